import type { RuleRow, RulesAnswer, RuleTable } from '../answers/rules.js';
import { count } from '../base/text.js';
import { ruleActionsText } from '../flowspec/notation/action-text.js';
import { matchText } from '../flowspec/notation/rule-text.js';
import { directionText } from '../model/direction.js';
import { DOUBT_WORDS } from './caveats.js';
import { type Line, styled } from './style.js';

const STATUS_CELLS = {
  active: styled('active  '),
  stale: styled('stale   ', 'warning'),
  doubtful: styled('doubtful', 'error'),
};
const VALIDATION_CELLS = {
  feasible: styled('feasible  ', 'announce'),
  infeasible: styled('infeasible', 'warning'),
  unknown: styled('unknown   ', 'dim'),
};

export function tableHeading({ direction, family, rd, size }: RuleTable): Line {
  const title = `session ${direction.session}  ${directionText(direction)}  ${family.name}${rd === undefined ? '' : `  rd ${rd}`}`;
  return [styled(title, 'bold'), `  ${count(size, 'rule')}`];
}

/** Status and validation, then the match, and last the actions. */
export function ruleRowParts({ held, table: { index: at } }: RuleRow): Line {
  const rule = held.decode();
  return [
    STATUS_CELLS[held.statusAt(at)],
    ' ',
    VALIDATION_CELLS[held.validationAt(at).status],
    '  ',
    matchText(rule),
    `  ⇒ ${ruleActionsText(rule)}`,
  ];
}

/** Why a rule's status or validation is what it is. Plain cases are explained only with `all`. */
export function ruleRowRemarks({ held, accepted, table: { index: at } }: RuleRow, all: boolean): string[] {
  const validation = held.validationAt(at);
  const { status, ref } = validation;
  const remarks: string[] = [];
  const doubt = held.doubtAt(at);
  if (doubt) remarks.push(`doubtful: ${DOUBT_WORDS[doubt]}`);
  if (all && held.statusAt(at) === 'stale')
    remarks.push('stale: kept until the sender finishes its restart or refresh');
  if (all || status === 'infeasible')
    remarks.push(`${status}: ${validation.reason}${status === 'unknown' ? '' : ` (${ref ?? 'RFC 8955 s6'})`}`);
  if (accepted === false) remarks.push('rejected by policy: the post-policy view does not hold it');
  return remarks;
}

/** Why there are no rows, where the caveats do not say so. `when` is such as "at that moment". */
export function whyNoRules({ held, rows, completeness }: RulesAnswer, when: string): string[] {
  if (rows.length > 0 || completeness === 'unseen') return [];
  if (held > 0) return [`the filter hides all ${count(held, 'rule')}`];
  return [
    completeness === 'complete'
      ? `no rules are held ${when}`
      : `what is held ${when} is unknown: the capture shows no rule in force`,
  ];
}
