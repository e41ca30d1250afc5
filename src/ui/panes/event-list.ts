import { getOrCreate } from '../../base/collections.js';
import { count, grouped } from '../../base/text.js';
import type { TimelineEvent } from '../../diagnosis/events.js';
import { matchText } from '../../flowspec/notation/rule-text.js';
import { directionText } from '../../model/direction.js';
import { type Line, type Style, styled } from '../../output/style.js';
import { eventSummary, ruleMark, ruleOutcome, ruleStyle } from '../../output/summary.js';
import { formatTime } from '../../output/time-format.js';
import { fitted, highlight, lineWidth, matchAndOutcome, paneHeader, paragraph } from '../lines.js';
import type { Row } from '../row-index.js';
import type { UiState } from '../state.js';

/** By severity rank. The marks carry the meaning where there is no colour. */
export const SEVERITY_MARKS: readonly (readonly [string, Style | undefined])[] = [
  [' ', undefined],
  ['i', 'note'],
  ['!', 'warning'],
  ['✗', 'error'],
];

/** Below this width a row names its session and way, and leaves the addresses to the detail pane. */
const ADDRESSES_FROM = 110;
const ROOMY_SUMMARY = 70;

function peersOf({ capture }: UiState, { direction }: TimelineEvent, width: number): string {
  if (!direction) return '';
  if (width >= ADDRESSES_FROM) return directionText(direction);
  const isForward = capture.analyser.network.sessions.get(direction.session)?.feeds[0].direction === direction;
  return `#${direction.session}${isForward ? '→' : '←'}`;
}

/** A rule's actions matter as much as its match, so a long match gives way before they do. */
function summaryOf(event: TimelineEvent, row: Row, width: number): Line {
  const style = row.severityRank > 1 ? SEVERITY_MARKS[row.severityRank][1] : undefined;
  if (event.event === 'capture') return [styled(event.findings[0]?.message ?? eventSummary(event), style)];
  if (event.event === 'session' || row.rule === undefined) {
    const isKeepalive = event.event === 'message' && event.message.bgp.type === 'KEEPALIVE';
    return [
      styled(
        `${eventSummary(event)}${row.repeats > 1 ? ` and ${grouped(row.repeats - 1)} more, folded` : ''}`,
        style ?? (event.event === 'session' ? 'accent' : isKeepalive ? 'dim' : undefined),
      ),
    ];
  }
  const rule = event.message.rules[row.rule];
  const replaces = event.replaced?.[row.rule];
  // Where room is short, a leading address says the family well enough.
  const namesFamily = width >= ROOMY_SUMMARY || rule.family.hasRd || rule.components[0]?.form !== 'prefix';
  const match = [
    styled(`${ruleMark(rule, replaces)} `, ruleStyle(rule), 'bold'),
    styled(namesFamily ? `${rule.family.name} ` : '', 'dim'),
    styled(matchText(rule), style),
  ];
  const outcome = [
    styled(
      rule.op === 'announce' ? ` ⇒ ${ruleOutcome(rule, replaces, event.message.otherCommunities)}` : '',
      style ?? ruleStyle(rule),
    ),
  ];
  return matchAndOutcome(match, outcome, width, 1 / 3);
}

function whyEmpty({ capture, rows, filterText, hasEvents }: UiState): string {
  const { source, isReading, analyser } = capture;
  if (hasEvents) return rows.isCurrent && filterText ? 'No row passes the filter. Esc clears it.' : 'Working…';
  if (!isReading) return 'Nothing was captured.';
  const seen = `${count(analyser.frames, 'frame')} so far`;
  return source.waitingFor
    ? `Waiting for BGP: ${source.waitingFor}. ${seen}. An idle session sends a KEEPALIVE every 30 to 60 seconds.`
    : `Looking for BGP: ${seen}…`;
}

/** Only the rows on screen are decoded. */
export function eventListPane(state: UiState, width: number, height: number): Line[] {
  const { rows, capture, selectedRow, timeFormat } = state;
  const { store, analyser } = capture;
  const isFocused = state.pane === 'list';
  const header = paneHeader(
    'Timeline',
    isFocused,
    width,
    rows.length > 0 ? `${grouped(selectedRow + 1)} of ${grouped(rows.length)}` : '',
  );
  if (rows.length === 0) return [header, [], ...paragraph(whyEmpty(state), width)];

  const decoded = new Map<number, TimelineEvent>();
  const visible = state.lists.timeline.windowAround(rows.length, height - 1, selectedRow).map((index) => {
    const row = rows.row(index);
    const event = getOrCreate(decoded, row.event, () => store.event(row.event));
    const before = index > 0 ? store.time(rows.row(index - 1).event) : event.time;
    return {
      index,
      row,
      event,
      time: formatTime(timeFormat, event.time, analyser.startTime, before),
      peers: peersOf(state, event, width),
    };
  });
  const frameWidth = String(analyser.frames).length;
  const peersWidth = Math.min(Math.floor(width / 3), Math.max(...visible.map(({ peers }) => peers.length)));
  const gap = width >= ADDRESSES_FROM ? '  ' : ' ';
  const lines = visible.map(({ index, row, event, time, peers }) => {
    const [mark, style] = SEVERITY_MARKS[row.severityRank];
    const lead = [
      index === selectedRow ? '▸' : ' ',
      styled(mark, style, 'bold'),
      ` ${String(event.frame).padStart(frameWidth)}${gap}`,
      styled(time, 'dim'),
      gap,
      ...fitted([peers], peersWidth),
      gap,
    ];
    const line = fitted([...lead, ...summaryOf(event, row, width - lineWidth(lead))], width);
    return index === selectedRow ? highlight(line, isFocused) : line;
  });
  return [header, ...lines];
}
