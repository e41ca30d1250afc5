import { hexDigits } from '../../base/text.js';
import { asciiOf } from '../../output/hex.js';
import { type Line, type Style, type Styled, styled } from '../../output/style.js';
import { paneHeader } from '../lines.js';
import type { UiState } from '../state.js';

export const HEX_PANE_WIDTH = 75;
const ROW = 16;

/** Neighbouring cells of one style become one part, which keeps the escape sequences few. */
function runs(cells: readonly (readonly [string, readonly Style[]])[]): Styled[] {
  const parts: Styled[] = [];
  for (const [text, styles] of cells) {
    const last = parts.at(-1);
    if (last?.styles === styles) parts[parts.length - 1] = { text: last.text + text, styles };
    else parts.push({ text, styles });
  }
  return parts;
}

export function hexPane(state: UiState, width: number, height: number): Line[] {
  const { detail } = state;
  const isFocused = state.pane === 'hex';
  if (!detail?.bytes.length) return [paneHeader('Bytes', isFocused, width)];
  const { bytes, selected, byte } = detail;
  const [start, end] = [selected.offset, selected.offset + selected.length];
  const severity = detail.styles.get(selected);
  const plain: Style[] = [];
  const lit: Style[] = [severity && severity !== 'bold' ? severity : 'accent', 'inverse'];
  const cursor: Style[] = ['inverse', 'bold', 'underline'];
  const isLit = (at: number): boolean => at >= start && at < end;
  const styleAt = (at: number): Style[] => (isFocused && at === byte ? cursor : isLit(at) ? lit : plain);

  const [firstRow, lastRow] = isFocused || end === start ? [byte >> 4, byte >> 4] : [start >> 4, (end - 1) >> 4];
  const lines = detail.hexScroll
    .window(Math.ceil(bytes.length / ROW), height - 1, firstRow, lastRow)
    .map((row): Line => {
      const offsets = Array.from({ length: ROW }, (_, column) => row * ROW + column);
      const hex = offsets.flatMap((at, column) => [
        [column === 8 ? '  ' : ' ', column > 0 && isLit(at) && isLit(at - 1) ? lit : plain] as const,
        [at < bytes.length ? hexDigits(bytes[at], 2) : '  ', styleAt(at)] as const,
      ]);
      const ascii = offsets.filter((at) => at < bytes.length).map((at) => [asciiOf(bytes[at]), styleAt(at)] as const);
      return [styled(` ${hexDigits(row * ROW, 4)} `, 'dim'), ...runs(hex), '  ', ...runs(ascii)];
    });
  const range = end === start ? '' : end - start === 1 ? `byte ${start} of ` : `bytes ${start}-${end - 1} of `;
  return [paneHeader('Bytes', isFocused, width, `${range}${bytes.length}`), ...lines];
}
