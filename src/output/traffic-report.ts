import type { Version } from '../answers/match/matcher.js';
import type { Tally } from '../answers/match/tallies.js';
import type { Counted, TopTalkers } from '../answers/match/top-counters.js';
import type { TableTraffic, TrafficCount } from '../answers/match/traffic.js';
import { count, grouped, listOf } from '../base/text.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import { heldRecord } from './held-record.js';
import { stampRecord } from './json.js';
import { matcherHeading, ruleMention } from './match-report.js';
import { type Line, styled } from './style.js';

const TOP_COUNT = 5;

type Shows = (held: HeldRule) => boolean;

/** Under --replay a rule has a row for each time that it was announced. */
const rowsOf = ({ matcher }: TableTraffic, shows: Shows): Version[] =>
  matcher.versions.filter(({ held }) => shows(held));

const TOP_LISTS = [
  ['sources', 'sources'],
  ['destinations', 'destinations'],
  ['destinationPorts', 'destination ports'],
  ['sourcePorts', 'source ports'],
] as const;

function topLists(
  talkers: TopTalkers | undefined,
): { key: string; title: string; isApproximate: boolean; top: Counted[] }[] {
  return TOP_LISTS.flatMap(([key, title]) => {
    const counter = talkers?.[key];
    return counter ? { key, title, isApproximate: counter.isApproximate, top: counter.top(TOP_COUNT) } : [];
  });
}

function topTexts(talkers: TopTalkers | undefined): string[] {
  return topLists(talkers).flatMap(({ title, top, isApproximate }) => {
    const entries = top.map(({ name, packets }) => `${name} (${grouped(packets)})`);
    return top.length > 0 ? `top ${title}${isApproximate ? ' (at least)' : ''}: ${entries.join(', ')}` : [];
  });
}

export function* trafficLines(
  table: TableTraffic,
  shows: Shows,
  timeText: (time: number) => string,
  isSampled: boolean,
): Generator<Line> {
  const timeWidth = timeText(0).length;
  const columns = (packets: string, bytes: string, samples: string, first: string, last: string): string =>
    `${packets.padStart(12)}${bytes.padStart(16)}${isSampled ? samples.padStart(10) : ''}  ${first.padEnd(timeWidth)}  ${last.padEnd(timeWidth)}  `;
  const figures = ({ packets, bytes, samples, first, last }: Tally): string =>
    columns(
      grouped(packets),
      grouped(bytes),
      grouped(samples),
      packets ? timeText(first.time) : '-',
      packets ? timeText(last.time) : '-',
    );
  const indent = ' '.repeat(columns('', '', '', '', '').length + 2);
  yield matcherHeading(table.matcher);
  yield [styled(`${columns('packets', 'bytes', 'samples', 'first hit', 'last hit')}rule`, 'dim')];
  for (const version of rowsOf(table, shows)) {
    const tally = table.tallyOf(version);
    const { unknown } = version.entry.match;
    yield [figures(tally), ...ruleMention(version.held)];
    if (unknown) yield [indent, styled(`cannot be evaluated: ${unknown}`, 'warning')];
    if (tally.uncertain > 0)
      yield [indent, styled(`${count(tally.uncertain, 'packet')} may or may not have hit it`, 'warning')];
    for (const text of topTexts(table.talkersOf(version))) yield [indent + text];
  }
  yield [figures(table.uncaught), styled('caught by no rule', 'bold')];
  for (const text of topTexts(table.uncaughtTalkers)) yield [indent + text];
}

function tallyRecord({ packets, bytes, samples, first, last }: Tally, isSampled: boolean): object {
  const [firstHit, lastHit] = [first, last].map((stamp) => (packets ? stampRecord(stamp) : null));
  return { packets, bytes, samples: isSampled ? samples : undefined, first: firstHit, last: lastHit };
}

function topRecord(talkers: TopTalkers): object {
  const lists = topLists(talkers);
  const approximate = lists.some(({ isApproximate }) => isApproximate) || undefined;
  return { ...Object.fromEntries(lists.map(({ key, top }) => [key, top])), approximate };
}

export function* trafficRecords(table: TableTraffic, shows: Shows, isSampled: boolean): Generator<object> {
  for (const version of rowsOf(table, shows)) {
    const [tally, talkers] = [table.tallyOf(version), table.talkersOf(version)];
    yield {
      ...heldRecord(version.held, table.table.caveats),
      ...tallyRecord(tally, isSampled),
      uncertain: tally.uncertain,
      notEvaluated: version.entry.match.unknown,
      top: talkers && topRecord(talkers),
    };
  }
}

export function uncaughtRecord(table: TableTraffic, isSampled: boolean): object {
  const { receiver, family, rd } = table.matcher;
  const uncaught = { ...tallyRecord(table.uncaught, isSampled), ...topRecord(table.uncaughtTalkers) };
  return { dst: receiver, family, rd, uncaught };
}

export function trafficTotal({ totals, notIp, withoutTable }: TrafficCount): string {
  const { unit, read, sflowDatagrams, samples } = totals;
  const parts = [
    `${count(read, unit)} of traffic`,
    sflowDatagrams > 0 &&
      `${count(sflowDatagrams, 'sFlow datagram')} with ${count(samples, 'sample')}, so packets and bytes are estimates`,
    notIp > 0 && `${count(notIp, 'frame')} with no IP packet of its own`,
    withoutTable > 0 && `${count(withoutTable, 'packet')} of an IP version without rules, so caught by none`,
  ];
  return parts.filter(Boolean).join('; ');
}

/** What was in the file and is missing from the counts. */
export function outsideRemarks({ outside: { before, after } }: TrafficCount): string[] {
  return [
    before > 0 &&
      `the rules are unknown for ${count(before, 'packet')} from before their source begins, which count as caught by no rule`,
    after > 0 &&
      `the rules are unknown for ${count(after, 'packet')} from after their source ends, so the last known rules are used`,
  ].filter((text) => text !== false);
}

export function trafficWarnings({ totals: { unit, broken, unusableSamples, exports } }: TrafficCount): string[] {
  const formats = Array.from(exports, ([name, amount]) => count(amount, `${name} datagram`));
  const texts = [
    broken > 0 &&
      `passed over ${count(broken, unit === 'frame' ? 'broken sFlow datagram' : 'broken flow record')}${unit === 'frame' ? ', apart from any whole samples' : ''}`,
    unusableSamples > 0 && `passed over ${count(unusableSamples, 'sFlow sample')} without a header that can be read`,
    formats.length > 0 &&
      `passed over ${listOf(formats)}, which flowspect cannot read. Convert the capture with "nfcapd -f FILE -w DIR" and "nfdump -R DIR -o json > flows.json", and use --traffic flows.json. docs/reference/traffic.md has a way for an nfcapd without -f`,
  ];
  return texts.filter((text) => text !== false);
}
