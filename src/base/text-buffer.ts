const ZERO = 0x30;
const HEX_DIGITS = Buffer.from('0123456789abcdef');
/** Below this length, a loop is faster than a call into the runtime. */
const SHORT = 48;

/**
 * Builds UTF-8 text as bytes. A line joined from a few dozen strings costs an object for each,
 * and a walk through all of them when it is written.
 */
export class TextBuffer {
  length = 0;
  private bytes: Buffer;

  constructor(private readonly room = 1024) {
    this.bytes = Buffer.allocUnsafeSlow(room);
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

  /** Text that has been encoded before. */
  copy(encoded: Uint8Array): void {
    const count = encoded.length;
    const bytes = this.reserve(count);
    const start = this.length;
    if (count < SHORT / 2) for (let at = 0; at < count; at++) bytes[start + at] = encoded[at];
    else bytes.set(encoded, start);
    this.length = start + count;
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
    if (this.bytes.length > 4 * this.room) this.bytes = Buffer.allocUnsafeSlow(this.room);
    this.length = 0;
    return taken;
  }

  private reserve(count: number): Buffer {
    if (this.length + count > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (this.length + count));
    return this.bytes;
  }
}

const scratch = new TextBuffer();

/** What a writer writes, as a string. */
export function written<Value>(write: (out: TextBuffer, value: Value) => void, value: Value): string {
  const start = scratch.length;
  write(scratch, value);
  return scratch.takeText(start);
}

export const codeOf = (character: string): number => character.charCodeAt(0);
