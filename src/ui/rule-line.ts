import type { RuleAge } from '../answers/rule-age.js';
import type { RuleRow } from '../answers/rules.js';
import { count } from '../base/text.js';
import { SECOND } from '../base/time.js';
import { ruleRowParts } from '../output/rules-report.js';
import { type Line, styled } from '../output/style.js';
import { fitted, fittedPair, lineWidth } from './lines.js';

const AGE_WIDTH = 5;
const AGE_UNITS = [
  [86_400, 'd'],
  [3600, 'h'],
  [60, 'm'],
] as const;
/** In a narrower list, one cell stands for both status and validation, to leave room for the rule. */
const TWO_CELLS_FROM = 100;
const CELLS_WIDTH = { one: 12, two: 19 };

/** As routers write it: 45s, 12m, 5h, 3d. */
export function ageText(age: RuleAge | undefined): string {
  if (!age) return '';
  const seconds = Math.floor(age.microseconds / SECOND);
  const [length, unit] = AGE_UNITS.find(([each]) => seconds >= 2 * each) ?? [1, 's'];
  return `${age.mayBeMore ? '≥' : ''}${Math.floor(seconds / length)}${unit}`;
}

/** What the router itself makes of a rule, where that is known. It takes the place of our status and validation. */
function verdictOf({ held, accepted }: RuleRow): string | undefined {
  if (held.written?.routerSays !== undefined) return 'not in force';
  return accepted === false ? 'rejected' : undefined;
}

/** A row of the Rules view: its place, age and state, the rule, and its counter. */
export function ruleLine(row: RuleRow, age: string, width: number): Line {
  const { held, table, position } = row;
  const [status, gap, validation, ...rule] = ruleRowParts(row);
  const verdict = verdictOf(row);
  const isWide = width >= TWO_CELLS_FROM;
  const isOnlyInfeasible =
    held.statusAt(table.index) === 'active' && held.validationAt(table.index).status === 'infeasible';
  const ours = isWide ? [status, gap, validation] : [isOnlyInfeasible ? validation : status];
  const match = [
    `${String(position).padStart(String(table.size).length + 1)} `,
    styled(age && `${age.padStart(AGE_WIDTH)} `, 'dim'),
    ...fitted(verdict ? [styled(verdict, 'warning')] : ours, CELLS_WIDTH[isWide ? 'two' : 'one']),
    ...rule.slice(0, -1),
  ];
  const packets = held.written?.counters?.packets;
  const counter = packets === undefined ? [] : [styled(`  ${count(packets, 'packet')}`, 'dim')];
  return [...fittedPair(match, rule.slice(-1), width - lineWidth(counter), 1 / 4), ...counter];
}
