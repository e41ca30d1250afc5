const ZERO = 0x30;
const DOT = 0x2e;
const HEX_DIGITS = Buffer.from('0123456789abcdef');
/** Below this length, a loop is faster than a call into the runtime. */
const SHORT = 48;

/**
 * Text that is written often: its length in octets, then its UTF-8 in words of eight. No such word is a NaN, which a copy
 * might change.
 */
export type Phrase = readonly number[];

/** The numbers below 1000: three digits with leading zeros, and in the fourth octet how many of them count. */
const TRIPLES = new Int32Array(1000);
for (let value = 0; value < TRIPLES.length; value++) {
  const digits = (value / 100) | 0 | ((((value / 10) | 0) % 10) << 8) | ((value % 10) << 16);
  TRIPLES[value] = digits | 0x303030 | ((value < 10 ? 1 : value < 100 ? 2 : 3) << 24);
}

/** Writes four octets, and returns where the number ends. It has no branch, which random addresses would defeat. */
function putSmall(view: DataView, at: number, value: number): number {
  const triple = TRIPLES[value];
  const digits = triple >> 24;
  view.setInt32(at, triple >> (24 - 8 * digits), true);
  return at + digits;
}

/**
 * Builds UTF-8 text as bytes. A line joined from a few dozen strings costs an object for each,
 * and a walk through all of them when it is written.
 */
export class TextBuffer {
  length = 0;
  private bytes = Buffer.alloc(0);
  private view = new DataView(this.bytes.buffer);

  constructor(private readonly room = 1024) {
    this.resize(room);
  }

  /** Any text. */
  text(text: string): void {
    this.reserve(3 * text.length);
    this.length += this.bytes.write(text, this.length);
  }

  /** Text that is known to be ASCII. */
  ascii(text: string): void {
    const count = text.length;
    const bytes = this.reserve(count);
    const start = this.length;
    if (count < SHORT) for (let at = 0; at < count; at++) bytes[start + at] = text.charCodeAt(at);
    else bytes.write(text, start, 'latin1');
    this.length = start + count;
  }

  copy(phrase: Phrase): void {
    const length = phrase[0] | 0;
    this.reserve(length + 7);
    const { view, length: start } = this;
    for (let at = 1; at < phrase.length; at++) view.setFloat64(start + 8 * at - 8, phrase[at], true);
    this.length = start + length;
  }

  /** What was written from `start` on, to be written again. */
  phraseFrom(start: number): Phrase {
    this.reserve(8);
    const { view, length: end } = this;
    view.setFloat64(end, 0);
    const phrase: number[] = new Array(1 + ((end - start + 7) >> 3));
    phrase[0] = end - start;
    for (let at = 1; at < phrase.length; at++) phrase[at] = view.getFloat64(start + 8 * at - 8, true);
    return phrase;
  }

  character(code: number): void {
    this.reserve(1)[this.length++] = code;
  }

  /** A whole number that is not negative. */
  decimal(value: number): void {
    if (value < 1000) {
      this.reserve(4);
      this.length = putSmall(this.view, this.length, value);
    } else if (value <= 0x7fffffff) {
      const thousands = (value / 1000) | 0;
      this.decimal(thousands);
      this.reserve(4);
      this.view.setInt32(this.length, TRIPLES[value - 1000 * thousands], true);
      this.length += 3;
    } else {
      this.ascii(`${value}`);
    }
  }

  /** The same, filled to `width` on the left. */
  padded(value: number, width: number, filler = ZERO): void {
    for (let digits = 1, power = 10; digits < width; digits++, power *= 10) if (value < power) this.character(filler);
    this.decimal(value);
  }

  /** A word's four octets in decimal, with dots between. */
  dottedOctets(word: number): void {
    const bytes = this.reserve(16);
    const { view } = this;
    let at = this.length;
    for (let shift = 24; shift >= 0; shift -= 8) {
      at = putSmall(view, at, (word >>> shift) & 255);
      bytes[at++] = DOT;
    }
    this.length = at - 1;
  }

  /** Up to 16 bits, without leading zeros. */
  hex(value: number): void {
    const bytes = this.reserve(4);
    for (let shift = (31 - Math.clz32(value | 1)) & ~3; shift >= 0; shift -= 4)
      bytes[this.length++] = HEX_DIGITS[(value >> shift) & 15];
  }

  hexOctets(source: Uint8Array, start: number, end: number): void {
    const bytes = this.reserve(2 * (end - start));
    for (let at = start; at < end; at++) {
      bytes[this.length++] = HEX_DIGITS[source[at] >> 4];
      bytes[this.length++] = HEX_DIGITS[source[at] & 15];
    }
  }

  /** Removes what was written from `start` on, and returns it. */
  takeText(start = 0): string {
    const text = this.bytes.toString('utf8', start, this.length);
    this.length = start;
    return text;
  }

  /** Empties the buffer into `write`, which returns whether it still needs the bytes. */
  handOver(write: (bytes: Buffer) => boolean): void {
    const bytes = this.bytes.subarray(0, this.length);
    this.length = 0;
    if (write(bytes) || this.bytes.length > 4 * this.room) this.resize(this.room);
  }

  private reserve(count: number): Buffer {
    if (this.length + count > this.bytes.length) this.resize(2 * (this.length + count));
    return this.bytes;
  }

  private resize(size: number): void {
    const bytes = Buffer.allocUnsafeSlow(size);
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}

const scratch = new TextBuffer();

/** What a writer writes, as a string. */
export function written<Value>(write: (out: TextBuffer, value: Value) => void, value: Value): string {
  const start = scratch.length;
  write(scratch, value);
  return scratch.takeText(start);
}

export function phraseOf(text: string): Phrase {
  const start = scratch.length;
  scratch.text(text);
  const phrase = scratch.phraseFrom(start);
  scratch.length = start;
  return phrase;
}

export const codeOf = (character: string): number => character.charCodeAt(0);
