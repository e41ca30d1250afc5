import type { Stamp } from '../../base/time.js';
import type { FamilyKey } from '../../bgp/family.js';
import type { MessageType } from '../../bgp/header.js';
import type { Open } from '../../bgp/open.js';
import { type Peering, UNKNOWN_PEERING } from '../../bgp/peering.js';
import type { FamilyName } from '../../flowspec/rule.js';
import type { Encoding } from '../../sources/peer-events.js';
import { Caveat, type CaveatKind, type Undelivered } from '../certainty.js';
import type { Moment } from '../clock.js';
import type { Direction } from '../direction.js';
import type { HeldRule } from '../rules/held-rule.js';
import type { Origin } from '../rules/origin.js';
import type { Rib } from '../rules/rib.js';

export const RECENT_ORIGINS = 16;

export interface Teardown {
  readonly from: Moment;
  last: Moment;
  readonly rules: HeldRule[];
}

/** What is known of one direction of a session. */
export class HalfSession {
  open: Open | undefined = undefined;
  /** The OPEN of the other end. */
  receiverOpen: Open | undefined = undefined;
  peering: Peering = UNKNOWN_PEERING;
  /** The same for each encoding that a source has named. */
  readonly peerings = new Map<Encoding, Peering>();
  /** In the order in which they first came. */
  private readonly sent: { readonly type: MessageType; count: number }[] = [];
  readonly counts = { announced: 0, withdrawn: 0, routes: 0, lostBytes: 0 };
  /** Also those that have ended. */
  readonly caveats: Caveat[] = [];
  readonly undelivered: Undelivered[] = [];
  /** For a monitor's view: all families in which it has carried anything. */
  readonly families = new Set<FamilyKey>();
  /** The Flowspec families in which it has carried anything. */
  readonly flowFamilies = new Map<FamilyKey, FamilyName>();
  /** For each of those, the event that first did. */
  readonly flowFamiliesSince = new Map<FamilyKey, number>();
  /** The caveats from before the table began to be sent again. The end of that dump lifts them. */
  caveatsBeforeDump: readonly Caveat[] = [];
  /** When it last sent anything. Only for captured sessions. */
  heardAt: number | undefined = undefined;
  /** The families whose End-of-RIB has come. */
  readonly complete = new Set<FamilyKey>();
  /** By family: the event at which the receiver asked for a refresh, and that at which one began. */
  readonly refreshesAsked = new Map<FamilyKey, number>();
  readonly refreshesBegun = new Map<FamilyKey, number>();
  /** The events of its latest message and its latest loss. */
  lastMessage = -1;
  lastLoss = -1;
  /** The TCP sequence number that follows its latest message. */
  nextSequence = 0;
  /** Absent until the session is up, and again after its end. */
  rib: Rib | undefined = undefined;
  /** How many rules the receiver held when the session ended. */
  heldAtEnd = 0;
  /** The withdrawals by which a monitor may be emptying the table, just before it reports the session's end. */
  teardown: Teardown | undefined = undefined;
  /** The source has shown nothing of this direction, although the session is up. */
  unheard: Caveat | undefined = undefined;
  /* The latest, which the next rules mostly share. */
  readonly origins: (Origin | undefined)[] = new Array(RECENT_ORIGINS).fill(undefined);
  arrival: Stamp = { frame: 0, time: 0 };

  constructor(readonly direction: Direction) {}

  get messages(): Partial<Record<string, number>> {
    return Object.fromEntries(this.sent.map(({ type, count }) => [type, count]));
  }

  hasSent(type: MessageType): boolean {
    return this.sent.some((each) => each.type === type);
  }

  countMessage(type: MessageType): void {
    const { sent } = this;
    let at = sent.length - 1;
    while (at >= 0 && sent[at].type !== type) at--;
    if (at >= 0) sent[at].count++;
    else sent.push({ type, count: 1 });
  }

  /** A BMP view may leave out whole families, so there the family must have been seen. */
  isComplete(family: FamilyKey, index = Number.MAX_SAFE_INTEGER): boolean {
    const isReported = this.direction.via !== 'bmp' || (this.flowFamiliesSince.get(family) ?? Infinity) <= index;
    return isReported && !this.caveats.some((caveat) => caveat.kind !== 'loop' && caveat.appliesAt(index, family));
  }

  /** The caveat of this kind that has not ended. */
  caveat(kind: CaveatKind): Caveat | undefined {
    const latest = this.caveats.findLast((caveat) => caveat.kind === kind);
    return latest?.appliesAt() ? latest : undefined;
  }

  addCaveat(kind: CaveatKind, since: Moment, frame?: number): Caveat {
    const caveat = new Caveat(kind, this.direction, since, frame);
    this.caveats.push(caveat);
    this.rib?.addCaveat(caveat);
    return caveat;
  }

  endCaveat(kind: CaveatKind, moment: Moment): void {
    this.end(this.caveat(kind), moment);
  }

  end(caveat: Caveat | undefined, moment: Moment): void {
    if (!caveat) return;
    this.rib?.clearCaveats((each) => each === caveat, moment);
    caveat.end(moment);
  }
}
