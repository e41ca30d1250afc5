import type { FindingId, Severity } from '../base/finding.js';
import type { Verdict } from '../base/verdict.js';
import type { MessageType } from '../bgp/header.js';
import type { SessionState } from '../diagnosis/events.js';
import type { Action } from '../flowspec/actions.js';
import type { FieldValue } from '../flowspec/kind.js';
import type { Operator } from '../flowspec/operators.js';
import type { FamilyName, OffsetReading } from '../flowspec/rule.js';
import type { MonitorNews, Via } from '../sources/peer-events.js';

/* The shapes of `--json` and of the library's results. docs/reference/json.md describes each key. */

export interface FindingRecord {
  readonly id: FindingId;
  readonly severity: Severity;
  readonly message: string;
  readonly ref: string;
  readonly offset?: number;
  readonly length?: number;
  readonly verdict?: Verdict;
  readonly notification?: string;
  /** The rule that it is about. */
  readonly nlri?: string;
  /** A packet that shows the problem, written as for `match --packet`. */
  readonly packet?: string;
}

export interface TermRecord {
  readonly and: boolean;
  readonly op: Operator;
  /** A decimal string above 2^53. */
  readonly value: number | string;
}

export type ComponentRecord =
  | { readonly type: number; readonly prefix: string }
  | { readonly type: number; readonly terms: readonly TermRecord[] }
  | { readonly type: number; readonly [field: string]: FieldValue };

/** JSON has no number for a rate that is not finite. */
export type ActionRecord = Action | { readonly type: 'rate-bytes' | 'rate-packets'; readonly rate: 'NaN' | 'Infinity' };

export interface RuleRecord {
  readonly op: 'announce' | 'withdraw';
  readonly family: FamilyName;
  readonly text: string;
  readonly nlri: string;
  readonly components: readonly ComponentRecord[];
  readonly actions: readonly ActionRecord[];
  /** The rule may have actions that are not in `actions`. */
  readonly actionsUnknown?: true;
  readonly rd?: string;
  readonly pathId?: number;
  readonly replaces?: readonly ActionRecord[];
  readonly corrected?: string;
  readonly meant?: string;
  readonly otherReadings?: readonly { readonly encoding: OffsetReading; readonly text: string }[];
  readonly version?: 2;
  readonly order?: number;
  readonly filterType?: number;
  readonly identifier?: number;
  readonly filterVersion?: number;
  readonly dependencyChain?: number;
}

export interface RouteRecord {
  readonly op: 'announce' | 'withdraw';
  readonly family: string;
  readonly prefix: string;
  readonly rd?: string;
  readonly pathId?: number;
}

export interface AttributesRecord {
  readonly origin?: string;
  readonly asPath?: string;
  readonly as4Path?: string;
  readonly nextHop?: string;
  readonly med?: number;
  readonly localPref?: number;
  readonly originatorId?: string;
  readonly clusterList?: readonly string[];
  readonly communities?: readonly string[];
  readonly largeCommunities?: readonly string[];
  readonly extendedCommunities?: readonly string[];
  /** The type codes of all attributes present, in wire order. */
  readonly types: readonly number[];
}

export interface MessageRecord {
  readonly event: 'message';
  /** For a message from text. */
  readonly line?: number;
  readonly type: MessageType;
  readonly length: number;
  readonly verdict: Verdict;
  readonly rules: readonly RuleRecord[];
  readonly findings: readonly FindingRecord[];
  // UPDATE
  readonly attributes?: AttributesRecord;
  readonly routes?: readonly RouteRecord[];
  readonly otherFamilies?: readonly string[];
  readonly endOfRib?: string;
  // OPEN
  readonly version?: number;
  readonly as?: number;
  readonly holdTime?: number;
  readonly routerId?: string;
  readonly capabilities?: readonly { readonly code: number; readonly name: string; readonly value: string }[];
  // NOTIFICATION
  readonly code?: number;
  readonly subcode?: number;
  readonly reason?: string;
  readonly data?: string;
  readonly detail?: string;
  readonly inner?: { readonly code: number; readonly subcode: number; readonly data: string };
  readonly quoted?: {
    readonly rules: readonly RuleRecord[];
    readonly findings: readonly FindingRecord[];
    readonly cut: boolean;
  };
  readonly shutdownMessage?: string;
  // ROUTE-REFRESH
  readonly family?: string;
  readonly subtype?: string;
}

export interface Located {
  readonly frame: number;
  /** Left out where a text does not give the whole date and time. */
  readonly time: string;
  /** As much of the time as a log gives. */
  readonly logTime?: string;
}

export interface DirectionRecord {
  readonly session: number;
  /** `src` and `dst` are left out where a text does not give them. */
  readonly src: string;
  readonly dst: string;
  /** Absent for BGP that was captured on the wire. */
  readonly via?: Via;
  readonly view?: string;
  /** The routing instance, where it is not the global one. */
  readonly instance?: string;
}

type InSession = Located & DirectionRecord;

export type EventRecord =
  | (MessageRecord & InSession)
  | (InSession & {
      readonly event: 'session';
      readonly state: SessionState;
      readonly text: string;
      readonly findings: readonly FindingRecord[];
    })
  | (Located & Partial<MonitorNews> & { readonly event: 'capture'; readonly findings: readonly FindingRecord[] });

export interface EncodedRecord extends RuleRecord {
  readonly verdict: Verdict;
  readonly findings: readonly FindingRecord[];
  readonly communities: readonly string[];
  /** A whole UPDATE in hex, as an iBGP speaker would originate it. */
  readonly update: string;
}

/** A rule in a table. `frame` and `time` are those of its arrival. */
export interface HeldRuleRecord extends RuleRecord, DirectionRecord, Located {
  /** For a rule from text. */
  readonly line?: number;
  readonly status: 'active' | 'stale' | 'doubtful';
  readonly validation: 'feasible' | 'infeasible' | 'unknown';
  readonly validationReason: string;
  readonly accepted?: boolean;
  readonly caveats?: readonly string[];
  /** The router holds the rule, and says that it does not apply it as it was sent. */
  readonly inForce?: false;
  readonly routerSays?: string;
  /** The actions that the router installed, where they differ. */
  readonly installed?: readonly ActionRecord[];
  readonly counters?: { readonly packets: number; readonly bytes?: number };
  /** Given with `--rule`. */
  readonly proposed?: true;
}

export interface HitRecord extends HeldRuleRecord {
  /** What is left open about whether it applies. */
  readonly dependsOn?: readonly string[];
}

/** A rule of a listing has its line. */
type DifferenceSide = HeldRuleRecord | (RuleRecord & { readonly line?: number }) | null;

export interface DifferenceRecord {
  readonly change: 'added' | 'removed' | 'actions' | 'match' | 'encoding' | 'not-in-force';
  readonly certain: boolean;
  readonly family?: FamilyName;
  readonly text?: string;
  readonly nlri?: string;
  readonly a: DifferenceSide;
  readonly b: DifferenceSide;
}
