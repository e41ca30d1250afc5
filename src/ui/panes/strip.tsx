import { Box } from 'ink';
import type { ReactElement } from 'react';
import type { Stretch } from '../../answers/report/outage.js';
import { count } from '../../base/text.js';
import { duration } from '../../base/time.js';
import { type Line, type Style, styled } from '../../output/style.js';
import { MouseArea } from '../components/mouse-area.js';
import { Row } from '../components/row.js';
import { useStore } from '../components/store-context.js';
import { MARK } from '../event-store.js';
import type { Lane } from '../lanes.js';
import { clamp, fitted, fittedPair, joined } from '../lines.js';
import type { Store } from '../store.js';
import { CELL, cellBits } from '../time-strip.js';
import type { View } from '../views/view.js';

/** Beyond the bits of MARK and CELL: what the report says of the peering at that time. */
const STATE = { up: 1 << 12, outage: 1 << 13, maybe: 1 << 14, unknown: 1 << 15 } as const;

/** A cell shows the first of these whose bits it has. */
export const STRIP_GLYPHS: readonly (readonly [bits: number, glyph: string, style: Style, meaning: string])[] = [
  [CELL.error, '✗', 'error', 'error'],
  [MARK.down, '▼', 'error', 'session ended'],
  [STATE.outage, '▒', 'error', 'outage'],
  [MARK.up, '▲', 'announce', 'session up'],
  [CELL.warning, '!', 'warning', 'warning'],
  [STATE.maybe, '░', 'error', 'probable outage, or its times are not known'],
  [MARK.announce | MARK.withdraw, '±', 'announce', 'announce and withdraw'],
  [MARK.announce, '+', 'announce', 'announce'],
  [MARK.withdraw, '-', 'withdraw', 'withdraw'],
  [CELL.used, '·', 'dim', 'other message'],
  [STATE.unknown, '?', 'dim', 'the source does not show whether the peering was up'],
  [STATE.up, '─', 'dim', 'up'],
];

const glyphRank = (bits: number): number => STRIP_GLYPHS.findIndex(([wanted]) => (bits & wanted) === wanted);

function currentLane({ strip, capture, cursor }: Store): Lane | undefined {
  const number = capture.store.lane(cursor.event);
  return strip.lanes.find((lane) => lane.number === number);
}

/** The first lanes, as many as fit. The cursor's lane is always among them. */
function shownLanes(store: Store): Lane[] {
  const shown = store.strip.lanes.slice(0, clamp(Math.floor(store.size.height / 8), 2, 8));
  const current = currentLane(store);
  return current && !shown.includes(current) ? shown.with(-1, current) : shown;
}

/** Brings the strip up to date for the screen's width, and returns its height. */
export function arrangeStrip(store: Store): number {
  const { strip, size } = store;
  strip.updateLanes();
  strip.updateCells(size.width - Math.min(strip.widestLabel, Math.floor(size.width / 2)) - 2);
  return strip.hasTimes ? shownLanes(store).length + 1 : 0;
}

/** The STATE of the peering in each cell. */
function statesOf({ strip, capture }: Store, { row }: Lane): number[] {
  const { now, stop } = capture.analyser;
  const states = new Array<number>(strip.cells).fill(0);
  const cellOf = (time: number): number => Math.max(0, strip.cellOf(time));
  const end = Math.max(0, strip.cellOf(now.time) + 1);
  // The cell in which a stretch ends shows what came next, such as the session that came up.
  const paint = (state: number, { from, to }: Stretch): unknown =>
    states.fill(state, cellOf(from.time), to ? cellOf(to.time) : end);
  const isPartial = row.direction.via === 'text' || row.isExcerpt;
  if (row.wasUp) states.fill(isPartial ? STATE.unknown : STATE.up, cellOf(row.first.time), end);
  for (const outage of row.outages)
    paint(outage.isCertain && (outage.to || !(stop || isPartial)) ? STATE.outage : STATE.maybe, outage);
  for (const stretch of row.unknown) paint(STATE.unknown, stretch);
  return states;
}

function laneCells(store: Store, lane: Lane, cursorCell: number): Line {
  const { strip } = store;
  return joined(
    statesOf(store, lane).map((state, cell) => {
      const [, glyph = ' ', style] = STRIP_GLYPHS[glyphRank(state | strip.bitsAt(lane, cell))] ?? [];
      return cell === cursorCell ? styled(glyph, style === 'dim' ? undefined : style, 'inverse') : styled(glyph, style);
    }),
  );
}

/** Goes to the event that the cell's mark stands for. An empty cell leads to the event nearest in time. */
function clickCell(view: View, lane: Lane | undefined, cell: number): void {
  const { strip, capture } = view.store;
  const events = capture.store;
  const { first, end, time } = strip.eventsIn(cell);
  const rank = (index: number): number =>
    events.lane(index) === lane?.number ? glyphRank(cellBits(events.marks(index))) : STRIP_GLYPHS.length;
  let best = first;
  for (let index = first + 1; index < end; index++) if (rank(index) < rank(best)) best = index;
  const isEarlierNearer =
    first === end &&
    first > events.first &&
    (end === events.end || time - events.time(first - 1) < events.time(end) - time);
  view.goTo({ event: isEarlierNearer ? first - 1 : best, rule: undefined }, end - 1);
}

/** A caret under the cursor with its time; where there is room, the ends of the range and its length. */
function axisLine(store: Store, cursorCell: number): Line {
  const { strip, capture, cursor } = store;
  const { from, span } = strip.range;
  const text = (time: number): string => store.timeText(time);
  const cells: string[] = new Array(strip.cells).fill(' ');
  const caret = clamp(cursorCell, 0, strip.cells - 1);
  const place = (label: string, start: number): boolean => {
    const isFree =
      start >= 0 &&
      cells
        .slice(Math.max(0, start - 1), start + label.length + 1)
        .join('')
        .trim() === '';
    if (isFree) cells.splice(start, label.length, ...label);
    return isFree;
  };
  const mark = cursorCell < 0 ? '<' : cursorCell >= strip.cells ? '>' : '^';
  const now = text(capture.store.time(cursor.event));
  const [pointer, at] =
    caret + 2 + now.length <= strip.cells
      ? [`${mark} ${now}`, caret]
      : [`${now} ${mark}`, Math.max(0, caret - now.length - 1)];
  place(pointer, at);
  if (!strip.isOneMoment) {
    place(`|${text(from)}`, 0);
    place(`${text(from + span)}|`, strip.cells - text(from + span).length - 1);
    const length = `(${strip.isZoomed ? 'zoomed to ' : ''}${duration(span)})`;
    [0.5, 0.3, 0.7, 0, 1].some((share) => place(length, Math.round((strip.cells - length.length) * share)));
  }
  return [
    styled(cells.slice(0, at).join(''), 'dim'),
    styled(pointer, 'accent'),
    styled(cells.slice(at + pointer.length, strip.cells).join(''), 'dim'),
  ];
}

/** A lane for each peering with its outages, and the time axis under them. */
export function Strip({ view }: { readonly view: View }): ReactElement | null {
  const store = useStore();
  const { strip, capture, cursor, size } = store;
  if (!strip.hasTimes) return null;
  const labelWidth = size.width - strip.cells - 2;
  const cursorCell = strip.cellOf(capture.store.time(cursor.event));
  const [shown, current] = [shownLanes(store), currentLane(store)];
  const hidden = strip.lanes.length - shown.length;
  const row = (lane: Lane | undefined, label: Line, cells: Line): ReactElement => (
    <Box key={lane?.number ?? 'axis'} columnGap={1} flexShrink={0}>
      <Box width={labelWidth} flexShrink={0}>
        <Row line={fitted(label, labelWidth)} />
      </Box>
      <MouseArea width={strip.cells} onClick={(cell) => clickCell(view, lane, cell)}>
        <Row line={cells} />
      </MouseArea>
    </Box>
  );
  return (
    <Box flexDirection="column" flexShrink={0}>
      {shown.map((lane) => {
        const [peers, table] = lane.label.map((text) => [styled(text, lane === current ? 'bold' : 'dim')]);
        return row(lane, fittedPair(peers, table, labelWidth, 0.75), laneCells(store, lane, cursorCell));
      })}
      {row(
        undefined,
        hidden > 0 ? [styled(` and ${count(hidden, 'more peering')}`, 'dim')] : [],
        axisLine(store, cursorCell),
      )}
    </Box>
  );
}
