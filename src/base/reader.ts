/**
 * Reads big-endian fields inside a declared length. Positions stay absolute within the message.
 * Callers ask `has` first: reading past the end is a bug in the decoder, and throws.
 */
export class Reader {
  constructor(
    readonly bytes: Buffer,
    public pos = 0,
    public end = bytes.length,
  ) {}

  get remaining(): number {
    return this.end - this.pos;
  }

  has(count: number): boolean {
    return this.pos + count <= this.end;
  }

  /** Moves past `count` octets and returns where they start. */
  skip(count: number): number {
    const start = this.pos;
    if (start + count > this.end) throw new RangeError(`read of ${count} octets at ${start} passes ${this.end}`);
    this.pos = start + count;
    return start;
  }

  u8(): number {
    return this.bytes[this.skip(1)];
  }

  u16(): number {
    return uint16(this.bytes, this.skip(2));
  }

  u32(): number {
    return int32(this.bytes, this.skip(4)) >>> 0;
  }

  /** A reader confined to the next `count` octets, which this one moves past. */
  child(count: number): Reader {
    return new Reader(this.bytes, this.skip(count), this.pos);
  }

  /** A second reader over what is left, for trying a reading without committing to it. */
  fork(): Reader {
    return new Reader(this.bytes, this.pos, this.end);
  }

  take(count: number): Buffer {
    return this.bytes.subarray(this.skip(count), this.pos);
  }
}

/** Up to this length, a loop is faster than a call into the runtime. */
const SHORT_COPY = 160;

export function copyOf(bytes: Buffer, start: number, end: number): Buffer {
  const copy = Buffer.allocUnsafe(end - start);
  if (end - start > SHORT_COPY) bytes.copy(copy, 0, start, end);
  else for (let at = start; at < end; at++) copy[at - start] = bytes[at];
  return copy;
}

export function uint16(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 8) | bytes[at + 1];
}

export const uint32 = (bytes: Uint8Array, at: number): number => int32(bytes, at) >>> 0;

export function int32(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
}
