import type { TableCaveat } from '../answers/caveats.js';
import type { RuleRow } from '../answers/rules.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import { caveatReason } from './caveats.js';
import { actionRecord, directionRecord, ruleRecord, stampRecord } from './json.js';
import type { HeldRuleRecord } from './records.js';

/** As of event `index`; by default, the latest. */
export function heldRecord(
  held: HeldRule,
  caveats: readonly TableCaveat[] = [],
  accepted?: boolean,
  index?: number,
): HeldRuleRecord {
  const { status, reason } = held.validationAt(index);
  const { written, origin } = held;
  return {
    ...directionRecord(held.origin.direction),
    ...stampRecord(held),
    line: written?.line ?? (origin.direction.via === 'text' ? held.frame : undefined),
    ...ruleRecord(held.decode()),
    status: held.statusAt(index),
    validation: status,
    validationReason: reason,
    accepted,
    inForce: written?.routerSays === undefined ? undefined : false,
    routerSays: written?.routerSays,
    installed: written?.installed?.map(actionRecord),
    counters: written?.counters,
    proposed: written?.isProposed || undefined,
    caveats: caveats.length > 0 ? [...new Set(caveats.map(caveatReason))] : undefined,
  };
}

export const ruleRowRecord = ({ held, table, accepted }: RuleRow): HeldRuleRecord =>
  heldRecord(held, table.caveats, accepted, table.index);
