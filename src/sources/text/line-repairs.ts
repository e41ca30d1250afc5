import { LIMITS } from '../../base/limits.js';
import { type TextLine, unwrapped, wrappingWidth } from '../../base/text-lines.js';

/* Undoes what happens to a log's lines on their way to the user. Each keeps the number that it has in the paste. */

const LINE_NUMBER = /^\s*([1-9]\d{0,6})(?::(?!\d\d:\d\d[\s.,])|-(?!\d+-)| {1,2}\||\s)/;
/** Not that of a logger with columns, which belongs to its lines. */
const TIME_MARGIN = /^\[?(?:[\w/-]+[ T]){0,3}\d\d:\d\d:\d\d\S*(?: (?! *\|)|$)/;
const ESCAPED_BREAK = /(?:\\r)?\\n|(?:#015)?#012|<br ?\/?>/i;
/** In a string of octets, `\n` is one of them. */
const ESCAPED_OCTET = /\\(?:x[\da-f]{2}|377)/i;
const STAND_INS = /\\[/"]|\\t|#011|&nbsp;|&#160;/gi;
const WIDEST_TERMINAL = 1000;
const LIST_START = /(?:[[{]|<<)[\d\s,-]*$/;
const LIST_END = /^[\d\s,-]*(?:[\]}]|>>)/;
const LIST_MIDDLE = /^[\d\s,-]+$/;

/** As `cat -n`, `grep -n` and editors put them: rising by one over three lines or more. */
export function withoutLineNumbers(lines: readonly TextLine[]): TextLine[] {
  const found = lines.map(({ text }) => LINE_NUMBER.exec(text));
  const risesAt = (at: number): boolean => Number(found[at]?.[1]) + 1 === Number(found[at + 1]?.[1]);
  const startsRun = (at: number): boolean => at >= 0 && risesAt(at) && risesAt(at + 1);
  return lines.map((line, at) =>
    found[at] && (startsRun(at) || startsRun(at - 1) || startsRun(at - 2))
      ? { ...line, text: line.text.slice(found[at][0].length) }
      : line,
  );
}

/** Nothing unless every number goes: a rule behind one that stayed would be missed without a word. */
export function withoutAllLineNumbers(trimmed: readonly TextLine[]): TextLine[] | undefined {
  // An empty line has only its number left.
  const lines = trimmed.map((line) => (/^\s*\d+$/.test(line.text) ? { ...line, text: `${line.text} ` } : line));
  const bare = withoutLineNumbers(lines);
  const kept = lines.filter((line, at) => line === bare[at]);
  return kept.length < lines.length && !kept.some(({ text }) => LINE_NUMBER.test(text)) ? bare : undefined;
}

/** A terminal that logs a session may put the time before every line. */
export function withoutTimes(lines: readonly TextLine[]): readonly TextLine[] {
  const timed = lines.filter(({ text }) => TIME_MARGIN.test(text)).length;
  if (2 * timed <= lines.filter(({ text }) => text !== '').length) return lines;
  return lines.map((line) => ({ ...line, text: line.text.replace(TIME_MARGIN, '') }));
}

const shapeOf = ({ text }: TextLine): string | undefined =>
  /^\s*\S{3,}/.exec(text.slice(0, 40))?.[0].replace(/[\da-f]/gi, '0');

/** The full rows of a dump are equally long too, but each starts with an offset or a time. */
const isOwnLine = (line: TextLine, _: number, before: TextLine | undefined): boolean =>
  !before ||
  /\d:\d\d:\d\d/.test(line.text.slice(0, 40)) ||
  (shapeOf(line) !== undefined && shapeOf(line) === shapeOf(before));

/** A mail program wraps between words, somewhere in this range of columns. */
const MAIL_WIDTH = { least: 55, most: 100 };

/** Joins a line to the one before, if its first word would not have fitted there. */
function withoutWordWrap(lines: readonly TextLine[]): TextLine[] {
  const joined: TextLine[] = [];
  for (const [at, line] of lines.entries()) {
    const before = joined.at(-1);
    const near = lines.slice(Math.max(0, at - 2), at + 2).map(({ text }) => text.length);
    const width = Math.max(MAIL_WIDTH.least, ...near.filter((length) => length <= MAIL_WIDTH.most));
    const used = lines[at - 1]?.text.length ?? 0;
    const word = /^ ?(\S+)/.exec(line.text)?.[1];
    if (before && word && used > 0 && used <= width && used + 1 + word.length > width && !isOwnLine(line, at, before))
      joined[joined.length - 1] = { number: before.number, text: `${before.text} ${line.text.trimStart()}` };
    else joined.push(line);
  }
  return joined;
}

/**
 * Reads the lines as they are, and as they were if a terminal or a mail program wrapped them. Only the result can
 * show which is right, so the one with the best score wins. `score` is told whether words were joined.
 */
export function bestUnwrapping<T>(
  lines: readonly TextLine[],
  read: (lines: readonly TextLine[]) => T,
  score: (result: T, byWords: boolean) => number,
): { result: T; lines: readonly TextLine[] } {
  let best = { result: read(lines), lines };
  const longest = wrappingWidth(lines);
  if (longest === undefined || longest > WIDEST_TERMINAL || lines.length > LIMITS.unwrappedLines) return best;
  let bestScore = score(best.result, false);
  // A space in the last column does not show, perhaps in any line.
  const byColumns = [longest, longest + 1].map((width) => unwrapped(lines, width, isOwnLine, 1));
  for (const each of [...byColumns, withoutWordWrap(lines)]) {
    if (each.length === lines.length) continue;
    const result = read(each);
    const own = score(result, !byColumns.includes(each));
    if (own > bestScore) [best, bestScore] = [{ result, lines: each }, own];
  }
  return best;
}

/** The last 16 octets of a run of ones, which are a message's marker: in hex, as escapes, or in decimal. */
const MARKER =
  /(?:(?:0x|\\x)?ff[ ,:-]{0,2}){16}(?!(?:0x|\\x)?f|[ ,:-])|(?:255[ ,]{1,2}){16}(?!255|[ ,])|(?:\\377){16}(?!\\377)/gi;
/** The longest message takes fewer characters than this in any of those forms, or as a list. */
const LONGEST_MESSAGE = 1 << 19;
const PIECE_CHARACTERS = 1 << 14;
/** Not in a word, which may be base64. */
const BETWEEN_WORDS = /[^\da-z+/=]/gi;

function searchFrom(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.exec(text)?.index ?? text.length;
}

/** Cuts a very long line into pieces, between its messages, so that no later step holds all its words at once. */
export function* withShortLines(lines: Iterable<TextLine>): Generator<TextLine> {
  for (const line of lines) {
    const { number, text } = line;
    if (text.length <= LONGEST_MESSAGE) {
      yield line;
      continue;
    }
    for (let from = 0, marker = 0; from < text.length; ) {
      const mayStartMessage = from === marker;
      if (marker < from + PIECE_CHARACTERS) marker = searchFrom(MARKER, text, from + PIECE_CHARACTERS);
      const least = from + (mayStartMessage ? LONGEST_MESSAGE + PIECE_CHARACTERS : PIECE_CHARACTERS);
      const end = marker <= least ? marker : searchFrom(BETWEEN_WORDS, text.slice(0, marker), least);
      yield { number, text: text.slice(from, end) };
      from = end;
    }
  }
}

/** JSON, syslog and HTML write the line breaks of a dump as text. */
export function* withEscapedBreaks(lines: Iterable<TextLine>): Generator<TextLine> {
  for (const line of lines) {
    if (!/[\\#<&]/.test(line.text) || ESCAPED_OCTET.test(line.text)) {
      yield line;
      continue;
    }
    const text = line.text.replace(STAND_INS, (standIn) => (/[/"]/.test(standIn) ? standIn[1] : ' '));
    for (const part of text.split(ESCAPED_BREAK)) yield { number: line.number, text: part.trimEnd() };
  }
}

/** A bracketed list of decimal numbers is read as one line, since only all of it shows that it is decimal. */
export function* withWholeLists(lines: Iterable<TextLine>): Generator<TextLine> {
  let open: TextLine[] = [];
  for (const line of lines) {
    if (open.length > 0 && LIST_END.test(line.text)) {
      yield { number: open[0].number, text: [...open, line].map(({ text }) => text).join(' ') };
      open = [];
    } else if (
      open.length > 0 &&
      open.length < LONGEST_MESSAGE &&
      line.text.length < LONGEST_MESSAGE &&
      LIST_MIDDLE.test(line.text)
    ) {
      open.push(line);
    } else {
      yield* open;
      open = line.text.length < LONGEST_MESSAGE && LIST_START.test(line.text) ? [line] : [];
      if (open.length === 0) yield line;
    }
  }
  yield* open;
}
