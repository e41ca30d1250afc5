import type { Action } from './actions.js';

export interface Counters {
  readonly packets: number;
  readonly bytes?: number;
}

/** Words among a rule's actions that do not say exactly what the action is. */
export interface UnreadAction {
  readonly text: string;
  /** Whether the words could stand for this action. Absent if we do not understand them at all. */
  readonly fits?: (action: Action) => boolean;
  /** The words may also be a community that is not an action. */
  readonly isOptional?: boolean;
}

/** The ways in which a listing's text fits more than one rule. */
export interface Ambiguity {
  /** AND and OR of numbers are written alike. */
  readonly joins?: boolean;
  /** Only the low 8 bits of the TCP flags are written. */
  readonly highFlags?: boolean;
  /** Nothing says whether the rule is for IPv4 or IPv6. */
  readonly family?: boolean;
  /** A service name stands for more than one port. */
  readonly portNames?: boolean;
}

/** What a text says about a rule besides its match and actions, and what it leaves unknown. The rule's bytes are ours. */
export interface Written {
  readonly line: number;
  /** The VRF whose table has the rule. A VPN rule that was imported into it is listed without its RD. */
  readonly instance?: string;
  /** The router's reason, where it holds the rule and does not apply it, or applies other actions. */
  readonly routerSays?: string;
  /** The actions that the router installed, where they differ from the rule's. */
  readonly installed?: readonly Action[];
  readonly counters?: Counters;
  /** What the rule's policer dropped, where the router counts that apart from `counters`. */
  readonly policed?: Counters;
  /** Given with `--rule`: nobody has sent it. */
  readonly isProposed?: boolean;
  /** Typed without a prefix or a family, and so taken as IPv4. */
  readonly isFamilyAssumed?: boolean;
  /** The prefixes that were typed with bits set beyond their length. */
  readonly hostBits?: readonly string[];
  /** Actions that the rule has besides those in `rule.actions`. */
  readonly unread?: readonly UnreadAction[];
  /** Whether the listing would leave this action out, if the rule had it. */
  readonly hides?: (action: Action) => boolean;
  /** How far rounding may have moved its rate, in bytes a second. */
  readonly rateSlack?: number;
  readonly ambiguity?: Ambiguity;
  /** Any other reason why the rule's meaning is uncertain. */
  readonly doubt?: string;
}

/** Why the rule may mean something else than we read. */
export function doubtOf({ doubt, ambiguity }: Written): string | undefined {
  if (doubt) return doubt;
  if (ambiguity?.joins) return 'the listing writes AND and OR alike, so it is uncertain how the terms are joined';
  if (ambiguity?.family) return 'the listing does not say whether the rule is for IPv4 or IPv6';
  return ambiguity?.portNames ? 'a service name in the listing stands for more than one port' : undefined;
}
