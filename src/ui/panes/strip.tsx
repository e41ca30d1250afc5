import { Box } from 'ink';
import type { ReactElement } from 'react';
import { count, printable } from '../../base/text.js';
import { duration } from '../../base/time.js';
import { POST_POLICY } from '../../model/topology.js';
import { type Line, type Style, styled } from '../../output/style.js';
import { VIEWS, type ViewName } from '../../sources/peer-events.js';
import { MouseArea } from '../components/mouse-area.js';
import { Row } from '../components/row.js';
import { useStore } from '../components/store-context.js';
import { MARK } from '../event-store.js';
import { clamp, fitted, fittedPair, joined, lineWidth } from '../lines.js';
import type { Store } from '../store.js';
import { CELL, cellBits, type Lane } from '../time-strip.js';
import type { View } from '../views/view.js';

/** Beyond the bits of MARK and CELL: what the report says of the peering at that time. */
const STATE = { up: 1 << 12, outage: 1 << 13 } as const;

/** A cell shows the first of these whose bits it has. */
export const STRIP_GLYPHS: readonly (readonly [bits: number, glyph: string, style: Style, meaning: string])[] = [
  [CELL.error, '✗', 'error', 'error'],
  [MARK.down, '▼', 'error', 'session ended'],
  [STATE.outage, '░', 'error', 'outage'],
  [MARK.up, '▲', 'announce', 'session up'],
  [CELL.warning, '!', 'warning', 'warning'],
  [MARK.announce | MARK.withdraw, '±', 'announce', 'announce and withdraw'],
  [MARK.announce, '+', 'announce', 'announce'],
  [MARK.withdraw, '-', 'withdraw', 'withdraw'],
  [CELL.used, '·', 'dim', 'other message'],
  [STATE.up, '─', 'dim', 'no outage'],
];

/** To save width, the views before and after policy share a name. */
const BOTH_POLICY_VIEWS: Partial<Record<ViewName, string>> = {
  'pre-policy': 'pre/post-policy',
  'out-pre-policy': 'out-pre/post-policy',
};

const glyphRank = (bits: number): number => STRIP_GLYPHS.findIndex(([wanted]) => (bits & wanted) === wanted);

/** The peers. Then, from a monitor, the routing instance and the views in which it reports them. */
function labelOf({ identity: { ends, views, isLocRib, interfaceName } }: Lane): [peers: string, tables: string] {
  const instances = views.flatMap(({ instance }) =>
    instance.name === undefined ? [] : `instance ${printable(instance.name)}`,
  );
  const names = VIEWS.filter((name) => views.some((view) => view.name === name));
  const short = names.flatMap((name) => {
    const after = POST_POLICY[name];
    if (after && names.includes(after)) return BOTH_POLICY_VIEWS[name] ?? name;
    return names.some((other) => POST_POLICY[other] === name) ? [] : name;
  });
  const tables = [...short, ...new Set(instances), ...(interfaceName ? [interfaceName] : [])].join(', ');
  return [` ${isLocRib ? ends[1] : ends.join(' ⇄ ')}`, tables && ` ${tables}`];
}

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
  const longest = strip.lanes.reduce((most, lane) => Math.max(most, lineWidth(labelOf(lane))), 0);
  strip.updateCells(size.width - Math.min(longest, Math.floor(size.width / 2)) - 2);
  return strip.hasTimes ? shownLanes(store).length + 1 : 0;
}

function laneCells({ strip, capture }: Store, lane: Lane, cursorCell: number): Line {
  const states = new Array<number>(strip.cells).fill(0);
  const cellOf = (time: number): number => Math.max(0, strip.cellOf(time));
  const end = Math.max(0, strip.cellOf(capture.analyser.now.time) + 1);
  states.fill(STATE.up, cellOf(lane.peering.first.time), end);
  // The cell in which an outage ends shows the session that came up.
  for (const { from, to } of lane.peering.outages)
    states.fill(STATE.outage, cellOf(from.time), to ? cellOf(to.time) : end);
  return joined(
    states.map((state, cell) => {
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
  place(`|${text(from)}`, 0);
  place(`${text(from + span)}|`, strip.cells - text(from + span).length - 1);
  const length = `(${strip.isZoomed ? 'zoomed to ' : ''}${duration(span)})`;
  [0.5, 0.3, 0.7, 0, 1].some((share) => place(length, Math.round((strip.cells - length.length) * share)));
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
        const [peers, table] = labelOf(lane).map((text) => [styled(text, lane === current ? 'bold' : 'dim')]);
        return row(lane, fittedPair(peers, table, labelWidth, 0.75), laneCells(store, lane, cursorCell));
      })}
      {row(
        undefined,
        hidden > 0 ? [styled(` and ${count(hidden, 'more lane')}`, 'dim')] : [],
        axisLine(store, cursorCell),
      )}
    </Box>
  );
}
