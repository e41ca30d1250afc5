import { getOrCreate, takeOldest } from '../base/collections.js';
import type { Finding } from '../base/finding.js';
import { LIMITS } from '../base/limits.js';
import { count } from '../base/text.js';
import type { Stamp } from '../base/time.js';
import type { Open } from '../bgp/open.js';
import { PeerPair } from '../diagnosis/blame/peer-pair.js';
import type { Timeline } from '../diagnosis/events.js';
import { Dialect } from '../flowspec/dialect.js';
import type { Moment } from './clock.js';
import { type Direction, directionText } from './direction.js';
import type { AnalysisOptions } from './options.js';
import { Receiver } from './routes/receiver.js';
import type { HeldRule } from './rules/held-rule.js';
import { History } from './rules/history.js';
import { Rib } from './rules/rib.js';
import { Restarts } from './sessions/restarts.js';
import type { Session } from './sessions/session.js';

/** All that is known across sessions: who holds what, and what earlier sessions left behind. */
export class Network {
  readonly dialect: Dialect;
  readonly history: History | undefined;
  readonly restarts = new Restarts();
  /** By number. Beyond a limit the oldest ended ones are dropped. */
  readonly sessions = new Map<number, Session>();
  /** The tables of running sessions and of those in graceful restart. */
  readonly ribs = new Set<Rib>();
  /** By direction: the rules held when its last session ended. Only with `keepLastTables`. */
  readonly lastTables = new Map<string, { readonly rules: HeldRule[]; readonly ended: Stamp }>();
  sessionCount = 0;
  private readonly endedSessions = new Map<number, Session>();
  private readonly pairs = new Map<string, PeerPair>();
  /** Under each address and each identity that a router is known by. */
  private readonly receivers = new Map<string, Receiver>();

  constructor(
    readonly options: AnalysisOptions,
    readonly timeline: Timeline,
  ) {
    this.dialect = new Dialect(options);
    this.history = options.keepHistory ? new History() : undefined;
  }

  pairOf({ from, to }: Direction): PeerPair {
    if (this.pairs.size > 2 * LIMITS.connections) takeOldest(this.pairs, LIMITS.connections / 2);
    return getOrCreate(this.pairs, [from.text, to.text].sort().join(' '), () => new PeerPair());
  }

  noteEnded(session: Session): void {
    this.endedSessions.set(session.id, session);
    if (this.endedSessions.size <= LIMITS.endedSessions) return;
    for (const { id } of takeOldest(this.endedSessions, LIMITS.endedSessions / 10)) this.sessions.delete(id);
  }

  /** The table for a session that has come up: the one kept through a graceful restart, or a new one. */
  ribFor(direction: Direction, sender: Open | undefined, receiver: Open | undefined, moment: Moment): Rib {
    const key = directionText(direction);
    this.lastTables.delete(key);
    const rib =
      this.restarts.resume(key, sender, receiver, moment) ??
      new Rib(direction, this.receiverAt(direction.to.text, receiver), this.dialect, this.history);
    rib.direction = direction;
    this.ribs.add(rib);
    return rib;
  }

  dropRib(rib: Rib, moment: Moment): void {
    const { receiver } = rib;
    rib.remove(() => true, moment);
    this.ribs.delete(rib);
    receiver.ribs.delete(rib);
    if (rib.joinedLate || rib.hasLoss) receiver.evidenceChanged();
    if (receiver.ribs.size > 0) return;
    for (const [key, known] of this.receivers) if (known === receiver) this.receivers.delete(key);
  }

  /** Removes stale rules whose sender has not come back in time. */
  advanceTo(stamp: Stamp): void {
    if (stamp.time <= this.restarts.nextDeadline) return;
    for (const { rib, families, isOver } of this.restarts.expire(stamp.time)) {
      const moment = this.timeline.next(stamp);
      const findings: Finding[] = [];
      const removed = families.reduce((sum, family) => sum + rib.removeStale(family, moment), 0);
      if (isOver) this.dropRib(rib, moment);
      rib.receiver.revalidate(moment.index, findings);
      this.timeline.session(
        stamp,
        rib.direction,
        'expired',
        `graceful restart timed out: ${count(removed, 'stale rule')} removed`,
        findings,
      );
    }
  }

  /** A router has one BGP identifier and AS on all its sessions, whatever their addresses. */
  private receiverAt(address: string, open: Open | undefined): Receiver {
    const identity = open && `${open.routerId} AS${open.as}`;
    const atAddress = this.receivers.get(address);
    const fits = atAddress && (identity === undefined || atAddress.identity === undefined);
    const receiver =
      this.receivers.get(identity ?? address) ??
      (fits ? atAddress : new Receiver(identity, this.history !== undefined));
    receiver.identity ??= identity;
    this.receivers.set(address, receiver).set(identity ?? address, receiver);
    return receiver;
  }
}
