import type { HeldRule } from '../model/rules/held-rule.js';
import { directionRecord, ruleRecord, stampRecord } from './json.js';
import type { HeldRuleRecord } from './records.js';

export function heldRecord(held: HeldRule, caveats: readonly string[] = [], accepted?: boolean): HeldRuleRecord {
  const { status, reason } = held.validation;
  return {
    ...directionRecord(held.origin.direction),
    ...stampRecord(held),
    ...ruleRecord(held.decode()),
    status: held.statusAt(),
    validation: status,
    validationReason: reason,
    accepted,
    caveats: caveats.length > 0 ? caveats : undefined,
  };
}
