import type { FindingGroup } from '../answers/finding-groups.js';
import { CATALOG } from '../base/catalog/index.js';
import type { Finding, Severity } from '../base/finding.js';
import { timeKnown } from '../base/log-time.js';
import { capitalised, count, grouped, shorten } from '../base/text.js';
import { harmOf } from '../diagnosis/harm.js';
import { type Line, styled } from './style.js';
import { findingSentence } from './summary.js';
import type { CaptureTimes } from './time-format.js';

export function totalsText({ error, warning, note }: Readonly<Record<Severity, number>>): string {
  return error + warning + note === 0
    ? 'no findings'
    : `${count(error, 'error')}, ${count(warning, 'warning')}, ${count(note, 'note')}`;
}

const namesItsLine = ({ id }: Finding): boolean => id === 'text.unreadable';

export function groupHeading(
  { first, peers, unit, frames, count: times, lastFrame, lastTime, examples: [{ time }] }: FindingGroup,
  clock: CaptureTimes,
): Line {
  const when = [
    ...new Set([time, lastTime].filter((each) => timeKnown(each) !== 'none').map((each) => clock.exact(each))),
  ].join(' to ');
  const listed = `${unit}${frames.length > 1 ? 's' : ''} ${frames.join(', ')}${frames.at(-1) === lastFrame ? '' : ` … ${lastFrame}`}`;
  return [
    styled(first.severity.padEnd(7), first.severity),
    '  ',
    styled(first.id, 'bold'),
    times > 1 ? `  ×${grouped(times)}` : '',
    peers && `  ${peers}`,
    ...(unit === 'frame' && namesItsLine(first) ? [] : ['  ', styled(`${when}  ${listed}`.trim(), 'dim')]),
  ];
}

/** `named` collects the rules that have been named as a cause, so that each is spelled out once. */
export function groupExamples({ examples, hasOthers, unit }: FindingGroup, named?: Set<string>): string[] {
  const lines = examples.flatMap(({ finding: whole, frame, rule }) => {
    const { cause } = whole;
    const finding = cause?.rule && named?.has(cause.rule) ? { ...whole, message: cause.brief } : whole;
    if (cause?.rule) named?.add(cause.rule);
    const lead = examples.length > 1 && !namesItsLine(finding) ? `${unit} ${frame}: ` : '';
    return rule
      ? [`${lead}${shorten(rule, 200)}`, `  ${findingSentence(finding)}`]
      : [`${lead}${findingSentence(finding)}`];
  });
  return hasOthers ? [...lines, `and others: -Y 'finding == ${examples[0].finding.id}' shows them all`] : lines;
}

/** The first sentence of what to do. */
export const adviceLine = ({ id }: Finding): string => CATALOG[id].advice.replace(/(?<=[a-z\d)`]\.) [A-Z`].*/, '');

/** The groups under a heading for each kind of harm, each with what to do. A cause is given once. */
export function groupLines(groups: readonly FindingGroup[], clock: CaptureTimes): Line[] {
  const named = new Set<string>();
  return groups.flatMap((group, at) => {
    const harm = harmOf(group.first);
    const isNew = at === 0 || harmOf(groups[at - 1].first) !== harm;
    const examples = groupExamples(group, named);
    return [
      ...(isNew ? [[styled(`${capitalised(harm)}:`, 'underline')]] : []),
      groupHeading(group, clock),
      ...[...examples, `do: ${adviceLine(group.first)}`].map((line) => [`         ${line}`]),
      [],
    ];
  });
}
