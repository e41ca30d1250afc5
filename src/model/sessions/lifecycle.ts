import { getOrCreate } from '../../base/collections.js';
import { LIMITS } from '../../base/limits.js';
import { SECOND, type Stamp } from '../../base/time.js';
import { NOTIFICATION } from '../../bgp/notification.js';
import type { Caveat, CaveatKind, SourceWords } from '../certainty.js';
import type { Moment } from '../clock.js';
import type { Context } from '../context.js';
import type { Direction } from '../direction.js';
import { Receivers } from '../routes/receivers.js';
import type { HeldRule } from '../rules/held-rule.js';
import type { History } from '../rules/history.js';
import { Rib } from '../rules/rib.js';
import type { RibView } from '../topology.js';
import type { HalfSession } from './half-session.js';
import { HoldTimer } from './hold-timer.js';
import { familiesThatMayStay, mayRetainUnseen, Restart, retainedFamilies } from './restart.js';
import { type Ending, isCollision, type Session } from './session.js';

/** A table as it stood just before its session ended. */
export interface LastTable {
  readonly direction: Direction;
  readonly rules: readonly HeldRule[];
  readonly ended: Moment;
}

/** What a view keeps from one session to the next. */
class ViewState {
  readonly running = new Set<Session>();
  /** The session that came up last. */
  newest: Session | undefined = undefined;
  restart: Restart | undefined = undefined;
  /** The receiver may keep a table that is not known. */
  unseenRestart: Caveat | undefined = undefined;
  /** The source would not show it if a session were running. */
  unmonitored: Caveat | undefined = undefined;
  lastTable: LastTable | undefined = undefined;
  /** What the newest session put aside, in case it loses a collision. */
  earlier: Pick<ViewState, 'newest' | 'lastTable'> | undefined = undefined;
}

const identities = ({ halves }: Session): string =>
  halves
    .map((half) => half.open?.routerId)
    .sort()
    .join();

/** An end this soon after a malformed UPDATE is the answer to it, whatever reason is given. */
const RESET_TIME = 5 * SECOND;

const TEARDOWN_TIME = 2 * SECOND;

const ONE_DIRECTION = {
  reason: 'the capture has only the other direction of this session, so the table is unknown',
  remedy: 'capture both directions',
};

/** A receiver that resets the session over a malformed UPDATE has not disabled the family instead. */
function retractDisabled(half: HalfSession, { notification, time }: Ending): void {
  const caveat = half.caveat('disabled');
  const isObjection = notification !== undefined && (notification.inner ?? notification).code === NOTIFICATION.update;
  if (caveat && (isObjection || time - caveat.since.time <= RESET_TIME)) half.end(caveat, caveat.since);
}

function addUnmonitoredCaveat(half: HalfSession, ending: Ending): Caveat {
  const caveat = half.addCaveat('gap', ending);
  caveat.words = { reason: `this session is not monitored after frame ${ending.frame}, so its table is unknown` };
  return caveat;
}

/** Gives sessions their tables when they come up, and decides what becomes of those when they end. */
export class Lifecycle {
  /** The tables of running sessions and of those in graceful restart. */
  readonly ribs = new Set<Rib>();
  /** Only for captured sessions that are up. */
  readonly holdTimers = new Map<Session, HoldTimer>();
  private readonly states = new Map<RibView, ViewState>();
  private readonly receivers: Receivers;
  private pruneAt = 2 * LIMITS.connections;

  constructor(
    private readonly context: Context,
    private readonly history: History | undefined,
    private readonly keepsLastTables: boolean,
    private readonly onEnded: (session: Session) => void,
  ) {
    this.receivers = new Receivers(history !== undefined);
  }

  /** For each direction whose last session has ended. */
  get lastTables(): LastTable[] {
    return [...this.states.values()].flatMap(({ lastTable }) => lastTable ?? []);
  }

  establish(session: Session, stamp: Stamp): void {
    if (session.established || session.ending) return;
    const { context } = this;
    for (const older of [...this.stateOf(session.halves[0]).running]) this.supersede(older, session, stamp);
    const moment = context.clock.at(stamp);
    const { sawStart } = session;
    session.established = moment;
    if (!session.halves[0].direction.via && !session.isExcerpt) {
      const timer = new HoldTimer(context, session);
      this.holdTimers.set(session, timer);
      timer.start(stamp);
    }
    let hasFlipped = false;
    for (const half of session.halves) {
      this.takeTable(session, half, moment);
      // Its table was as partial before the session first showed.
      if (!sawStart) half.addCaveat('late', { ...moment, index: 0 }).words = session.partial;
      if (session.isExcerpt) half.addCaveat('loss', moment);
      else if (sawStart && session.isOneWay && half.lastMessage < 0)
        half.unheard = Object.assign(half.caveat('loss') ?? half.addCaveat('loss', moment), { words: ONE_DIRECTION });
      hasFlipped = context.revalidate(half.rib, moment) || hasFlipped;
    }
    if (sawStart || hasFlipped) context.step({ kind: 'established', session }, moment);
  }

  /** The first message of a direction that seemed to be missing. If it is the OPEN, it was only late. */
  hear(half: HalfSession, isOpen: boolean): void {
    const { unheard } = half;
    half.unheard = undefined;
    if (!unheard) return;
    unheard.words = undefined;
    if (isOpen && half.lastLoss < 0) half.end(unheard, unheard.since);
  }

  end(
    session: Session,
    half: HalfSession,
    how: Omit<Ending, keyof Moment | 'by'>,
    stamp: Stamp,
    loses = isCollision(how),
  ): void {
    if (session.ending) return;
    const { context } = this;
    const moment = context.clock.at(stamp);
    const by = how.notification || how.cause === 'fin' || how.cause === 'rst' ? half.direction.from : undefined;
    const ending = { ...moment, ...how, by };
    session.ending = ending;
    session.last = stamp;
    this.holdTimers.get(session)?.stop();
    this.holdTimers.delete(session);
    for (const each of session.halves) retractDisabled(each, ending);
    let stale = 0;
    for (const each of session.halves) stale += this.releaseTable(session, each, ending, loses && !session.hasUpdates);
    // A log does not show all that happens after a reset.
    for (const each of half.direction.via === 'text' && session.partial ? session.halves : []) {
      const state = this.stateOf(each);
      state.unmonitored?.end(moment);
      state.unmonitored = Object.assign(each.addCaveat('late', moment), { words: session.partial });
    }
    context.step({ kind: 'ended', session, half, ending, stale }, moment);
    this.onEnded(session);
  }

  /** A gap also concerns a peering that is down, since it may have come up unseen. */
  addCaveat(
    session: Session,
    half: HalfSession,
    kind: CaveatKind,
    since: Moment,
    words: SourceWords | undefined,
  ): void {
    const state = session.ending && this.stateOf(half);
    if (state && (kind !== 'gap' || state.newest !== session)) return;
    // A later gap takes over from an earlier one, so that they do not pile up.
    if (kind !== 'source') half.endCaveat(kind, since);
    const caveat = half.addCaveat(kind, since);
    caveat.words = words;
    if (state) state.unmonitored = caveat;
  }

  private stateOf({ direction }: HalfSession): ViewState {
    if (this.states.size > this.pruneAt) this.prune();
    return getOrCreate(this.states, direction.ribView, () => new ViewState());
  }

  private prune(): void {
    for (const [key, state] of this.states)
      if (state.running.size === 0 && !state.restart && !state.lastTable?.rules.length) this.states.delete(key);
    this.pruneAt = Math.max(this.pruneAt, 2 * this.states.size);
  }

  /** RFC 4724 s4.2: with graceful restart a new session ends the old one. Without it, the source proves nothing. */
  private supersede(older: Session, newer: Session, stamp: Stamp): void {
    if (older.halves.every((half) => half.open?.offer.gracefulRestart) && identities(older) === identities(newer)) {
      const overlapped = newer.opened.time <= (older.established?.time ?? 0);
      const how = { cause: 'replaced', outcome: 'ended', notification: undefined, reported: undefined } as const;
      this.end(older, older.halves[0], how, stamp, overlapped);
      return;
    }
    for (const half of older.halves) {
      this.stateOf(half).running.delete(older);
      half.addCaveat('superseded', this.context.clock.at(stamp));
    }
  }

  /** The table kept through a graceful restart, or a new one. */
  private takeTable(session: Session, half: HalfSession, moment: Moment): void {
    const state = this.stateOf(half);
    const { direction, open } = half;
    const restart = state.restart?.isWaiting ? state.restart : undefined;
    const rib = restart?.rib ?? new Rib(direction, this.receivers.of(direction), this.history, this.context.observer);
    rib.direction = direction;
    restart?.resume(half, moment);
    for (const caveat of half.caveats) rib.addCaveat(caveat);
    half.rib = rib;
    this.ribs.add(rib);

    const isPastKnown = !state.unseenRestart && state.newest?.ending !== undefined;
    const hasPast = state.unseenRestart || state.newest || open?.offer.gracefulRestart?.restarted !== false;
    const families = isPastKnown || !hasPast || restart ? [] : familiesThatMayStay(half);
    if (families.length > 0) half.addCaveat('restart', moment).families = families;
    state.unseenRestart?.end(moment);
    state.unseenRestart = undefined;
    state.unmonitored?.end(moment);
    state.unmonitored = undefined;
    state.earlier = { newest: state.newest, lastTable: state.lastTable };
    state.newest = session;
    state.lastTable = undefined;
    state.running.add(session);
  }

  /** Returns how many rules stay as stale. */
  private releaseTable(session: Session, half: HalfSession, ending: Ending, lostCollision: boolean): number {
    const { rib } = half;
    const state = this.stateOf(half);
    half.rib = undefined;
    state.running.delete(session);
    if (!rib) {
      // The session may have been up, with all its messages among the lost bytes.
      if (this.keepsLastTables && half.counts.lostBytes > 0 && !state.lastTable && state.running.size === 0)
        state.lastTable = { direction: half.direction, rules: [], ended: ending };
      for (const caveat of half.caveats) caveat.end(ending);
      return 0;
    }
    if (rib.ruleCount > 0 || ending.time - (half.teardown?.last.time ?? 0) > TEARDOWN_TIME) half.teardown = undefined;
    half.heldAtEnd = half.teardown?.rules.length ?? rib.ruleCount;
    if (lostCollision) this.undoTakeover(session, state, rib, ending);
    else if (state.newest === session) this.retain(session, half, state, rib, ending);
    else this.drop(rib, state, ending);
    this.context.revalidate(rib, ending);
    return rib.ruleCount;
  }

  private undoTakeover(session: Session, state: ViewState, rib: Rib, ending: Ending): void {
    if (state.newest === session) {
      Object.assign(state, state.earlier);
      const { newest } = state;
      if (newest && !newest.ending) {
        state.running.add(newest);
        for (const half of newest.halves) half.endCaveat('superseded', ending);
      }
    }
    if (state.restart?.rib === rib && !state.restart.isEmpty) state.restart.suspend();
    else this.drop(rib, state, ending);
  }

  private retain(session: Session, half: HalfSession, state: ViewState, rib: Rib, ending: Ending): void {
    const { notification } = ending;
    if (this.keepsLastTables)
      state.lastTable = { direction: half.direction, rules: half.teardown?.rules ?? [...rib.rules()], ended: ending };
    if (ending.outcome !== 'ended') {
      this.drop(rib, state, ending);
      if (ending.outcome === 'unmonitored') state.unmonitored = addUnmonitoredCaveat(half, ending);
      return;
    }
    const retained = retainedFamilies(half, notification);
    if (state.restart?.rib !== rib) {
      state.restart?.cancel();
      state.restart = new Restart(rib, this.context, (moment) => this.drop(rib, state, moment));
    }
    const { restart } = state;
    restart.begin(half, retained, ending);
    const isPartial = rib.caveats.length > 0;
    if (restart.isEmpty || (rib.ruleCount === 0 && rib.routes.size === 0 && !isPartial)) {
      this.drop(rib, state, ending);
    } else {
      rib.clearCaveats(({ kind }) => kind === 'stalled', ending);
      for (const family of half.open?.offer.families ?? [])
        if (!restart.keeps(family)) rib.clearCaveats(() => true, ending, family);
    }
    // A NOTIFICATION among the last bytes lost would have ended the session in another way.
    const mayLackEnd = !notification && session.halves.some(({ lastLoss, lastMessage }) => lastLoss > lastMessage);
    if (half.direction.via === 'text') return;
    if (mayRetainUnseen(half, notification) || (mayLackEnd && state.restart))
      state.unseenRestart = half.addCaveat('restart', ending);
  }

  private drop(rib: Rib, state: ViewState, moment: Moment): void {
    if (state.restart?.rib === rib) {
      state.restart.cancel();
      state.restart = undefined;
      state.unseenRestart?.end(moment);
      state.unseenRestart = undefined;
    }
    rib.remove(() => true, moment);
    rib.clearCaveats(() => true, moment);
    this.ribs.delete(rib);
    rib.receiver.leave(rib);
  }
}
