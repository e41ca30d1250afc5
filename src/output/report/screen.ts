import { isFailure } from '../../answers/report/outages.js';
import { groupBy } from '../../base/collections.js';
import { count, grouped, shorten } from '../../base/text.js';
import { type Line, type Style, styled, wrapText } from '../style.js';
import {
  conclusionOf,
  costText,
  coverText,
  destinationText,
  peeringText,
  type Story,
  scopeText,
  spanText,
  unknownsOf,
} from './words.js';

const SCREEN_LINES = 24;
const LABEL_WIDTH = 10;
const MOST_DETAIL_LINES = 2;

interface Section {
  readonly title: string;
  readonly noun: string;
  /** Each row, made only if it is shown. */
  readonly rows: readonly (() => string)[];
}

function sectionsOf({ report, clock }: Story): Section[] {
  const { outages, peerings, destinations, findings } = report;
  const quiet = peerings.filter((peering) => peering.outages.length === 0);
  const ending = ({ outage: { from } }: (typeof outages)[number]): string => from.notification?.reason ?? from.cause;
  return [
    {
      title: 'Peerings',
      noun: 'line',
      rows: [
        ...outages.map(
          (each) => () =>
            `${peeringText(each.peering)}  ${spanText(each.outage, clock)}: ${costText(each.outage)}; ${ending(each)}`,
        ),
        ...quiet.map((peering) => () => `${peeringText(peering)}  no outage`),
      ],
    },
    {
      title: 'Destinations covered',
      noun: 'line',
      rows: Array.from(
        groupBy(destinations, (destination) => coverText(destination, clock)),
        ([cover, [first, ...alike]]) =>
          () =>
            `${destinationText(first)}${alike.length > 0 ? ` and ${grouped(alike.length)} more` : ''}  ${cover}`,
      ),
    },
    {
      title: 'Findings',
      noun: 'finding',
      rows: findings.map(
        ({ first, peers, count: times }) =>
          () =>
            `${first.severity} ${first.id}${times > 1 ? ` ×${grouped(times)}` : ''}${peers && peerings.length > 1 ? ` (${peers})` : ''}: ${first.message}`,
      ),
    },
    { title: 'Not known', noun: 'remark', rows: unknownsOf(report).map((text) => () => text) },
  ].filter(({ rows }) => rows.length > 0);
}

/** Deals out lines in turn, so that no long section crowds out another. */
function shares(sections: readonly Section[], lines: number): number[] {
  const given = sections.map(() => 1);
  for (let left = lines - sections.length, before = -1; left > 0 && left !== before; ) {
    before = left;
    for (const [at, { rows }] of sections.entries()) {
      if (left === 0 || given[at] === rows.length) continue;
      given[at]++;
      left--;
    }
  }
  return given;
}

/** The report on one screen: the conclusion, then as much of each section as fits. */
export function screenLines(story: Story, width: number, height = SCREEN_LINES): Line[] {
  const { headline, details } = conclusionOf(story);
  const worst = story.report.outages[0]?.outage;
  const tone: Style | undefined = worst && isFailure(worst) ? 'error' : undefined;
  const room = width - LABEL_WIDTH - 2;
  const top: Line[] = [
    ...wrapText(headline, width).map((line) => [styled(line, 'bold', tone)]),
    ...details.flatMap(([label, text]) => {
      const lines = wrapText(text, room);
      const kept = [...lines.slice(0, MOST_DETAIL_LINES - 1), lines.slice(MOST_DETAIL_LINES - 1).join(' ')];
      return kept
        .filter(Boolean)
        .map((line, at) => [`  ${(at ? '' : label).padEnd(LABEL_WIDTH)}${shorten(line, room)}`]);
    }),
  ];
  const bottom = wrapText(scopeText(story), width).map((line) => [styled(line, 'dim')]);
  const sections = sectionsOf(story);
  const given = shares(sections, height - top.length - bottom.length - sections.length);
  const middle = sections.flatMap(({ title, noun, rows }, at): Line[] => {
    const left = rows.length - given[at];
    return [
      [
        styled(title, 'underline'),
        left > 0 ? styled(`  (${count(left, `more ${noun}`)} in --json or --html)`, 'dim') : '',
      ],
      ...rows.slice(0, given[at]).map((row) => [`  ${shorten(row(), width - 2)}`]),
    ];
  });
  return [...top, ...middle, ...bottom];
}
