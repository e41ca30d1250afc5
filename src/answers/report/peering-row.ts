import type { Stamp } from '../../base/time.js';
import type { Caveat } from '../../model/certainty.js';
import type { Moment } from '../../model/clock.js';
import type { Direction } from '../../model/direction.js';
import type { Ending, Session } from '../../model/sessions/session.js';
import type { Peering } from '../../model/topology.js';
import type { Outage, Stretch } from './outage.js';

/** What happened to one peering, whichever views showed it. */
export interface PeeringRow {
  readonly peering: Peering;
  /** One of its directions, as first seen. */
  readonly direction: Direction;
  readonly first: Stamp;
  /** Several views of one session count once. */
  readonly sessions: number;
  /** Whether any of them came up. */
  readonly wasUp: boolean;
  /** Some of its sessions are from an extract. */
  readonly isExcerpt: boolean;
  readonly outages: readonly Outage[];
  /** Short outages that were dropped, because the peering had too many. */
  readonly droppedOutages: number;
  /** The times in which the source does not show whether the peering was up. */
  readonly unknown: readonly Stretch[];
}

const MOST_OUTAGES = 1000;

/** A session that has not ended, or the last one of a peering that is down. */
export class Watched {
  cameUp = false;
  /** Its latest sign of life. */
  heard: Moment;
  /** Since when the source has not been watching it. */
  gap: Moment | undefined = undefined;
  silence: { readonly caveat: Caveat; readonly outage: Outage } | undefined = undefined;
  /** From its last sign of life until a newer session came up in its place. */
  replaced: Stretch | undefined = undefined;
  caveatsSeen = 0;
  /** Set while bytes are missing after its latest message. They may hold its end. */
  lostAfter: Moment | undefined = undefined;

  constructor(
    readonly session: Session,
    readonly row: Row,
  ) {
    this.heard = session.opened;
  }
}

export class Row implements PeeringRow {
  readonly peering: Peering;
  sessions = 0;
  wasUp = false;
  isExcerpt = false;
  outages: Outage[] = [];
  droppedOutages = 0;
  readonly unknown: Stretch[] = [];
  /** At most one for each view. */
  readonly up: Watched[] = [];
  lastEnded: Watched | undefined = undefined;
  /** The latest ending that counted as a reset. */
  lastReset: { readonly session: Session; readonly ending: Ending; readonly outage: Outage } | undefined = undefined;
  openGap: Stretch | undefined = undefined;

  constructor(
    readonly direction: Direction,
    readonly first: Stamp,
  ) {
    this.peering = direction.ribView.peering;
  }

  /** Beyond a limit, the outages that held the fewest rules for the shortest time are dropped. */
  add(outage: Outage): Outage {
    if (this.outages.length >= MOST_OUTAGES) {
      const size = ({ from, to = from, rulesHeld }: Outage): number => (rulesHeld + 1) * (to.time - from.time + 1);
      const smallestFirst = this.outages.slice(1, -1).sort((a, b) => size(a) - size(b));
      const dropped = new Set(smallestFirst.slice(0, MOST_OUTAGES / 10));
      this.outages = this.outages.filter((each) => !dropped.has(each));
      this.droppedOutages += dropped.size;
    }
    this.outages.push(outage);
    return outage;
  }

  get openOutage(): Outage | undefined {
    const latest = this.outages.at(-1);
    return latest?.to ? undefined : latest;
  }
}
