import type { Tally } from '../answers/match/tallies.js';
import type { Counted } from '../answers/match/top-counters.js';
import type { TableTraffic } from '../answers/match/traffic.js';
import { count, grouped } from '../base/text.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import { heldRecord } from './held-record.js';
import { stampRecord } from './json.js';
import { matcherHeading, ruleMention } from './match-report.js';
import { type Line, styled } from './style.js';

const TOP_COUNT = 5;

interface RuleTraffic {
  readonly held: HeldRule;
  readonly tally: Tally;
  readonly unknown: string | undefined;
}

/** Under --replay a rule has a row for each time that it was announced. */
function* rowsOf(table: TableTraffic, shows: (held: HeldRule) => boolean): Generator<RuleTraffic> {
  for (const version of table.matcher.versions)
    if (shows(version.held))
      yield { held: version.held, tally: table.tallyOf(version), unknown: version.entry.match.unknown };
}

const TOP_LISTS = [
  ['destinations', 'destinations'],
  ['destinationPorts', 'destination ports'],
  ['sourcePorts', 'source ports'],
] as const;

function topLists(table: TableTraffic): { key: string; title: string; isApproximate: boolean; top: Counted[] }[] {
  return TOP_LISTS.map(([key, title]) => ({
    key,
    title,
    isApproximate: table[key].isApproximate,
    top: table[key].top(TOP_COUNT),
  }));
}

export function* trafficLines(
  table: TableTraffic,
  shows: (held: HeldRule) => boolean,
  timeText: (time: number) => string,
): Generator<Line> {
  const timeWidth = timeText(0).length;
  const columns = (packets: string, bytes: string, first: string, last: string): string =>
    `${packets.padStart(12)}${bytes.padStart(16)}  ${first.padEnd(timeWidth)}  ${last.padEnd(timeWidth)}  `;
  const figures = ({ packets, bytes, first, last }: Tally): string =>
    columns(
      grouped(packets),
      grouped(bytes),
      packets ? timeText(first.time) : '-',
      packets ? timeText(last.time) : '-',
    );
  const indent = ' '.repeat(columns('', '', '', '').length + 2);
  yield* [
    matcherHeading(table.matcher),
    [styled(`${columns('packets', 'bytes', 'first hit', 'last hit')}rule`, 'dim')],
  ];
  for (const { held, tally, unknown } of rowsOf(table, shows)) {
    yield [figures(tally), ...ruleMention(held)];
    if (unknown) yield [indent, styled(`cannot be evaluated: ${unknown}`, 'warning')];
    if (tally.uncertain > 0)
      yield [indent, styled(`${count(tally.uncertain, 'packet')} may or may not have hit it`, 'warning')];
  }
  yield [figures(table.uncaught), styled('caught by no rule', 'bold')];
  for (const { title, top, isApproximate } of topLists(table)) {
    if (top.length > 0)
      yield [
        `${indent}top ${title}${isApproximate ? ' (at least)' : ''}: ${top.map(({ name, packets }) => `${name} (${grouped(packets)})`).join(', ')}`,
      ];
  }
}

function tallyRecord({ packets, bytes, first, last }: Tally): object {
  return { packets, bytes, first: packets ? stampRecord(first) : null, last: packets ? stampRecord(last) : null };
}

export function* trafficRecords(table: TableTraffic, shows: (held: HeldRule) => boolean): Generator<object> {
  for (const { held, tally, unknown } of rowsOf(table, shows))
    yield {
      ...heldRecord(held, table.table.caveats),
      ...tallyRecord(tally),
      uncertain: tally.uncertain,
      notEvaluated: unknown,
    };
}

export function uncaughtRecord(table: TableTraffic): object {
  const { receiver, family, rd } = table.matcher;
  return {
    dst: receiver,
    family,
    rd,
    uncaught: {
      ...tallyRecord(table.uncaught),
      ...Object.fromEntries(topLists(table).map(({ key, top }) => [key, top])),
    },
  };
}
