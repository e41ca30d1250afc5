import { getOrCreate } from '../../base/collections.js';
import { SECOND } from '../../base/time.js';
import type { FamilyKey } from '../../bgp/family.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import type { TimelineEvent } from '../../diagnosis/events.js';
import type { Caveat } from '../../model/certainty.js';
import type { Moment } from '../../model/clock.js';
import type { Direction } from '../../model/direction.js';
import { type Ending, isCollision, type Session } from '../../model/sessions/session.js';
import type { Peering, RibView } from '../../model/topology.js';
import { caveatsIn } from '../caveats.js';
import {
  continues,
  failedAtOnce,
  hidesCause,
  mayHaveBeenUp,
  Outage,
  RECOVERY,
  type Stretch,
  showsItWasUp,
} from './outage.js';
import { type PeeringRow, Row, Watched } from './peering-row.js';

/** The point from which a session no longer worked, and the outage that this belongs to. */
export interface SessionEnd {
  readonly at: Moment;
  readonly outage: Outage | undefined;
  /** Its end was not seen there, so the model went on holding its rules. */
  readonly isInferred: boolean;
  /** The withdrawals from this event on are part of the end. */
  readonly teardown?: number;
}

/** A silent peer that is heard this soon before the session's end has not recovered. */
const LAST_WORDS = 5 * SECOND;

const TABLE_UNSEEN = { kind: 'late', hidesRules: true, doubtsRules: false } as const;

const momentOf = ({ index, frame, time }: Moment): Moment => ({ index, frame, time });
const hasFlowspec = ({ halves }: Session): boolean => halves.some(({ flowFamilies }) => flowFamilies.size > 0);
const isSameView = (a: Session, b: Session): boolean =>
  a.halves.some(({ direction }) => direction.ribView === b.halves[0].direction.ribView);

function remove<T>(list: T[], item: T): void {
  const at = list.lastIndexOf(item);
  if (at >= 0) list.splice(at, 1);
}

/** Records each peering's outages and unknown times as they happen, so that no limit on sessions can lose them. */
export class PeeringRecorder {
  private readonly byPeering = new Map<Peering, Row>();
  private readonly running = new Map<number, Watched>();
  private readonly sessionCounts = new WeakMap<RibView, number>();
  private readonly ends = new WeakMap<Direction, SessionEnd>();
  private readonly families = new WeakMap<RibView, Set<FamilyKey>>();

  observe(event: TimelineEvent, analyser: Analyser): void {
    const { direction } = event;
    const state = event.event === 'session' ? event.state : undefined;
    if (direction && state === 'opened') this.open(analyser.network.sessions.get(direction.session));
    const watched = direction && this.running.get(direction.session);
    if (!watched) return;
    const { session, row } = watched;
    this.noteCaveats(row);
    if (session.established && !watched.cameUp) this.comeUp(watched, session.established, state !== undefined);
    if (state === 'ended' && session.ending) this.end(watched, session.ending, analyser);
    else if (
      state === 'gap' &&
      watched.cameUp &&
      !row.isExcerpt &&
      session.halves.some(({ lastLoss }) => lastLoss === event.index)
    )
      watched.lostAfter = watched.heard;
    else if (event.event === 'message' ? !event.message.bgp.notification : state === 'note' && !watched.silence)
      this.hear(watched, event);
  }

  /** In order of first appearance. Its cost grows only with the number of peerings. */
  rows(): PeeringRow[] {
    // A session that was joined late comes up without an event.
    for (const watched of this.running.values())
      if (watched.session.established && !watched.cameUp) this.comeUp(watched, watched.session.established, false);
    const rows = [...this.byPeering.values()];
    for (const row of rows) this.noteCaveats(row);
    return rows;
  }

  /** The last stretch of a peering whose sessions all end in lost bytes. */
  unknownEnd({ peering }: PeeringRow): Stretch[] {
    const { up = [], openGap } = this.byPeering.get(peering) ?? {};
    const from = up.every(({ lostAfter }) => lostAfter) ? up.at(-1)?.lostAfter : undefined;
    return from && !openGap ? [{ from: momentOf(from), to: undefined }] : [];
  }

  endOf(direction: Direction): SessionEnd | undefined {
    return this.ends.get(direction);
  }

  /** Tells whether a view has carried a Flowspec family in any of its sessions so far. */
  familiesShown(): (view: RibView, family: FamilyKey) => boolean {
    for (const { session } of this.running.values()) this.noteFamilies(session);
    return (view, family) => this.families.get(view)?.has(family) ?? false;
  }

  private open(session: Session | undefined): void {
    if (!session) return;
    const { direction } = session.halves[0];
    const row = getOrCreate(this.byPeering, session.peering, () => new Row(direction, session.opened));
    this.running.set(session.id, new Watched(session, row));
    const number = (this.sessionCounts.get(direction.ribView) ?? 0) + 1;
    for (const half of session.halves) this.sessionCounts.set(half.direction.ribView, number);
    row.isExcerpt ||= session.isExcerpt;
    row.sessions = Math.max(row.sessions, number);
  }

  /** `hasEvent`: an event says that it came up, and not merely a message that could have come at any time. */
  private comeUp(watched: Watched, at: Moment, hasEvent: boolean): void {
    const { session, row } = watched;
    watched.cameUp = row.wasUp = true;
    const older = row.up.find((other) => isSameView(other.session, session));
    if (older) {
      remove(row.up, older);
      if (!older.silence) {
        older.replaced = { from: older.gap ?? momentOf(older.heard), to: at };
        if (!row.openGap) row.unknown.push(older.replaced);
        this.setEnd(older.session, { at, outage: undefined, isInferred: true });
      }
    }
    const outage = row.openOutage;
    if (outage) {
      outage.to = at;
      const sawOpening = hasEvent || session.sawHandshake || session.halves.some(({ open }) => open);
      // Lost bytes may hide a long time in which the session was already up.
      const isAfterLoss =
        session.halves.some(({ counts }) => counts.lostBytes > 0) && at.time - session.opened.time > SECOND;
      outage.isEndKnown &&= sawOpening && !isAfterLoss;
    }
    row.up.push(watched);
    row.lastEnded = undefined;
    this.hear(watched, at);
  }

  private hear(watched: Watched, at: Moment): void {
    const { row, session, silence, replaced } = watched;
    if (!watched.cameUp) return;
    watched.heard = at;
    watched.lostAfter = undefined;
    watched.gap = undefined;
    if (row.openGap) row.openGap.to = momentOf(at);
    row.openGap = undefined;
    if (replaced) {
      // The two sessions run side by side.
      remove(row.unknown, replaced);
      watched.replaced = undefined;
      this.setEnd(session, undefined);
    }
    const resumed = silence?.caveat.ended;
    // The same session goes on, so the capture may only have missed its messages.
    if (resumed && at.time - resumed.time > LAST_WORDS) this.retractSilence(watched, resumed);
  }

  private retractSilence(watched: Watched, to: Moment): void {
    const { row, session, silence } = watched;
    if (!silence) return;
    const { from } = silence.outage;
    remove(row.outages, silence.outage);
    if (!session.ending || to.time - from.time > RECOVERY) row.unknown.push({ from, to });
    watched.silence = undefined;
    this.setEnd(session, undefined);
  }

  /** The model adds most caveats without an event, so they are picked up at the next one. */
  private noteCaveats(row: Row): void {
    const all = row.up.length === 0 && row.lastEnded ? [row.lastEnded] : row.up;
    let isUnwatched = all.length > 0;
    for (const watched of all) {
      const { caveats } = watched.session.halves[0];
      while (watched.caveatsSeen < caveats.length) {
        const caveat = caveats[watched.caveatsSeen++];
        if (caveat.kind === 'gap') watched.gap ??= caveat.since;
        else if (caveat.kind === 'silent') this.fallSilent(watched, caveat);
      }
      isUnwatched &&= watched.gap !== undefined;
    }
    if (!isUnwatched || row.openGap) return;
    const from = all.flatMap(({ gap }) => gap ?? []).reduce((a, b) => (a.time > b.time ? a : b));
    row.openGap = { from, to: undefined };
    row.unknown.push(row.openGap);
    if (row.openOutage) row.openOutage.isEndKnown = false;
  }

  private fallSilent(watched: Watched, caveat: Caveat): void {
    const { session, row } = watched;
    const outage = watched.silence?.outage ?? row.add(new Outage(caveat.since, session.id, true));
    outage.isProbable = true;
    outage.rulesHeld = session.halves.reduce((sum, { rib }) => sum + (rib?.ruleCount ?? 0), 0);
    watched.silence = { caveat, outage };
    this.setEnd(session, { at: outage.from, outage, isInferred: true });
  }

  private end(watched: Watched, ending: Ending, analyser: Analyser): void {
    const { session, row } = watched;
    this.running.delete(session.id);
    this.noteFamilies(session);
    if (row.up.includes(watched)) row.lastEnded = watched;
    remove(row.up, watched);
    if (ending.outcome === 'unmonitored' || row.peering.isLocRib) {
      watched.gap ??= ending;
      return;
    }
    if (isCollision(ending)) {
      this.undoReplacement(watched);
      return;
    }
    if (watched.silence && showsItWasUp(ending, watched.silence.outage)) this.retractSilence(watched, ending);
    const outage = this.outageFor(watched, ending, analyser);
    if (!outage) return;
    const replacedAt = watched.replaced?.to;
    if (!watched.silence) this.setEnd(session, { at: replacedAt ?? ending, outage, isInferred: !!replacedAt });
    watched.gap = undefined;
    if (row.openGap) row.openGap.to = ending;
    row.openGap = undefined;
    outage.isEndKnown &&= !session.isExcerpt;
    outage.rulesHeld = Math.max(outage.rulesHeld, session.halves[0].heldAtEnd + session.halves[1].heldAtEnd);
    if (!session.established && outage.wasUp && outage.ending === ending) outage.addCaveats([TABLE_UNSEEN]);
    // A view that leaves out Flowspec does not put the count from another view in doubt.
    const views = [...row.up, row.lastReset].flatMap((other) => other?.session ?? []);
    if (!hasFlowspec(session) && views.some((other) => hasFlowspec(other) && !isSameView(other, session))) return;
    for (const { direction } of session.halves) {
      outage.addCaveats(caveatsIn(analyser.network, direction, { index: ending.index - 1 }));
      outage.addCaveats(caveatsIn(analyser.network, direction).filter(({ kind }) => kind === 'restart'));
    }
  }

  /** The outage that this ending begins or belongs to, if any. */
  private outageFor(watched: Watched, ending: Ending, { causes, network, startTime }: Analyser): Outage | undefined {
    const { session, row, silence, replaced } = watched;
    const { established } = session;
    const cause = causes.of(session);
    if (silence) return Object.assign(silence.outage, { ending, cause });

    const { lastReset } = row;
    const isOtherView = lastReset && established && !isSameView(lastReset.session, session);
    // A BMP peer without routes gets its view only at its Peer Down.
    const wasUpThen = isOtherView && (established.index < lastReset.ending.index || established.frame === ending.frame);
    if (wasUpThen && ending.time - lastReset.ending.time < RECOVERY) {
      const { outage } = lastReset;
      if (outage.resets === 1 && cause.suspects.length > outage.cause.suspects.length)
        Object.assign(outage, { ending, cause, session: session.id });
      return outage;
    }
    const hasSuccessor = row.up.some((other) => isSameView(other.session, session));
    const isHarmless = hasSuccessor && !replaced && session.halves.every(({ heldAtEnd }) => heldAtEnd === 0);
    const wasUp = established !== undefined || (!row.openOutage && mayHaveBeenUp(session, ending));
    if (established ? isHarmless : row.up.length > 0 || !(wasUp || ending.notification)) return undefined;

    let outage = row.outages.at(-1);
    // Each reset adds to the evidence against a rule that came before all of them.
    const first = outage && network.sessions.get(outage.session);
    if (outage && first) outage.cause = causes.of(first);
    const isUnseen = ending.outcome === 'ended-earlier' || ending.cause === 'replaced' || ending.cause === 'reused';
    if (outage && !isUnseen && !replaced && continues(outage, session, ending, cause)) {
      outage.resets++;
      outage.to = undefined;
      if (outage.isCauseHidden && !hidesCause(session, cause)) {
        Object.assign(outage, { cause, session: session.id, isCauseHidden: false });
        if (!outage.ending?.notification) outage.ending = ending;
      }
    } else if (!established && row.openOutage) {
      return undefined;
    } else {
      const earliest = replaced?.from ?? (isUnseen ? (watched.gap ?? momentOf(watched.heard)) : undefined);
      outage = row.add(new Outage(earliest ?? ending, session.id, wasUp));
      const isAtStart = row.outages.length === 1 && ending.time - startTime < RECOVERY;
      const beganUnseen = failedAtOnce(session, ending) && (isAtStart || row.unknown.at(-1)?.to === established);
      Object.assign(outage, {
        ending,
        cause,
        isStartKnown: !earliest,
        isCauseHidden: hidesCause(session, cause),
        beganUnseen,
      });
    }
    if (replaced) remove(row.unknown, replaced);
    if (hasSuccessor) outage.to = replaced?.to ?? ending;
    row.lastReset = { session, ending, outage };
    return outage;
  }

  /** The connection that lost a collision has replaced nothing (RFC 4271 s6.8). */
  private undoReplacement({ session, row }: Watched): void {
    if (!session.established || row.up.some((other) => isSameView(other.session, session))) return;
    for (const other of this.running.values()) {
      if (other.replaced?.to !== session.established) continue;
      row.up.push(other);
      this.hear(other, other.heard);
    }
  }

  private setEnd({ halves }: Session, end: SessionEnd | undefined): void {
    for (const { direction, teardown } of halves)
      if (end) this.ends.set(direction, { ...end, teardown: end.isInferred ? undefined : teardown?.from.index });
      else this.ends.delete(direction);
  }

  private noteFamilies({ halves }: Session): void {
    for (const { direction, flowFamilies } of halves)
      for (const family of flowFamilies.keys())
        this.families.set(direction.ribView, (this.families.get(direction.ribView) ?? new Set()).add(family));
  }
}
