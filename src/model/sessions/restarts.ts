import { SECOND } from '../../base/time.js';
import type { FamilyKey } from '../../bgp/family.js';
import { familyAgreed } from '../../bgp/negotiation.js';
import { CEASE, NOTIFICATION, type Notification } from '../../bgp/notification.js';
import type { Open } from '../../bgp/open.js';
import type { Moment } from '../clock.js';
import { directionText } from '../direction.js';
import type { Rib } from '../rules/rib.js';

/** For each family that outlives the session, for how many seconds (RFC 4724 s4.2, RFC 8538 s4, RFC 9494). */
export function retainedFamilies(
  sender: Open | undefined,
  receiver: Open | undefined,
  notification: Notification | undefined,
): Map<FamilyKey, number> {
  const retained = new Map<FamilyKey, number>();
  const restarting = sender?.offer.gracefulRestart;
  const helper = receiver?.offer.gracefulRestart;
  if (!restarting || !helper) return retained;
  const isHardReset = notification?.code === NOTIFICATION.cease && notification.subcode === CEASE.hardReset;
  if (notification && (isHardReset || !restarting.afterNotification || !helper.afterNotification)) return retained;
  for (const family of restarting.families.keys()) retained.set(family, restarting.seconds);
  if (receiver.capabilities.some(({ name }) => name === 'long-lived-graceful-restart')) {
    for (const [family, seconds] of sender.offer.longLived) retained.set(family, (retained.get(family) ?? 0) + seconds);
  }
  for (const family of retained.keys()) if (!familyAgreed(family, sender, receiver)) retained.delete(family);
  return retained;
}

export interface Restart {
  readonly rib: Rib;
  readonly deadlines: Map<FamilyKey, number>;
}

/** The tables that receivers keep while they wait for a sender to come back. */
export class Restarts {
  nextDeadline = Number.POSITIVE_INFINITY;
  private readonly waiting = new Map<string, Restart>();

  /** Marks the retained families stale and removes the rest. Returns whether anything is kept. */
  begin(rib: Rib, retained: ReadonlyMap<FamilyKey, number>, moment: Moment): boolean {
    // What is still stale from an earlier restart does not survive another.
    for (const family of [...rib.stale.keys()]) if (!rib.settled.has(family)) rib.removeStale(family, moment);
    rib.stale.clear();
    rib.remove((family) => !retained.has(family), moment);
    const key = directionText(rib.direction);
    if ((rib.ruleCount === 0 && rib.routes.isEmpty) || this.waiting.has(key)) return false;
    rib.settled.clear();
    const deadlines = new Map<FamilyKey, number>();
    for (const [family, seconds] of retained) {
      rib.markStale(family, moment);
      deadlines.set(family, moment.time + seconds * SECOND);
    }
    this.waiting.set(key, { rib, deadlines });
    this.nextDeadline = Math.min(this.nextDeadline, ...deadlines.values());
    return true;
  }

  /** Hands the kept table to the sender's new session. A family stays if it is agreed again and its forwarding state was kept. */
  resume(key: string, sender: Open | undefined, receiver: Open | undefined, moment: Moment): Rib | undefined {
    const rib = this.waiting.get(key)?.rib;
    if (!rib) return undefined;
    this.waiting.delete(key);
    for (const family of [...rib.stale.keys()]) {
      const kept = !sender || sender.offer.gracefulRestart?.families.get(family) || sender.offer.longLived.has(family);
      if (!kept || familyAgreed(family, sender, receiver) === false) rib.removeStale(family, moment);
    }
    return rib;
  }

  /** The restarts with families whose time is up. Those with none left stop waiting. */
  *expire(time: number): Generator<{ rib: Rib; families: FamilyKey[]; isOver: boolean }> {
    this.nextDeadline = Number.POSITIVE_INFINITY;
    for (const [key, { rib, deadlines }] of this.waiting) {
      const families = [...deadlines.keys()].filter((family) => (deadlines.get(family) ?? 0) < time);
      for (const family of families) deadlines.delete(family);
      this.nextDeadline = Math.min(this.nextDeadline, ...deadlines.values());
      if (deadlines.size === 0) this.waiting.delete(key);
      if (families.length > 0) yield { rib, families, isOver: deadlines.size === 0 };
    }
  }
}
