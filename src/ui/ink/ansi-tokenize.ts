/*
 * bundle.js gives Ink this in place of the package @alcalzone/ansi-tokenize. Ink cuts each line into cells and joins
 * them again. The package copies and compares lists of styles for every cell, and then a key on a 200x50 screen
 * takes over 50 ms. Here the cells of one run share one list.
 */
import { isAllNarrow } from '../lines.js';

interface Cell {
  readonly value: string;
  /** The escape sequences since the last reset. */
  readonly styles: readonly string[];
}

const RESET = '\x1b[0m';
const graphemes = new Intl.Segmenter();

/** Text and escape sequences in turn, starting with text. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: that is how a style begins.
export const tokenize = (line: string): string[] => line.split(/(\x1b\[[\d;]*m)/);

export function styledCharsFromTokens(tokens: readonly string[]): Cell[] {
  const cells: Cell[] = [];
  let styles: readonly string[] = [];
  for (const [at, token] of tokens.entries()) {
    if (at % 2 === 1) styles = token === RESET ? [] : [...styles, token];
    else if (isAllNarrow(token)) for (const value of token) cells.push({ value, styles });
    else for (const { segment } of graphemes.segment(token)) cells.push({ value: segment, styles });
  }
  return cells;
}

export function styledCharsToString(cells: readonly Cell[]): string {
  let line = '';
  let current: readonly string[] = [];
  for (const { value, styles } of cells) {
    if (styles !== current && styles.length + current.length > 0)
      line += (current.length > 0 ? RESET : '') + styles.join('');
    current = styles;
    line += value;
  }
  return current.length > 0 ? line + RESET : line;
}
