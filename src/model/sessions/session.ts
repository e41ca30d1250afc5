import type { Stamp } from '../../base/time.js';
import { CEASE, NOTIFICATION, type Notification } from '../../bgp/notification.js';
import type { CloseCause, Connected, Outcome } from '../../sources/peer-events.js';
import type { Endpoint, Side } from '../../tcp/connection.js';
import type { SourceWords } from '../certainty.js';
import type { Moment } from '../clock.js';
import type { Peering, Topology } from '../topology.js';
import { HalfSession } from './half-session.js';

export interface Ending extends Moment {
  /** `replaced`: the same peers brought up a new session. */
  readonly cause: CloseCause | 'notification' | 'replaced';
  /** Whether the BGP session ended, or only the source's view of it. */
  readonly outcome: Outcome;
  readonly by: Endpoint | undefined;
  readonly notification: Notification | undefined;
  /** What a monitor gave as the cause. */
  readonly reported: string | undefined;
}

/** RFC 4271 s6.8: one of two connections between the same peers is closed, and their session is none the worse. */
export function isCollision({ notification }: Pick<Ending, 'notification'>): boolean {
  return notification?.code === NOTIFICATION.cease && notification.subcode === CEASE.collision;
}

/** One conversation in BGP: its two directions, when it came up, and how it ended. */
export class Session {
  readonly halves: readonly [HalfSession, HalfSession];
  readonly sawHandshake: boolean;
  /** Why its tables are partial, where the source says so. */
  readonly partial: SourceWords | undefined;
  /** Whether the source is an extract, from which messages were left out on purpose. */
  readonly isExcerpt: boolean;
  readonly isOneWay: boolean;
  established: Moment | undefined = undefined;
  ending: Ending | undefined = undefined;
  last: Stamp;

  constructor(
    readonly id: number,
    readonly opened: Moment,
    { link, sawStart, partial, isExcerpt = false, isOneWay = false }: Connected,
    topology: Topology,
  ) {
    const { ends, via, view } = link;
    const half = (side: Side): HalfSession =>
      new HalfSession({
        session: id,
        from: ends[side],
        to: ends[1 - side],
        via,
        view,
        ribView: topology.viewOf(link, side),
      });
    this.halves = [half(0), half(1)];
    this.sawHandshake = sawStart;
    this.partial = partial;
    this.isExcerpt = isExcerpt;
    this.isOneWay = isOneWay;
    this.last = opened;
  }

  get peering(): Peering {
    return this.halves[0].direction.ribView.peering;
  }

  get sawStart(): boolean {
    return this.sawHandshake || (!this.partial && this.halves.some((half) => half.open));
  }

  get hasUpdates(): boolean {
    return this.halves.some((half) => half.hasSent('UPDATE'));
  }

  otherHalf(half: HalfSession): HalfSession {
    return this.halves[half === this.halves[0] ? 1 : 0];
  }
}
