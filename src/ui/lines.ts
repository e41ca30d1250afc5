import stringWidth from 'string-width';
import { type Line, type Style, type Styled, styled, wrapText } from '../output/style.js';

/** ASCII, and the arrows, lines and marks that the UI itself draws: one cell each. */
const ALL_NARROW = /^[\x20-\x7e\xa1-\xff\u2026\u2190-\u21ff\u2500-\u25fc\u2713\u2717]*$/;

const MATCH_STYLES: readonly Style[] = ['bold', 'underline'];

export interface Size {
  readonly width: number;
  readonly height: number;
}

export const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

export const isAllNarrow = (text: string): boolean => ALL_NARROW.test(text);
export const widthOf = (text: string): number => (isAllNarrow(text) ? text.length : stringWidth(text));
const asStyled = (part: string | Styled): Styled => (typeof part === 'string' ? { text: part, styles: [] } : part);

export function lineWidth(line: Line): number {
  return line.reduce((sum, part) => sum + widthOf(asStyled(part).text), 0);
}

function cut(text: string, width: number): string {
  let kept = [...text.slice(0, 2 * width)].slice(0, width);
  while (widthOf(kept.join('')) > width) kept = kept.slice(0, -1);
  return kept.join('');
}

/** Exactly `width` cells: padded, or cut with an ellipsis. */
export function fitted(line: Line, width: number, padding = ' '): Line {
  const total = lineWidth(line);
  if (total <= width) return [...line, styled(padding.repeat(width - total), padding === ' ' ? undefined : 'dim')];
  const parts: Styled[] = [];
  let left = width - 1;
  for (const part of line.map(asStyled)) {
    if (widthOf(part.text) > left) {
      const kept = cut(part.text, Math.max(0, left));
      return [...parts, { ...part, text: `${kept}…`.padEnd(kept.length + 1 + left - widthOf(kept)) }];
    }
    parts.push(part);
    left -= widthOf(part.text);
  }
  return parts;
}

/** `left` and `right` at the two ends; If both do not fit, `left` is cut. */
export function spread(left: Line, right: Line, width: number, padding = ' '): Line {
  const rightWidth = Math.min(lineWidth(right), width - 8);
  return [...fitted(left, width - rightWidth, padding), ...(rightWidth > 0 ? fitted(right, rightWidth) : [])];
}

/** Two parts, such as a rule's match and its actions. If both do not fit, the second keeps up to `share` of the width. */
export function fittedPair(first: Line, second: Line, width: number, share: number): Line {
  if (lineWidth([...first, ...second]) <= width) return [...first, ...second];
  const forSecond = Math.min(lineWidth(second), Math.max(Math.floor(width * share), width - lineWidth(first)));
  return [...fitted(first, width - forSecond), ...(forSecond > 0 ? fitted(second, forSecond) : [])];
}

/** The selection: one even bar in the focused pane, and underlined elsewhere. */
export function highlight(line: Line, isFocused: boolean): Line {
  return line
    .map(asStyled)
    .map(({ text, styles }) =>
      isFocused ? styled(text, 'inverse') : { text, styles: [...styles, text.trim() ? 'underline' : 'bold'] },
    );
}

export function paneHeader(title: string, isFocused: boolean, width: number, right = ''): Line {
  const rule = isFocused ? '━' : '─';
  return spread(
    [styled(`${rule} `, 'dim'), styled(title, isFocused ? 'bold' : 'dim', isFocused ? 'accent' : undefined), ' '],
    right ? [styled(` ${right} ${rule}`, 'dim')] : [],
    width,
    rule,
  );
}

export function paragraph(text: string, width: number, style?: Style): Line[] {
  return wrapText(text, width - 2).map((line) => [' ', styled(line, style)]);
}

export const plainText = (line: Line): string => line.map((part) => asStyled(part).text).join('');

/** Underlines each place where the line has `wanted`, which is in lower case. */
export function withMatchesMarked(line: Line, wanted: string): Line {
  const text = plainText(line).toLowerCase();
  if (!wanted || !text.includes(wanted)) return line;
  const isMatch = new Array<boolean>(text.length);
  for (let at = text.indexOf(wanted); at >= 0; at = text.indexOf(wanted, at + 1))
    isMatch.fill(true, at, at + wanted.length);
  let at = 0;
  return joined(
    line
      .map(asStyled)
      .flatMap(({ text, styles }) =>
        text.split('').map((unit) => styled(unit, ...styles, ...(isMatch[at++] ? MATCH_STYLES : []))),
      ),
  );
}

/** Neighbouring parts of one style become one part, which keeps the escape sequences few. */
export function joined(cells: readonly Styled[]): Styled[] {
  const parts: Styled[] = [];
  for (const cell of cells) {
    const last = parts.at(-1);
    if (last?.styles.join() === cell.styles.join()) parts[parts.length - 1] = { ...last, text: last.text + cell.text };
    else parts.push(cell);
  }
  return parts;
}
