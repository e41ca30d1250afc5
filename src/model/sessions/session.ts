import type { Stamp } from '../../base/time.js';
import { CEASE, NOTIFICATION, type Notification } from '../../bgp/notification.js';
import type { CloseCause, Connected } from '../../sources/peer-events.js';
import type { Endpoint } from '../../tcp/connection.js';
import type { SourceWords } from '../certainty.js';
import type { Moment } from '../clock.js';
import { Feed } from './feed.js';

export interface Ending extends Moment {
  /** `replaced`: the same peers brought up a new session. */
  readonly cause: CloseCause | 'notification' | 'replaced';
  readonly by: Endpoint | undefined;
  readonly notification: Notification | undefined;
  /** What a monitor gave as the cause. */
  readonly reported: string | undefined;
}

/** RFC 4271 s6.8: one of two connections between the same peers is closed, and their session is none the worse. */
export function isCollision({ notification }: Pick<Ending, 'notification'>): boolean {
  return notification?.code === NOTIFICATION.cease && notification.subcode === CEASE.collision;
}

/** One conversation in BGP: its two feeds, when it came up, and how it ended. */
export class Session {
  readonly feeds: readonly [Feed, Feed];
  readonly sawHandshake: boolean;
  /** Why its tables are partial, where the source says so. */
  readonly partial: SourceWords | undefined;
  established: Moment | undefined = undefined;
  ending: Ending | undefined = undefined;
  last: Stamp;

  constructor(
    readonly id: number,
    readonly opened: Moment,
    { link: { ends, via, view, scope }, sawStart, partial }: Connected,
  ) {
    const feed = (from: Endpoint, to: Endpoint): Feed => new Feed({ session: id, from, to, via, view, scope });
    this.feeds = [feed(ends[0], ends[1]), feed(ends[1], ends[0])];
    this.sawHandshake = sawStart;
    this.partial = partial;
    this.last = opened;
  }

  get hasUpdates(): boolean {
    return this.feeds.some((feed) => feed.hasSent('UPDATE'));
  }

  otherFeed(feed: Feed): Feed {
    return this.feeds[feed === this.feeds[0] ? 1 : 0];
  }
}
