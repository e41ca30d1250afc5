import { count } from '../base/text.js';
import { ruleActionsText } from '../flowspec/notation/action-text.js';
import { matchText } from '../flowspec/notation/rule-text.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import { DOUBT_WORDS } from '../queries/certainty.js';
import { type Table, tableTitle } from '../queries/tables.js';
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

export function tableHeading(table: Table, rules: number): Line {
  return [styled(tableTitle(table), 'bold'), `  ${count(rules, 'rule')}`];
}

/** Status and validation as of event `at`, then the match, and last the actions. */
export function heldRuleParts(held: HeldRule, at?: number): Line {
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
export function heldRuleRemarks(held: HeldRule, all: boolean, at?: number): string[] {
  const validation = held.validationAt(at);
  const { status, ref } = validation;
  const remarks: string[] = [];
  const doubt = held.doubtAt(at);
  if (doubt) remarks.push(`doubtful: ${DOUBT_WORDS[doubt]}`);
  if (all && held.statusAt(at) === 'stale')
    remarks.push('stale: kept until the sender finishes its restart or refresh');
  if (all || status === 'infeasible')
    remarks.push(`${status}: ${validation.reason}${status === 'unknown' ? '' : ` (${ref ?? 'RFC 8955 s6'})`}`);
  return remarks;
}
