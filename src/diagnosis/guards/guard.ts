import type { Finding } from '../../base/finding.js';
import { continuesEvaluation, isLimitedToInterfaces, redirectsToIp } from '../../flowspec/actions.js';
import type { Match } from '../../flowspec/meaning/match.js';
import { type PacketSet, packetSetsOf } from '../../flowspec/meaning/packet-set.js';
import { precedenceKey } from '../../flowspec/meaning/precedence.js';
import type { Rule } from '../../flowspec/rule.js';
import type { Spec } from '../../flowspec/specs.js';

/** A rule as the guards see it. */
export class GuardedRule {
  readonly sets: readonly PacketSet[];
  /** The lower is evaluated first. */
  readonly rank: string;
  /** Whether it surely applies to every packet of its sets. */
  readonly isSure: boolean;
  /** Whether no later rule sees the packets that it matches. */
  readonly stops: boolean;

  constructor(
    readonly rule: Rule,
    readonly match: Match,
    spec: Spec,
    /** How a finding about another rule names this one. */
    readonly mention: () => string,
    isDoubtful = false,
  ) {
    const { actions } = rule;
    this.sets = packetSetsOf(match);
    this.rank = precedenceKey(rule, spec);
    this.isSure = !isDoubtful && !match.unknown && !match.tests && !isLimitedToInterfaces(actions);
    this.stops = !continuesEvaluation(actions) || redirectsToIp(actions);
  }
}

export type Report = (about: GuardedRule, problem: Finding) => void;

/** Follows the rules that one receiver evaluates together, whoever sent them. */
export interface Guard {
  add(guarded: GuardedRule): void;
  /** Also called for rules that it was never given. */
  remove(guarded: GuardedRule): void;
  /** Reports on the changes since the last call. Rules that arrive together are judged together. */
  settle(report: Report): void;
}
