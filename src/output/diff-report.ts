import type { DiffAnswer, DiffRow, HitsRow } from '../answers/diff/answer.js';
import type { Compared, Difference } from '../answers/diff/differences.js';
import { count, printable } from '../base/text.js';
import { ruleActionsText } from '../flowspec/notation/action-text.js';
import { matchText, ruleText } from '../flowspec/notation/rule-text.js';
import { caveatTexts } from './caveats.js';
import { heldRecord } from './held-record.js';
import { ruleRecord } from './json.js';
import type { DifferenceRecord } from './records.js';
import { countersText } from './rules-report.js';
import { type Line, type Style, styled } from './style.js';

const STYLES: Readonly<Record<Difference['change'], Style>> = {
  added: 'announce',
  removed: 'withdraw',
  actions: 'warning',
  match: 'warning',
  encoding: 'note',
  'not-in-force': 'error',
};

/** For each kind of change between two rules, the part of a rule that shows it. */
const CHANGED_PART: Readonly<Record<string, (side: Compared) => string>> = {
  actions: ({ rule }) => ruleActionsText(rule),
  'not-in-force': ({ rule }) =>
    `${ruleActionsText(rule)}${rule.written?.routerSays === undefined ? '' : `; held, but not in force: ${printable(rule.written.routerSays)}`}`,
  match: ({ rule }) => ruleText(rule),
  encoding: ({ rule }) => `${rule.hex}  ${matchText(rule)}`,
};

export function differenceLines({ change, a, b, certain }: DiffRow): Line[] {
  const rule = (a ?? b)?.rule;
  if (!rule) return [];
  const lead = [
    styled((certain ? change : `${change}?`).padEnd(9), certain ? STYLES[change] : 'dim'),
    ` ${rule.family.name}  `,
  ];
  if (!a || !b) return [[...lead, ruleText(rule)]];
  const subject = change === 'match' ? matchText(rule).replace(/(dst \S+).*/, '$1') : matchText(rule);
  return [
    [...lead, subject],
    [`            A: ${CHANGED_PART[change](a)}`],
    [`            B: ${CHANGED_PART[change](b)}`],
  ];
}

function sideRecord(side: Compared | undefined): DifferenceRecord['a'] {
  return side ? { ...heldRecord(side.held), ...ruleRecord(side.rule) } : null;
}

export function differenceRecord({ change, a, b, certain }: DiffRow): DifferenceRecord {
  const rule = (a ?? b)?.rule;
  return {
    change,
    certain,
    family: rule?.family.name,
    text: rule && matchText(rule),
    nlri: rule?.hex,
    a: sideRecord(a),
    b: sideRecord(b),
  };
}

export const sideCaveatTexts = (answer: DiffAnswer, side: 'a' | 'b'): string[] =>
  caveatTexts(answer[side].caveats, (frame) => `they were last held at frame ${frame}`);

export const hitsText = ({ rule, since }: HitsRow): string =>
  `${matchText(rule)}: ${since ? countersText(since) : "unknown, because B's counter is lower: it was cleared, or B is the earlier listing"}`;

export function differencesTotal({ rows: differences, isComplete, comparedAny }: DiffAnswer): string {
  const open = differences.filter(({ certain }) => !certain).length;
  const certain = differences.length - open;
  if (open === 0 && certain > 0) return count(certain, 'difference');
  if (!comparedAny && !isComplete) return 'whether the tables differ is unknown: no rule could be compared';
  if (open === 0)
    return isComplete
      ? 'no differences'
      : 'no differences in what could be compared; the remarks above say what could not';
  const unknown = `${count(open, 'possible difference')}, marked ?, where a side is incomplete or uncertain`;
  return certain > 0
    ? `${count(certain, 'difference')}, and ${unknown}`
    : `whether the tables differ is unknown: ${unknown}`;
}
