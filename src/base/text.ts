const UNSAFE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** Escapes what a terminal would act on: control characters, and those that reorder or hide text. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => {
    const code = character.codePointAt(0) ?? 0;
    return code < 0x100 ? `\\x${hexDigits(code, 2)}` : `\\u{${code.toString(16)}}`;
  });
}

export function hexDigits(value: number, digits: number): string {
  return value.toString(16).padStart(digits, '0');
}

const DIGIT_TRIPLES = Array.from({ length: 1000 }, (_, value) => `${value}`.padStart(3, '0'));
const SMALL_NUMBERS = Array.from({ length: 1000 }, (_, value) => `${value}`);

/** A whole number as text. The runtime's own conversion is slow for numbers that it has not seen lately. */
export function decimal(value: number): string {
  if (value < 1000) return SMALL_NUMBERS[value];
  return value < 1e6 ? SMALL_NUMBERS[(value / 1000) | 0] + DIGIT_TRIPLES[value % 1000] : `${value}`;
}

/** The same ASCII text in one piece. V8 keeps a joined string as a tree, and walks it again at each use. */
export function flattened(text: string): string {
  return Buffer.from(text, 'latin1').toString('latin1');
}

/** A list for each short length. */
const CODES = Array.from({ length: 20 }, (_, length) => new Array<number>(length).fill(0));

/** Reads text of one character an octet. For a few, a loop is faster than a call into the runtime. */
export function readOctets(bytes: Buffer, start: number, length: number): string {
  if (length >= CODES.length) return bytes.toString('latin1', start, start + length);
  const codes = CODES[length];
  for (let at = 0; at < length; at++) codes[at] = bytes[start + at];
  return String.fromCharCode(...codes);
}

/** Writes text of one character an octet. For so few, a loop is faster than a call into the runtime. */
export function writeOctets(text: string, bytes: Uint8Array, start: number): void {
  for (let at = 0; at < text.length; at++) bytes[start + at] = text.charCodeAt(at);
}

export function hexNumber(value: number, digits = 2): string {
  return `0x${hexDigits(value, digits)}`;
}

/** 1234567 as "1,234,567". Intl would cost tens of milliseconds at start-up. */
export function grouped(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function count(amount: number, singular: string, plural = `${singular}s`): string {
  return `${grouped(amount)} ${amount === 1 ? singular : plural}`;
}

export function listOf(items: readonly string[], conjunction = 'and'): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

/** The first `most` items, then how many more there are. */
export function firstOf(items: readonly string[], most: number): string {
  const shown = items.slice(0, most).join(', ');
  return items.length > most ? `${shown} and ${grouped(items.length - most)} more` : shown;
}

export function shorten(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}

/** The candidate that `word` is most likely a slip for, if any is close. */
export function closest(word: string, candidates: readonly string[]): string | undefined {
  let best: string | undefined;
  let bestDistance = Math.min(4, Math.ceil(word.length / 2));
  for (const candidate of candidates) {
    const distance = candidate.endsWith(`.${word}`) ? 0 : editDistance(word, candidate);
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** Swapping two neighbours is one slip. */
function editDistance(a: string, b: string): number {
  let beforePrevious: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const changed = a[i] === b[j - 1] && a[i - 1] === b[j] ? beforePrevious[j - 1] : previous[j];
      row.push(Math.min(row[j] + 1, previous[j + 1] + 1, a[i] === b[j] ? previous[j] : changed + 1));
    }
    [beforePrevious, previous] = [previous, row];
  }
  return previous[b.length];
}

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);
