import type { Finding } from '../base/finding.js';
import type { Stamp } from '../base/time.js';
import type { Peering } from '../bgp/peering.js';
import type { FromText } from '../flowspec/from-text.js';
import type { Endpoint, Side } from '../tcp/connection.js';
import type { StallCause } from '../tcp/delivery.js';

/** A source that reports on BGP sessions, and is no capture of them. */
export type Via = 'bmp' | 'mrt' | 'text';

/** The tables that BMP can report (RFC 7854 s5, RFC 8671, RFC 9069). */
export const VIEWS = ['pre-policy', 'post-policy', 'loc-rib', 'out-pre-policy', 'out-post-policy'] as const;
export type ViewName = (typeof VIEWS)[number];

/** A router, as one source knows it. Compare the objects. */
export interface Router {
  /** Its BGP identifier and AS, once one of its OPENs has been seen. */
  id: string | undefined;
}

/** A router's global table, or one of its VRFs. Compare the objects. */
export interface RoutingInstance {
  readonly router: Router;
  /** The table's name or distinguisher, as the router gave it. Absent for the global one. */
  readonly name: string | undefined;
}

/** The global instance of a router that is not yet known. */
export const newRouter = (): RoutingInstance => ({ router: { id: undefined }, name: undefined });

/** In fe80::/10 or 169.254.0.0/16, so that other interfaces can have the same address. */
export const isLinkLocal = ({ address }: Endpoint): boolean =>
  address.length === 4 ? address[0] >>> 22 === 0x3fa : address[0] >>> 16 === 0xa9fe;

/** One conversation between two speakers. A source makes one for each, and names it in all its events. */
export interface Link {
  /** By side. A port is 0 where the source does not give it. */
  readonly ends: readonly [Endpoint, Endpoint];
  /** Absent for BGP that was captured on the wire. */
  readonly via?: Via;
  /** Which of a monitored router's tables the conversation fills. */
  readonly view?: ViewName;
  /** The routing instance that reports it. That is `ends[1]`, or `ends[0]` in an Adj-RIB-Out. */
  readonly instance?: RoutingInstance;
  /** Tells link-local peers with the same addresses apart. */
  readonly interfaceName?: string;
  /** The ends that an earlier session of the same peering had, where a source did not know the real ones yet. */
  readonly knownAs?: Link['ends'];
}

/** What a record says of the message that it wraps. It overrides the OPENs; the user's flags override it. */
export interface Encoding {
  readonly fourOctetAs?: boolean;
  /** `either`: the OPENs are no guide, so it is inferred from what parses. */
  readonly addPath?: boolean | 'either';
  readonly isRewritten?: Peering['isRewritten'];
  /** Some writers get these wrong (see habits.ts), so another reading is tried if this one gives errors. */
  readonly mayBeWrong?: boolean;
}

/** `reused`: a new connection took its ports. `forgotten`: a limit was reached. `reported`: a monitor said so. */
export type CloseCause = 'fin' | 'rst' | 'reused' | 'forgotten' | 'reported';

/** An earlier point of the input. `index` was the sink's position then. */
export interface Mark extends Stamp {
  readonly index: number;
}

interface OnLink {
  readonly link: Link;
  readonly stamp: Stamp;
}

/** About what one end sends. */
interface FromSide extends OnLink {
  readonly side: Side;
}

/** The first event of every link. */
export interface Connected extends OnLink {
  readonly kind: 'connected';
  /** Whether all that the session carries will follow. If not, and no OPEN comes, its tables are partial. */
  readonly sawStart: boolean;
  /** By side: OPENs that the source knows of, which are no events of their own. */
  readonly opens?: readonly [Buffer | undefined, Buffer | undefined];
  /** The source is an extract, from which messages were left out on purpose. */
  readonly isExcerpt?: boolean;
  /** The capture has the packets of only one end. */
  readonly isOneWay?: boolean;
  /** How the timeline says it, in place of "connected". */
  readonly text?: string;
  /** Without the start: why the tables are partial, if not because the capture began late. */
  readonly partial?: { readonly reason: string; readonly remedy?: string };
}

/** The session is up, although no KEEPALIVE or UPDATE may have shown it. */
export interface Established extends OnLink {
  readonly kind: 'established';
}

export interface MessageSent extends FromSide {
  readonly kind: 'message';
  /** A whole BGP message, which the model keeps: the source must not reuse the memory. */
  readonly bytes: Buffer;
  /** Pass the same object for the same encoding: what was decoded under it is remembered. */
  readonly encoding?: Encoding;
  /** The sender has by now acknowledged bytes of its peer that the source lacks. */
  readonly answersUnseen?: boolean;
  /** When the router received it, if that was before the monitor reported it. */
  readonly receivedAt?: number;
  /** The TCP sequence number that follows it. */
  readonly end?: number;
  readonly text?: FromText;
}

/** The source lacks bytes that the side sent, so the receiver's table is partial from here on. */
export interface BytesLost extends FromSide {
  readonly kind: 'lost';
  readonly length: number;
  readonly findings: Finding[];
}

/** For a reason of the source's own, the receiver's table may be wrong from here on. */
export interface SourceCaveat extends FromSide {
  readonly kind: 'caveat';
  /** A `gap` lasts until the table is sent again, and an `unfinished-dump` until its End-of-RIB. Others do not end. */
  readonly cause?: 'gap' | 'unfinished-dump';
  /** Where it began, if that was before this event. */
  readonly since?: Mark;
  /** A clause such as "the feed broke off at record 12". */
  readonly reason: string;
  /** What would complete the table. */
  readonly remedy?: string;
}

/** The receiver is not taking what the side sends. */
export interface Stalled extends FromSide {
  readonly kind: 'stalled';
  readonly cause: StallCause;
  /** The `position` and the frame of the first message in question. */
  readonly from: number;
  readonly frame: number;
}

/** The stall is over. */
export interface Delivered extends FromSide {
  readonly kind: 'delivered';
  readonly cause: StallCause;
}

/**
 * `ended`: the BGP session ended at this moment. `ended-earlier`: it ended at some time while the source was not
 * watching. `unmonitored`: the source no longer reports it, and it may go on.
 */
export type Outcome = 'ended' | 'ended-earlier' | 'unmonitored';

export interface Closed extends FromSide {
  readonly kind: 'closed';
  /** Its sender had acknowledged bytes that the capture does not have. */
  readonly answersUnseen?: boolean;
  /** By default, `ended`. */
  readonly outcome?: Outcome;
  readonly cause: CloseCause;
  /** For `reported`: what ended it, to follow "ended by". */
  readonly text?: string;
}

/** A note about a session, which changes no table. */
export interface Remark extends FromSide {
  readonly kind: 'remark';
  readonly state: 'gap' | 'note';
  readonly text: string;
  readonly findings: Finding[];
}

/** The side's whole table of one family comes between `begin` and `end`. */
export interface Snapshot extends FromSide {
  readonly kind: 'snapshot';
  readonly phase: 'begin' | 'end';
  readonly family: number;
  /** For `begin`: where the table began, if that was before this event. */
  readonly since?: Mark;
}

/** After a gap, the side's whole table is sent again. Each family ends with its End-of-RIB. An ended session is still down. */
export interface Resending extends FromSide {
  readonly kind: 'resending';
}

/** What a monitor says that belongs to no session. */
export interface MonitorNews {
  readonly via: Via;
  /** The type of the record, or `summary`. */
  readonly record: string;
  readonly text: string;
  /** Of a summary, the records by type; of statistics, the counters. */
  readonly counts?: Readonly<Record<string, number>>;
}

/** A note about the input itself. */
export interface InputRemark {
  readonly kind: 'input';
  readonly stamp: Stamp;
  readonly finding?: Finding;
  readonly news?: MonitorNews;
}

/** A live capture sees nothing from `start` to `end`. */
export interface CaptureGap {
  readonly kind: 'gap';
  readonly phase: 'start' | 'end';
  readonly stamp: Stamp;
  readonly finding: Finding;
}

/** The one way into the model: every source turns its input into these. */
export type PeerEvent =
  | Connected
  | Established
  | MessageSent
  | BytesLost
  | Stalled
  | Delivered
  | Snapshot
  | Resending
  | SourceCaveat
  | Closed
  | Remark
  | CaptureGap
  | InputRemark;

/** Where a source sends its events. */
export interface PeerSink {
  /** Whether something at this stamp is still wanted. The user may have chosen a moment or a count. */
  accepts(stamp: Stamp): boolean;
  /** Drops the event unless its stamp is accepted. */
  emit(event: PeerEvent): void;
  /** Grows with each event. A message has the position from just before it was emitted, or a later one. */
  readonly position: number;
  /** The frame of the latest event. */
  readonly lastFrame: number;
  /** Whether the OPENs, or the user, rule out messages over 4,096 octets from this side. */
  forbidsExtended(link: Link, side: Side): boolean;
}

/** The sender of every rule in a listing or a configuration. */
export const NO_SENDER: Endpoint = { address: [0], text: '?', port: 0 };
