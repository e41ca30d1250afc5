import { timeKnown } from '../base/log-time.js';
import type { Analyser } from '../diagnosis/analyser.js';
import type { HeldRule } from '../model/rules/held-rule.js';

export interface RuleAge {
  readonly microseconds: number;
  /** A rule from a monitor's first dump of a table may be older than its record says. */
  readonly mayBeMore: boolean;
}

/** How long before `now` a rule was announced. Unknown where a text gives no times that can be compared. */
export function ruleAge({ network }: Analyser, { time, index, origin }: HeldRule, now: number): RuleAge | undefined {
  if (timeKnown(time) === 'none' || timeKnown(time) !== timeKnown(now)) return undefined;
  const { direction, family } = origin;
  const isMonitored = direction.via !== undefined && direction.via !== 'text';
  return {
    microseconds: Math.max(0, now - time),
    mayBeMore: isMonitored && !network.isComplete(direction, family.key, index),
  };
}
