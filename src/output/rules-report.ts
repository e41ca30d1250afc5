import type { RuleRow, RulesAnswer, RuleTable } from '../answers/rules.js';
import { peersText } from '../answers/tables.js';
import { count, printable } from '../base/text.js';
import { actionsText, ruleActionsText } from '../flowspec/notation/action-text.js';
import { matchText } from '../flowspec/notation/rule-text.js';
import type { Counters, Written } from '../flowspec/written.js';
import { isListing } from '../model/direction.js';
import { doubtText } from './caveats.js';
import { type Line, styled } from './style.js';

const STATUS_CELLS = {
  active: styled('active  '),
  held: styled('held    ', 'warning'),
  stale: styled('stale   ', 'warning'),
  doubtful: styled('doubtful', 'error'),
};
const VALIDATION_CELLS = {
  feasible: styled('feasible  ', 'announce'),
  infeasible: styled('infeasible', 'warning'),
  unknown: styled('unknown   ', 'dim'),
};

export function tableHeading({ direction, family, rd, size }: RuleTable): Line {
  const title = `${isListing(direction) ? '' : `session ${direction.session}  `}${peersText(direction)}  ${family.name}${rd === undefined ? '' : `  rd ${rd}`}`;
  return [styled(title, 'bold'), `  ${count(size, 'rule')}`];
}

/** Status and validation, then the match, and last the actions. */
export function ruleRowParts({ held, table: { index: at } }: RuleRow): Line {
  const rule = held.decode();
  return [
    STATUS_CELLS[held.shownStatusAt(at)],
    ' ',
    VALIDATION_CELLS[held.validationAt(at).status],
    '  ',
    matchText(rule),
    `  ⇒ ${ruleActionsText(rule)}`,
  ];
}

export const countersText = ({ packets, bytes }: Counters): string =>
  `${count(packets, 'packet')}${bytes === undefined ? '' : `, ${count(bytes, 'byte')}`}`;

/** What a listing says of a rule. */
function routerRemarks({ routerSays, installed, counters, policed }: Written): string[] {
  const remarks: string[] = [];
  if (routerSays !== undefined) remarks.push(`not in force: ${printable(routerSays)}`);
  if (installed) remarks.push(`the router installed: ${actionsText(installed)}`);
  if (counters)
    remarks.push(`hits: ${countersText(counters)}${counters.packets === 0 ? ' (held, and never hit)' : ''}`);
  if (policed) remarks.push(`dropped by its policer: ${countersText(policed)}`);
  return remarks;
}

/** Why a rule's status or validation is what it is. Plain cases are explained only with `all`. */
export function ruleRowRemarks({ held, accepted, table: { index: at } }: RuleRow, all: boolean): string[] {
  const validation = held.validationAt(at);
  const { status, ref } = validation;
  const remarks: string[] = [];
  const doubt = doubtText(held, at);
  if (doubt) remarks.push(`doubtful: ${doubt}`);
  if (held.written) remarks.push(...routerRemarks(held.written));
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
      : `what is held ${when} is unknown: the source shows no rule, but may lack some`,
  ];
}
