const ZERO = 0x30;
const DOT = 0x2e;
const HEX_DIGITS = Buffer.from('0123456789abcdef');
/** Below this length, a loop is faster than a call into the runtime. */
const SHORT = 48;

/** Text that is written often, as UTF-8 in words of four octets. */
export interface Phrase {
  readonly length: number;
  readonly words: readonly number[];
}

/**
 * Builds UTF-8 text as bytes. A line joined from a few dozen strings costs an object for each,
 * and a walk through all of them when it is written.
 */
export class TextBuffer {
  length = 0;
  private bytes: Buffer;
  private view: DataView;

  constructor(private readonly room = 1024) {
    this.bytes = Buffer.allocUnsafeSlow(room);
    this.view = new DataView(this.bytes.buffer);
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

  copy({ length, words }: Phrase): void {
    this.reserve(length + 3);
    const { view, length: start } = this;
    for (let at = 0; at < words.length; at++) view.setInt32(start + 4 * at, words[at], true);
    this.length = start + length;
  }

  /** What was written from `start` on, to be written again. */
  phraseFrom(start: number): Phrase {
    this.reserve(3);
    const length = this.length - start;
    const words: number[] = new Array((length + 3) >> 2);
    for (let at = 0; at < words.length; at++) words[at] = this.view.getInt32(start + 4 * at, true);
    return { length, words };
  }

  character(code: number): void {
    this.reserve(1)[this.length++] = code;
  }

  /** A whole number that is not negative, filled to `width` on the left. */
  decimal(value: number, width = 0, filler = ZERO): void {
    if (value > 0x7fffffff) {
      this.ascii(`${value}`);
      return;
    }
    let digits = 1;
    for (let power = 10; power <= value; power *= 10) digits++;
    const bytes = this.reserve(digits + width);
    for (let missing = width - digits; missing > 0; missing--) bytes[this.length++] = filler;
    this.length += digits;
    for (let at = this.length - 1, rest = value | 0; digits > 0; digits--, rest = (rest / 10) | 0)
      bytes[at--] = ZERO + (rest % 10);
  }

  /** A word's four octets in decimal, with dots between. */
  dottedOctets(word: number): void {
    const bytes = this.reserve(16);
    let at = this.length;
    for (let shift = 24; shift >= 0; shift -= 8) {
      const octet = (word >>> shift) & 255;
      const tens = (octet / 10) | 0;
      if (octet >= 100) bytes[at++] = ZERO + ((tens / 10) | 0);
      if (octet >= 10) bytes[at++] = ZERO + (tens % 10);
      bytes[at++] = ZERO + octet - 10 * tens;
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

  /** The same as bytes, which the caller may keep. */
  takeBytes(): Buffer {
    const taken = Buffer.from(this.bytes.subarray(0, this.length));
    this.length = 0;
    if (this.bytes.length > 4 * this.room) this.resize(this.room);
    return taken;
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
