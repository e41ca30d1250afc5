import type { ReactElement } from 'react';
import { peersText } from '../../answers/tables.js';
import { firstIndexWhere, getOrCreate } from '../../base/collections.js';
import { count, grouped } from '../../base/text.js';
import type { TimelineEvent } from '../../diagnosis/events.js';
import { findingsOfRule, visibleRules } from '../../filter/subject.js';
import { matchText } from '../../flowspec/notation/rule-text.js';
import { isListing } from '../../model/direction.js';
import { type Line, type Style, styled } from '../../output/style.js';
import { eventSummary, ruleMark, ruleOutcome, ruleStyle } from '../../output/summary.js';
import { PaneBox } from '../components/pane-box.js';
import { useStore } from '../components/store-context.js';
import type { Query, Searchable } from '../find.js';
import { clamp, fitted, fittedPair, highlight, lineWidth, paragraph, plainText, type Size } from '../lines.js';
import type { Row } from '../row-index.js';
import type { Store } from '../store.js';
import { Pane } from './pane.js';

/** By severity rank. The marks carry the meaning where there is no colour. */
export const SEVERITY_MARKS: readonly (readonly [string, Style | undefined])[] = [
  [' ', undefined],
  ['i', 'note'],
  ['!', 'warning'],
  ['✗', 'error'],
];

/** Below this width a row gives only its session's number and an arrow, and leaves the addresses to the detail pane. */
const ADDRESSES_FROM = 110;
const ROOMY_SUMMARY = 70;

function peersOf({ capture }: Store, { direction }: TimelineEvent, width: number): string {
  if (!direction) return '';
  if (width >= ADDRESSES_FROM) return peersText(direction);
  if (isListing(direction)) return '';
  const isForward = capture.analyser.network.sessions.get(direction.session)?.halves[0].direction === direction;
  return `#${direction.session}${isForward ? '→' : '←'}`;
}

/** A rule's actions matter as much as its match, so a long match is cut before they are. */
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
  // In a narrow list, an address at the start is enough to show the family.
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
  return fittedPair(match, outcome, width, 1 / 3);
}

function whyEmpty({ capture, rows, filterText, hasEvents }: Store): string {
  const { source, isReading, analyser } = capture;
  if (hasEvents) return rows.isCurrent && filterText ? 'No row passes the filter. Esc clears it.' : 'Working…';
  if (!isReading) return 'Nothing was captured.';
  const seen = `${count(analyser.frames, 'frame')} so far`;
  return source.waitingFor
    ? `Waiting for BGP: ${source.waitingFor}. ${seen}. An idle session sends a KEEPALIVE every 30 to 60 seconds.`
    : `Looking for BGP: ${seen}…`;
}

/** The timeline's rows. Its selection is the store's cursor. */
export class EventListPane extends Pane implements Searchable {
  /** The event that find looked at last, since one event can have many rows. */
  private searched: { event: TimelineEvent; query: Query; passing: number[] | undefined } | undefined = undefined;

  get index(): number {
    return this.store.selectedRow;
  }

  arrange(size: Size, body: Size): void {
    this.resize(size, body);
    this.length = this.store.rows.length;
    this.scrollAround(this.index);
  }

  select(index: number): void {
    const { store } = this;
    if (store.rows.length > 0) store.moveCursor(store.rows.row(clamp(index, 0, store.rows.length - 1)));
    store.traced = undefined;
  }

  move(steps: number): void {
    this.select(this.index + steps);
  }

  override click(line: number): void {
    this.select(line);
  }

  /** To the nearest row in an earlier or later cell of the time strip. */
  moveInTime(step: 1 | -1): void {
    const { rows, strip, capture } = this.store;
    if (rows.length === 0) return;
    const cellOfRow = (index: number): number => strip.cellOf(capture.store.time(rows.row(index).event));
    const cell = cellOfRow(this.index);
    if (step > 0) this.select(firstIndexWhere(this.index, rows.length, (index) => cellOfRow(index) > cell));
    else this.select(firstIndexWhere(0, this.index, (index) => cellOfRow(index) >= cell) - 1);
  }

  matches(index: number, query: Query): boolean {
    const { rows, capture } = this.store;
    if (index >= rows.length) return false;
    const row = rows.row(index);
    if (this.searched?.event.index !== row.event || this.searched.query !== query) {
      const event = capture.store.event(row.event);
      const passing = query.filter && visibleRules(event, query.filter, capture.analyser.startTime);
      this.searched = { event, query, passing };
    }
    const { event, passing } = this.searched;
    const findings = row.rule === undefined ? event.findings : findingsOfRule(event.findings, row.rule);
    return (
      (passing !== undefined && (row.rule === undefined || passing.includes(row.rule))) ||
      query.isIn(plainText(summaryOf(event, row, Number.POSITIVE_INFINITY))) ||
      query.isIn(peersOf(this.store, event, ADDRESSES_FROM)) ||
      findings.some(({ id, message }) => query.isIn(`${id}: ${message}`))
    );
  }
}

function eventLines(store: Store, pane: EventListPane): Line[] {
  const { rows, capture, selectedRow } = store;
  const { store: events, analyser } = capture;
  const { width } = pane;
  const decoded = new Map<number, TimelineEvent>();
  const visible = pane.visible.map((index) => {
    const row = rows.row(index);
    const event = getOrCreate(decoded, row.event, () => events.event(row.event));
    const before = index > 0 ? events.time(rows.row(index - 1).event) : event.time;
    const time = store.timeText(event.time, before);
    return { index, row, event, time, peers: peersOf(store, event, width) };
  });
  const frameWidth = String(analyser.frames).length;
  const timeWidth = Math.max(...visible.map(({ time }) => time.length));
  const peersWidth = Math.min(Math.floor(width / 3), Math.max(...visible.map(({ peers }) => peers.length)));
  const gap = width >= ADDRESSES_FROM ? '  ' : ' ';
  return visible.map(({ index, row, event, time, peers }) => {
    const [mark, style] = SEVERITY_MARKS[row.severityRank];
    const lead = [
      index === selectedRow ? '▸' : ' ',
      styled(mark, style, 'bold'),
      ` ${String(event.frame).padStart(frameWidth)}${gap}`,
      styled(timeWidth > 0 ? time.padEnd(timeWidth) + gap : '', 'dim'),
      ...fitted([peers], peersWidth),
      gap,
    ];
    const line = fitted([...lead, ...summaryOf(event, row, width - lineWidth(lead))], width);
    return index === selectedRow ? highlight(line, pane.isFocused) : line;
  });
}

export function EventList({ pane }: { readonly pane: EventListPane }): ReactElement {
  const store = useStore();
  const isEmpty = pane.length === 0;
  return (
    <PaneBox
      pane={pane}
      title="Timeline"
      status={isEmpty ? '' : `${grouped(pane.index + 1)} of ${grouped(pane.length)}`}
      lines={isEmpty ? [[], ...paragraph(whyEmpty(store), pane.width)] : eventLines(store, pane)}
    />
  );
}
