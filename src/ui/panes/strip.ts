import { count } from '../../base/text.js';
import { duration } from '../../base/time.js';
import { type Line, type Style, type Styled, styled } from '../../output/style.js';
import { formatTime } from '../../output/time-format.js';
import { MARK } from '../event-store.js';
import { fitted } from '../lines.js';
import { clamp } from '../scroller.js';
import type { UiState } from '../state.js';
import { CELL, type Lane } from '../time-strip.js';

/** A cell shows the first of these whose bits it has. */
export const STRIP_GLYPHS: readonly (readonly [bits: number, glyph: string, style: Style, meaning: string])[] = [
  [CELL.error, '✗', 'error', 'error'],
  [MARK.down, '▼', 'error', 'down'],
  [CELL.warning, '!', 'warning', 'warning'],
  [MARK.announce | MARK.withdraw, '±', 'announce', 'both'],
  [MARK.announce, '+', 'announce', 'announce'],
  [MARK.withdraw, '-', 'withdraw', 'withdraw'],
  [MARK.up, '▲', 'announce', 'up'],
  [CELL.used, '·', 'dim', 'other'],
];

function laneLine(state: UiState, lane: Lane, cursorCell: number, labelWidth: number, isCurrent: boolean): Line {
  const { strip, capture } = state;
  const direction = capture.analyser.network.sessions.get(lane.session)?.feeds[0].direction;
  const label = ` #${lane.session}${direction && labelWidth > 12 ? ` ${direction.from.text} ⇄ ${direction.to.text}` : ''}`;
  const [from, to] = [strip.cellOf(lane.from), lane.isOver ? strip.cellOf(lane.to) : strip.cells];
  const runs: Styled[] = [];
  for (const [cell, bits] of lane.cells.entries()) {
    const [, glyph, style] = STRIP_GLYPHS.find(([wanted]) => (bits & wanted) === wanted) ?? [
      0,
      cell >= from && cell <= to ? '─' : ' ',
      'dim',
    ];
    const next =
      cell === cursorCell ? styled(glyph, style === 'dim' ? undefined : style, 'inverse') : styled(glyph, style);
    const last = runs.at(-1);
    if (last?.styles.join() === next.styles.join()) runs[runs.length - 1] = { ...last, text: last.text + glyph };
    else runs.push(next);
  }
  return [...fitted([styled(label, isCurrent ? 'bold' : 'dim')], labelWidth - 1), ' ', ...runs];
}

/** A caret under the cursor with its time; where there is room, the ends of the range and its length. */
function axisLine({ strip, timeFormat, capture, cursor }: UiState, cursorCell: number): Line {
  const { from, span } = strip.range;
  const text = (time: number): string =>
    formatTime(timeFormat === 'd' ? 'r' : timeFormat, Math.round(time), capture.analyser.startTime).trim();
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

/** One lane a session, as many as fit around the cursor's, and the axis. */
export function stripLines(state: UiState, width: number, mostLanes: number): Line[] {
  if (!state.hasEvents) return [];
  const { strip, capture, cursor } = state;
  const labelWidth = width >= 120 ? Math.min(38, Math.floor(width / 5) + 4) : 7;
  strip.cells = Math.max(1, width - labelWidth - 1);
  const lanes = strip.lanes();
  const session = capture.store.session(cursor.event);
  const current = lanes.findIndex((lane) => lane.session === session);
  const top = clamp(current - (mostLanes >> 1), 0, lanes.length - mostLanes);
  const shown = lanes.slice(top, top + mostLanes);
  const cursorCell = strip.cellOf(capture.store.time(cursor.event));
  const hidden = lanes.length - shown.length;
  const more = hidden === 0 ? '' : labelWidth > 12 ? ` and ${count(hidden, 'more session')}` : ` +${hidden}`;
  return [
    ...shown.map((lane) => laneLine(state, lane, cursorCell, labelWidth, lane.session === session)),
    [...fitted([styled(more, 'dim')], labelWidth), ...axisLine(state, cursorCell)],
  ].map((line) => fitted(line, width));
}
