import { firstIndexWhere } from '../../../base/collections.js';
import { UserError } from '../../../base/errors.js';
import { hexDigits, printable, writeOctets } from '../../../base/text.js';
import { isAsciiColumn } from './rows.js';

/** Text that is not plain hex. With `not-hex` it may still be a log; with `missing-row` it is a damaged dump. */
export class HexError extends UserError {
  constructor(
    message: string,
    readonly kind: 'not-hex' | 'missing-row',
  ) {
    super(message);
  }
}

interface Line {
  readonly number: number;
  readonly text: string;
}

interface Word {
  readonly digits: string;
  /** From 0. */
  readonly column: number;
  readonly end: number;
  readonly hasPrefix: boolean;
}

const SEPARATORS = /[\s:,\ufeff-]*/y;
const WORD = /(0x|\\x)?([\da-f]+)(?!(?<=0)x)/iy;

/** Gives each hex word of a line. Returns where the first character is that can be part of none. */
function eachWord(text: string, from: number, use: (word: Word) => void): number {
  for (let at = from; ; at = WORD.lastIndex) {
    SEPARATORS.lastIndex = at;
    SEPARATORS.test(text);
    const column = SEPARATORS.lastIndex;
    WORD.lastIndex = column;
    const found = WORD.exec(text);
    if (!found) return column;
    use({ digits: found[2], column, end: WORD.lastIndex, hasPrefix: found[1] !== undefined });
  }
}

function wordsOf(text: string, from: number): { words: Word[]; stopsAt: number } {
  const words: Word[] = [];
  return { words, stopsAt: eachWord(text, from, (word) => words.push(word)) };
}

function refuse({ number, text }: Line, column: number): never {
  const code = text.codePointAt(column) ?? 0;
  const name = code > 0x7e ? ` (U+${hexDigits(code, 4).toUpperCase()})` : '';
  throw new HexError(
    `"${printable(String.fromCodePoint(code))}"${name} at line ${number}, column ${column + 1} is not a hex digit`,
    'not-hex',
  );
}

function digitsOf(word: Word, line: Line): string {
  if (word.digits.length % 2 === 0) return word.digits;
  if (word.digits.length === 1 && word.hasPrefix) return `0${word.digits}`;
  throw new UserError(
    `odd number of hex digits (${word.digits.length}) in the group at line ${line.number}, column ${word.column + 1}`,
  );
}

/** A line can have millions of words, so none is kept. */
function lineDigits(line: Line, from = 0): string {
  const digits = Buffer.allocUnsafe(line.text.length);
  let end = 0;
  const stopsAt = eachWord(line.text, from, (word) => {
    const text = digitsOf(word, line);
    writeOctets(text, digits, end);
    end += text.length;
  });
  return stopsAt < line.text.length ? refuse(line, stopsAt) : digits.toString('latin1', 0, end);
}

/** The digits of each line. */
function plainHex(lines: readonly Line[]): string[] {
  let isOneWordEach = true;
  const firstWords = lines.map((line) => {
    let first: Word | undefined;
    const stopsAt = eachWord(line.text, 0, (word) => {
      isOneWordEach &&= !first && !word.hasPrefix;
      first ??= word;
    });
    return stopsAt < line.text.length ? refuse(line, stopsAt) : (first?.digits ?? '');
  });
  // One long string that a terminal wrapped may be broken in the middle of an octet.
  if (isOneWordEach && firstWords.reduce((sum, { length }) => sum + length, 0) % 2 === 0) return firstWords;
  return lines.map((line) => lineDigits(line));
}

/** In digits. No dump has an ASCII column beside a longer row. */
const LONGEST_ROW = 512;
const OFFSET = /^\s*(?:0x)?([\da-f]{3,16})(:\s+|\s+)(?=[\da-f]{2})/i;

/** The bytes of one dump line. The ASCII column may itself look like hex, so it is recognised by its content. */
function dumpLine(line: Line, from: number): string {
  const { text } = line;
  if (text.length > 8 * LONGEST_ROW) return lineDigits(line, from);
  const { words, stopsAt } = wordsOf(text, from);
  let hex = '';
  for (const [at, word] of words.entries()) {
    if (word.digits.length % 2 === 1) break;
    hex += word.digits;
    const rest = text.slice(word.end);
    if (hex.length <= LONGEST_ROW && /^\s\s|^\s\|/.test(rest) && isAsciiColumn(rest, hex)) return hex;
    if (at === words.length - 1 && stopsAt === text.length) return hex;
    // A column that was edited or mangled is still set off by a wide gap, or stands after a full line.
    const next = words[at + 1];
    const restIsForeign = stopsAt < text.length && (!next || next.end === stopsAt);
    if (
      restIsForeign &&
      (isAsciiColumn(rest, hex) ||
        (/^\s{2}/.test(rest) &&
          rest.trim().replace(/^\||\|$|\s/g, '').length <= hex.length / 2 &&
          /[^\da-z\s]/i.test(rest)))
    )
      return hex;
  }
  if (stopsAt < text.length) refuse(line, stopsAt);
  return words.map((word) => digitsOf(word, line)).join('');
}

/** A dump starts with an offset: set off by a colon, wider than the groups, or followed by an ASCII column. */
function isDump(lines: readonly Line[]): boolean {
  const [first, second] = lines.map(({ text }) => OFFSET.exec(text));
  if (!first) return false;
  const start = lines[0].text.slice(0, 8 * LONGEST_ROW);
  const { words, stopsAt } = wordsOf(start, first[0].length);
  const hasColon = first[2].startsWith(':') && !start.slice(first[0].length, stopsAt).includes(':');
  const hasText = stopsAt < start.length;
  const offset = Number.parseInt(first[1], 16);
  const step = second ? Number.parseInt(second[1], 16) - offset : 0;
  if (step > 0 && step <= 32 && (hasColon || (step % 8 === 0 && offset % 8 === 0))) return true;
  const isSetOff = hasColon || hasText || first[2].length > 1;
  if (offset === 0) return isSetOff || first[1].length > words[0].digits.length;
  // Any other number is as likely to be bytes, and taking it for an offset would lose them.
  return isSetOff && offset % 16 === 0 && (hasText || (offset <= 0xffff && (hasColon || words[0].digits.length === 2)));
}

/** As od does: seven digits, and 20 after a first row of sixteen single octets. */
const countsInOctal = ([first, second]: readonly Line[]): boolean =>
  /^0{7}(?: +[\da-f]{2}\b){16}(?! +[\da-f]{2}\b)/i.test(first.text) && /^0000020\b/.test(second?.text ?? '');

function dumpHex(lines: readonly Line[]): string[] {
  const hex = lines.map(() => '');
  let previous = { offset: 0, bytes: '' };
  let repeats = false;
  const radix = countsInOctal(lines) ? 8 : 16;
  for (const [at, line] of lines.entries()) {
    if (line.text.trim() === '*') {
      repeats = true;
      continue;
    }
    // hexdump and od close with the length alone.
    const found = OFFSET.exec(line.text) ?? /^\s*([\da-f]{6,16})\s*$/i.exec(line.text);
    if (!found) throw new UserError(`line ${line.number}, column 1 has no offset, unlike the lines before it`);
    const offset = Number.parseInt(found[1], radix);
    let expected = previous.offset + previous.bytes.length / 2;
    for (; repeats && previous.bytes && expected < Math.min(offset, 0x10000); expected += previous.bytes.length / 2)
      hex[at] += previous.bytes;
    if (previous.bytes && offset !== expected && offset !== 0) {
      throw new HexError(
        `line ${line.number} has offset ${found[1]} where ${expected.toString(radix).padStart(found[1].length, '0')} is due: a line is missing, or the offsets are not hex`,
        'missing-row',
      );
    }
    previous = { offset, bytes: dumpLine(line, found[0].length) };
    hex[at] += previous.bytes;
    repeats = false;
  }
  return hex;
}

/** Reads hex as people paste it. What is not understood is refused with its position, never skipped. */
export function parsePastedHex(pasted: string): { bytes: Buffer; lineAt(offset: number): number } {
  const lines = pasted
    .replace(/^\ufeff/, '')
    .split(/\r\n|\r|\n/)
    .map((text, index) => ({ number: index + 1, text: text.trimEnd() }))
    .filter(({ text }) => text !== '');
  const hex = isDump(lines) ? dumpHex(lines) : plainHex(lines);
  const ends: number[] = [];
  for (const digits of hex) ends.push((ends.at(-1) ?? 0) + digits.length);
  if (!ends.at(-1)) throw new UserError('no hex given: pass it as an argument, or on standard input');
  const lineAt = (offset: number): number =>
    lines[firstIndexWhere(0, ends.length - 1, (at) => ends[at] > 2 * offset)].number;
  return { bytes: Buffer.from(hex.join(''), 'hex'), lineAt };
}
