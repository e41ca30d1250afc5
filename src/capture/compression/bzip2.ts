import { BitReader, expandRuns, MOST_BLOCK_BYTES, readBlock } from './bzip2-block.js';
import { DecodeError, type ReadCompressed } from './decoder.js';

/* A file is a series of streams. A stream is a header, blocks that each have a CRC, and a CRC of those CRCs. */

const STREAM_MAGIC = 0x425a68;
const BLOCK_MAGIC = 0x3141_5926_5359;
const END_MAGIC = 0x1772_4538_5090;
/** The end's magic and CRC. */
const END_BITS = 80;
/** A code has at most 20 bits, so a block and its tables fit in this. */
const LOOKAHEAD_BYTES = 3 * MOST_BLOCK_BYTES;

let crcTable: Int32Array | undefined;

/** CRC-32 with the most significant bit first, unlike that of gzip. */
function updateCrc(crc: number, bytes: Uint8Array): number {
  crcTable ??= new Int32Array(256).map((_, byte) => {
    let value = byte << 24;
    for (let bit = 0; bit < 8; bit++) value = (value << 1) ^ (value < 0 ? 0x04c11db7 : 0);
    return value;
  });
  const table = crcTable;
  let value = crc;
  for (let at = 0; at < bytes.length; at++) value = (value << 8) ^ table[(value >>> 24) ^ bytes[at]];
  return value;
}

class Bzip2Reader extends BitReader {
  private isAtEnd = false;
  /** Undefined between streams. */
  private streamCrc: number | undefined = undefined;

  /** Gets a whole block into memory. False at the proper end of the file. */
  async fill(read: ReadCompressed): Promise<boolean> {
    const chunks = [this.bytes.subarray(this.position >>> 3)];
    if (chunks[0].length < LOOKAHEAD_BYTES && !this.isAtEnd) {
      for (let size = 0; size < LOOKAHEAD_BYTES && !this.isAtEnd; ) {
        const bytes = await read();
        chunks.push(bytes);
        size += bytes.length;
        this.isAtEnd = bytes.length === 0;
      }
      this.bytes = Buffer.concat(chunks);
      this.position &= 7;
    }
    return this.streamCrc !== undefined || this.position < 8 * this.bytes.length;
  }

  /** Reads a header, a block or an end. Returns a block only when its CRC is right. */
  next(): Uint8Array | undefined {
    try {
      const block = this.streamCrc === undefined ? this.readHeader() : this.readBlockOrEnd(this.streamCrc);
      if (!this.hasOverrun) return block;
    } catch (error) {
      if (!(error instanceof DecodeError && this.hasOverrun)) throw error;
    }
    // Damage can also make a block run on, but then the file still has its end.
    throw this.isAtEnd && !this.endsWithMagic()
      ? new DecodeError('truncated', 'the last block is incomplete')
      : new DecodeError('corrupt', 'a block has no end');
  }

  private get hasOverrun(): boolean {
    return this.position > 8 * this.bytes.length;
  }

  private readHeader(): undefined {
    // Zeros may pad a file.
    if (this.peek(8) === 0) {
      while (this.bytes[this.position >>> 3] === 0) this.position += 8;
      return;
    }
    if (this.read(24) !== STREAM_MAGIC) throw new DecodeError('corrupt', 'other bytes follow the compressed data');
    // The digit that gives the block size is not needed: there is room for the largest.
    this.position += 8;
    this.streamCrc = 0;
  }

  private readBlockOrEnd(streamCrc: number): Uint8Array | undefined {
    const magic = this.readMagic();
    const expected = (this.read(16) << 16) | this.read(16);
    if (magic === END_MAGIC) {
      if (expected !== streamCrc) throw new DecodeError('corrupt', 'the checksum at the end is wrong');
      this.streamCrc = undefined;
      this.position = (this.position + 7) & ~7;
      return undefined;
    }
    if (magic !== BLOCK_MAGIC) throw new DecodeError('corrupt', 'a block has a wrong header');
    const block = readBlock(this);
    let crc = -1;
    for (const chunk of expandRuns(block)) crc = updateCrc(crc, chunk);
    if (~crc !== expected) throw new DecodeError('corrupt', 'the checksum of a block is wrong');
    this.streamCrc = ((streamCrc << 1) | (streamCrc >>> 31)) ^ expected;
    return block;
  }

  private readMagic(): number {
    return this.read(24) * 2 ** 24 + this.read(24);
  }

  private endsWithMagic(): boolean {
    for (let padding = 0; padding < 8; padding++) {
      this.position = 8 * this.bytes.length - END_BITS - padding;
      if (this.readMagic() === END_MAGIC) return true;
    }
    return false;
  }
}

export async function* bzip2(read: ReadCompressed): AsyncGenerator<Uint8Array, void> {
  const reader = new Bzip2Reader();
  while (await reader.fill(read)) {
    const block = reader.next();
    yield* block ? expandRuns(block) : [Buffer.alloc(0)];
  }
}
