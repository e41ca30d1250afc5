import { isUtf8 } from 'node:buffer';
import { firstIndexWhere } from '../../base/collections.js';
import { UserError } from '../../base/errors.js';
import { hexDigits, printable } from '../../base/text.js';
import { isAsciiColumn } from './rows.js';

/** Text as editors and shells save it: UTF-8, UTF-16, UTF-32 or one octet a character, with or without a byte-order mark. */
export function decodePastedText(bytes: Buffer): string {
  const [first, second] = bytes;
  const isWide = (at: number): boolean =>
    bytes.length % 4 === 0 && bytes.length > 0 && bytes[at] === 0 && bytes[at + 1] === 0;
  if (isWide(0) || isWide(2)) {
    const points = Array.from({ length: bytes.length / 4 }, (_, at) =>
      isWide(0) ? bytes.readUInt32BE(4 * at) : bytes.readUInt32LE(4 * at),
    );
    return points.map((point) => String.fromCodePoint(point > 0x10ffff ? 0xfffd : point)).join('');
  }
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  const littleEndian = (first === 0xff && second === 0xfe) || (first > 0 && second === 0);
  if (!bigEndian && !littleEndian) return narrowText(bytes);
  if (bytes.length % 2 === 1) throw new UserError('the input looks like UTF-16 but has an odd number of bytes');
  return (bigEndian ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
}

/** A program that wraps by bytes, such as fold, can break a line inside a character. */
function narrowText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  const latin = bytes.toString('latin1');
  const mended = Buffer.from(latin.replace(/(\r?\n)([\x80-\xbf]+)/g, '$2$1'), 'latin1');
  return isUtf8(mended) ? mended.toString() : latin;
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

const SEPARATOR = /[\s:,\ufeff-]/;
const WORD = /(0x|\\x)?((?:(?!0x)[\da-f])+)/iy;

/** The hex words of a line, up to the first character that can be part of none. */
function wordsOf(text: string, from = 0): { words: Word[]; stopsAt: number } {
  const words: Word[] = [];
  let at = from;
  while (at < text.length) {
    if (SEPARATOR.test(text[at])) {
      at++;
      continue;
    }
    WORD.lastIndex = at;
    const found = WORD.exec(text);
    if (!found) break;
    words.push({ digits: found[2], column: at, end: WORD.lastIndex, hasPrefix: found[1] !== undefined });
    at = WORD.lastIndex;
  }
  return { words, stopsAt: at };
}

function refuse({ number, text }: Line, column: number): never {
  const code = text.codePointAt(column) ?? 0;
  const name = code > 0x7e ? ` (U+${hexDigits(code, 4).toUpperCase()})` : '';
  throw new UserError(
    `"${printable(String.fromCodePoint(code))}"${name} at line ${number}, column ${column + 1} is not a hex digit`,
  );
}

function digitsOf(word: Word, line: Line): string {
  if (word.digits.length % 2 === 0) return word.digits;
  if (word.digits.length === 1 && word.hasPrefix) return `0${word.digits}`;
  throw new UserError(
    `odd number of hex digits (${word.digits.length}) in the group at line ${line.number}, column ${word.column + 1}`,
  );
}

/** The digits of each line. */
function plainHex(lines: readonly Line[]): string[] {
  const parsed = lines.map((line) => {
    const { words, stopsAt } = wordsOf(line.text);
    return stopsAt < line.text.length ? refuse(line, stopsAt) : { line, words };
  });
  // One long string that a terminal wrapped may be broken in the middle of an octet.
  const joined = parsed.map(({ words }) => words[0]?.digits ?? '');
  if (parsed.every(({ words }) => words.length === 1 && !words[0].hasPrefix) && joined.join('').length % 2 === 0)
    return joined;
  return parsed.map(({ line, words }) => words.map((word) => digitsOf(word, line)).join(''));
}

/** In digits. No dump has an ASCII column beside a longer row. */
const LONGEST_ROW = 512;
const OFFSET = /^\s*(?:0x)?([\da-f]{3,16})(:\s+|\s+)(?=[\da-f]{2})/i;

/** The bytes of one dump line. The ASCII column may itself look like hex, so it is told by what it says. */
function dumpLine(line: Line, from: number): string {
  const { text } = line;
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
  const { words, stopsAt } = wordsOf(lines[0].text, first[0].length);
  const hasColon = first[2].startsWith(':') && !lines[0].text.slice(first[0].length, stopsAt).includes(':');
  const hasText = stopsAt < lines[0].text.length;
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
      throw new UserError(
        `line ${line.number} has offset ${found[1]} where ${expected.toString(radix).padStart(found[1].length, '0')} is due: a line is missing, or the offsets are not hex`,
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
