import { getOrCreate } from '../../base/collections.js';
import { SECOND, type Stamp } from '../../base/time.js';
import type { FamilyKey } from '../../bgp/family.js';
import { familyAgreed } from '../../bgp/negotiation.js';
import { CEASE, NOTIFICATION, type Notification } from '../../bgp/notification.js';
import type { Moment, Timer } from '../clock.js';
import type { Context } from '../context.js';
import type { Direction } from '../direction.js';
import type { Rib } from '../rules/rib.js';
import type { HalfSession } from './half-session.js';

/** How long a family outlives its session: the restart time, and then the long-lived stale time. */
interface Periods {
  readonly seconds: number;
  readonly longLivedSeconds: number;
}

const isHardReset = (notification: Notification | undefined): boolean =>
  notification?.code === NOTIFICATION.cease && notification.subcode === CEASE.hardReset;

/** RFC 8538 s2: both OPENs have the N bit. */
const coversNotifications = ({ open, receiverOpen }: HalfSession): boolean =>
  [open, receiverOpen].every((each) => each?.offer.gracefulRestart?.afterNotification);

/** Whether the OPENs that are missing decide if the receiver keeps anything. */
export function mayRetainUnseen({ open, receiverOpen }: HalfSession, notification: Notification | undefined): boolean {
  const allows = [open, receiverOpen].every((each) => {
    const restart = each?.offer.gracefulRestart;
    return !each || (restart && (!notification || restart.afterNotification));
  });
  return !(open && receiverOpen) && allows && !isHardReset(notification);
}

/** The families in which the receiver of a new session goes on holding what it has kept, if it has kept any. */
export function familiesThatMayStay({ open, receiverOpen }: HalfSession): FamilyKey[] {
  if (receiverOpen && !receiverOpen.offer.gracefulRestart) return [];
  if (!open) return [...(receiverOpen?.offer.families ?? [])];
  const { families, gracefulRestart, longLivedRestart } = open.offer;
  return [...families].filter(
    (family) => gracefulRestart?.families.get(family) || longLivedRestart?.get(family)?.stateKept,
  );
}

/** The families that outlive the session (RFC 4724 s4.2, RFC 8538 s4, RFC 9494 s4.2). */
export function retainedFamilies(half: HalfSession, notification: Notification | undefined): Map<FamilyKey, Periods> {
  const retained = new Map<FamilyKey, Periods>();
  const { open, receiverOpen } = half;
  const restart = open?.offer.gracefulRestart;
  if (!restart || !receiverOpen?.offer.gracefulRestart) return retained;
  if (notification && (isHardReset(notification) || !coversNotifications(half))) return retained;
  const longLived = receiverOpen.offer.longLivedRestart && open.offer.longLivedRestart;
  for (const family of open.offer.families) {
    const seconds = restart.families.has(family) ? restart.seconds : 0;
    const longLivedSeconds = longLived?.get(family)?.seconds ?? 0;
    if (seconds + longLivedSeconds > 0 && familyAgreed(family, open, receiverOpen))
      retained.set(family, { seconds, longLivedSeconds });
  }
  return retained;
}

/** RFC 8538 s4.1 suggests this. The value that a receiver uses is not on the wire. */
const STALE_TIME = 180 * SECOND;

interface Kept extends Periods {
  /** The event from which all was stale. */
  readonly since: number;
  /** When the restart time ends. Absent once it has. */
  restartEnds: number | undefined;
  longLivedEnds: number | undefined;
  /** The long-lived time ran out during a new session, which has not reached its End-of-RIB. */
  isSpent: boolean;
}

/** The stale families of one table, and their timers. */
export class Restart {
  /** Whether the sender has yet to come back. */
  isWaiting = false;
  private families = new Map<FamilyKey, Kept>();
  private timer: Timer | undefined = undefined;
  private staleTimer: Timer | undefined = undefined;
  /** The ended sessions that the stale rules came by. */
  private readonly halves = new WeakMap<Direction, HalfSession>();

  /** `onOver` is called when the last timer runs out before the sender is back. */
  constructor(
    readonly rib: Rib,
    private readonly context: Context,
    private readonly onOver: (moment: Moment) => void,
  ) {}

  /** The session of `half` has ended: marks the retained families stale, and removes the rest. */
  begin(half: HalfSession, retained: ReadonlyMap<FamilyKey, Periods>, moment: Moment): void {
    const { rib } = this;
    const earlier = this.families;
    this.families = new Map();
    for (const [family, periods] of retained) {
      const unfinished = half.complete.has(family) ? undefined : earlier.get(family);
      if (unfinished?.isSpent) continue;
      // RFC 4724 s4.2 has what is still stale deleted; RFC 8538 s4.1 and RFC 9494 s4.2 lift that.
      if (unfinished && !coversNotifications(half) && periods.longLivedSeconds === 0) rib.removeStale(family, moment);
      const restartEnds = moment.time + periods.seconds * SECOND;
      const { longLivedEnds } = unfinished ?? {};
      this.families.set(family, { ...periods, since: moment.index, restartEnds, longLivedEnds, isSpent: false });
    }
    const goes = (family: FamilyKey): boolean => !this.families.has(family);
    rib.remove(goes, moment);
    rib.stale.clear();
    rib.settled.clear();
    for (const family of this.families.keys()) rib.markStale(family, moment);
    this.isWaiting = true;
    this.halves.set(half.direction, half);
    this.stopStaleTimer();
    if (coversNotifications(half)) this.startStaleTimer(moment);
    this.expire(moment);
    this.schedule();
  }

  get isEmpty(): boolean {
    return this.families.size === 0;
  }

  keeps(family: FamilyKey): boolean {
    return this.families.has(family);
  }

  /** The sender is back. A family stays if it is agreed again and its forwarding state was kept. */
  resume({ open, receiverOpen }: HalfSession, moment: Moment): void {
    this.isWaiting = false;
    // RFC 4724 alone makes the timer optional, but receivers have one (RFC 8538 s9).
    if (!this.staleTimer) this.startStaleTimer(moment);
    for (const [family, { restartEnds }] of this.families) {
      const { gracefulRestart, longLivedRestart } = open?.offer ?? {};
      const isKept = restartEnds ? gracefulRestart?.families.get(family) : longLivedRestart?.get(family)?.stateKept;
      if ((open && !isKept) || familyAgreed(family, open, receiverOpen) === false) this.drop(family, moment);
    }
    this.schedule();
  }

  /** The session that resumed it lost a collision, so the wait goes on. */
  suspend(): void {
    this.isWaiting = true;
    this.schedule();
  }

  cancel(): void {
    this.families.clear();
    this.stopStaleTimer();
    this.schedule();
  }

  private startStaleTimer({ time }: Moment): void {
    this.staleTimer = this.context.clock.start({
      deadline: time + STALE_TIME,
      fire: (stamp) => this.doubtStale(stamp),
    });
  }

  private stopStaleTimer(): void {
    this.context.clock.stop(this.staleTimer);
    this.staleTimer = undefined;
  }

  /** The rules stay in the table, as doubtful, since the receiver's timer may be longer. */
  private doubtStale(stamp: Stamp): void {
    const { context, rib } = this;
    const moment = context.clock.at(stamp);
    const stale = new Map<HalfSession, Set<FamilyKey>>();
    for (const held of rib.stale.size > 0 ? rib.rules() : []) {
      const { direction, family } = held.origin;
      const half = this.halves.get(direction);
      if (half && this.families.get(family.key)?.longLivedSeconds === 0 && !held.caveatAt())
        getOrCreate(stale, half, () => new Set()).add(family.key);
    }
    for (const [half, families] of stale) {
      const caveat = half.addCaveat('stale-timer', moment);
      caveat.families = [...families];
      rib.addCaveat(caveat);
      half.undelivered.push({ from: 0, caveat });
    }
    if (stale.size > 0) context.step({ kind: 'expired', direction: rib.direction, timer: 'stale' }, moment);
  }

  private drop(family: FamilyKey, moment: Moment): void {
    this.families.delete(family);
    this.rib.removeStale(family, moment);
    this.rib.clearCaveats(({ since }) => since.index < moment.index, moment, family);
  }

  /** The long-lived timer runs on in the new session, until its End-of-RIB (RFC 9494 s4.2). */
  private deadlineOf(family: FamilyKey, { restartEnds, longLivedEnds, since }: Kept): number {
    if (this.rib.stale.get(family) !== since) return Number.POSITIVE_INFINITY;
    return Math.min(...[this.isWaiting ? restartEnds : undefined, longLivedEnds].filter((each) => each !== undefined));
  }

  private schedule(): void {
    const { clock } = this.context;
    clock.stop(this.timer);
    const deadline = Math.min(...Array.from(this.families, ([family, kept]) => this.deadlineOf(family, kept)));
    this.timer = Number.isFinite(deadline) ? clock.start({ deadline, fire: (stamp) => this.fire(stamp) }) : undefined;
  }

  private fire(stamp: Stamp): void {
    const { context, rib } = this;
    const moment = context.clock.at(stamp);
    const before = rib.ruleCount;
    const timer = this.expire(moment);
    this.schedule();
    if (this.isWaiting && this.isEmpty) this.onOver(moment);
    const hasFlipped = context.revalidate(rib, moment);
    if (timer && (timer !== 'no-llgr' || hasFlipped || rib.ruleCount < before))
      context.step({ kind: 'expired', direction: rib.direction, timer }, moment);
  }

  /** Returns the last kind of period that ended. */
  private expire(moment: Moment): 'restart' | 'no-llgr' | 'long-lived' | undefined {
    let ended: ReturnType<typeof this.expire>;
    for (const [family, kept] of this.families) {
      if (this.deadlineOf(family, kept) > moment.time) continue;
      const isLongLivedOver = kept.longLivedEnds !== undefined && kept.longLivedEnds <= moment.time;
      if (isLongLivedOver && !this.isWaiting) {
        this.rib.removeStale(family, moment);
        kept.isSpent = true;
        ended = 'long-lived';
      } else if (isLongLivedOver || kept.longLivedSeconds === 0) {
        this.drop(family, moment);
        ended = isLongLivedOver ? 'long-lived' : 'restart';
      } else {
        kept.restartEnds = undefined;
        kept.longLivedEnds ??= moment.time + kept.longLivedSeconds * SECOND;
        this.rib.removeStale(family, moment, (path) => path.isShortLived);
        ended ??= 'no-llgr';
      }
    }
    return ended;
  }
}
