import { isFailure } from '../../answers/report/outage.js';
import { getOrCreate } from '../../base/collections.js';
import { count, grouped, shorten } from '../../base/text.js';
import { type Line, type Style, styled, wrapText } from '../style.js';
import { coverTexts, destinationText } from './cover-words.js';
import {
  briefCauseText,
  conclusionOf,
  costText,
  peeringText,
  quietText,
  type ReportView,
  scopeText,
  spanText,
  stretchText,
  unknownsOf,
} from './words.js';

const SCREEN_LINES = 24;
const LABEL_WIDTH = 10;
/** What needs more lines than this on a terminal is cut. */
const MOST_LINES = 2;

interface Section {
  readonly title: string;
  readonly noun: string;
  /** Each row, made only if it is shown. */
  readonly rows: readonly (() => string)[];
}

function peeringRows(view: ReportView): Section['rows'] {
  const { outages, peerings } = view.report;
  return [
    ...outages.map(
      (each) => () =>
        `${peeringText(each.row.peering)}  ${spanText(each, view)}: ${costText(each)}; ${briefCauseText(each.outage)}`,
    ),
    ...peerings.flatMap(({ row, unknown }) =>
      unknown.map((stretch) => () => `${peeringText(row.peering)}  unknown ${stretchText(stretch, view)}`),
    ),
    ...peerings
      .filter(({ row, outages: own, unknown }) => own.length + unknown.length === 0 && !row.peering.isLocRib)
      .map((each) => () => `${peeringText(each.row.peering)}  ${quietText(each, view)}`),
  ];
}

/** Destinations with the same cover share a row. Beyond the rows that fit in memory, each is only counted. */
function destinationRows(view: ReportView): Section['rows'] {
  const { report } = view;
  const groups = new Map<string, { first: string; size: number }>();
  let rest = 0;
  for (const destination of report.destinations)
    for (const text of coverTexts(destination, view)) {
      if (groups.size >= report.rowsThatFit && !groups.has(text)) rest++;
      else getOrCreate(groups, text, () => ({ first: destinationText(destination), size: 0 })).size++;
    }
  const rows = Array.from(
    groups,
    ([text, { first, size }]) =>
      () =>
        `${first}${size > 1 ? ` and ${grouped(size - 1)} more` : ''}  ${text}`,
  );
  return rows.concat(new Array(rest).fill(() => ''));
}

function sectionsOf(view: ReportView): Section[] {
  const { peerings, findings } = view.report;
  return [
    { title: 'Peerings', noun: 'line', rows: peeringRows(view) },
    { title: 'Destinations covered', noun: 'line', rows: destinationRows(view) },
    {
      title: 'Findings',
      noun: 'finding',
      rows: findings.map(
        ({ first, peers, count: times }) =>
          () =>
            `${first.severity} ${first.id}${times > 1 ? ` ×${grouped(times)}` : ''}${peers && peerings.length > 1 ? ` (${peers})` : ''}: ${first.message}`,
      ),
    },
    { title: 'Not known', noun: 'remark', rows: unknownsOf(view.report).map((text) => () => text) },
  ].filter(({ rows }) => rows.length > 0);
}

/** The lines of `text`. The first follows `lead`, and the others are indented by `indent`. */
function wrapped(lead: string, text: string, indent: number, width: number): Line[] {
  const room = width - indent;
  const lines = wrapText(text, room);
  const kept = [...lines.slice(0, MOST_LINES - 1), lines.slice(MOST_LINES - 1).join(' ')].filter(Boolean);
  return kept.map((line, at) => [`${at ? ' '.repeat(indent) : lead}${shorten(line, room)}`]);
}

/** Deals out the lines a row at a time, so that no long section crowds out another. Each gets its first row. */
function deal(sections: readonly Section[], lines: number, width: number): Line[][][] {
  const given = sections.map((): Line[][] => []);
  for (let left = lines, turn = 0, before = Number.NaN; left !== before; turn++) {
    before = left;
    for (const [at, { rows }] of sections.entries()) {
      const row = given[at].length === turn && turn < rows.length ? wrapped('  ', rows[turn](), 4, width) : undefined;
      if (!row || (turn > 0 && row.length > left)) continue;
      given[at].push(row);
      left -= row.length;
    }
  }
  return given;
}

/** The report on one screen: the conclusion, then as much of each section as fits. `width` may be infinite. */
export function screenLines(view: ReportView, width: number, height = SCREEN_LINES): Line[] {
  const { headline, details } = conclusionOf(view);
  const worst = view.report.outages[0]?.outage;
  const tone: Style | undefined = worst && isFailure(worst) ? 'error' : undefined;
  const top: Line[] = [
    ...wrapText(headline, width).map((line) => [styled(line, 'bold', tone)]),
    ...details.flatMap(({ label, text }) => wrapped(`  ${label.padEnd(LABEL_WIDTH)}`, text, LABEL_WIDTH + 2, width)),
  ];
  const bottom = wrapText(scopeText(view), width).map((line) => [styled(line, 'dim')]);
  const sections = sectionsOf(view);
  const given = deal(sections, height - top.length - bottom.length - sections.length, width);
  const middle = sections.flatMap(({ title, noun, rows }, at): Line[] => {
    const left = rows.length - given[at].length;
    const more = left > 0 ? styled(`  (${count(left, `more ${noun}`)} in --json or --html)`, 'dim') : '';
    return [[styled(title, 'underline'), more], ...given[at].flat()];
  });
  return [...top, ...middle, ...bottom];
}
