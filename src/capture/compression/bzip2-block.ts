import { DecodeError } from './decoder.js';

/*
 * One block of bzip2. The compressor shortens runs, sorts the block (the Burrows-Wheeler transform), replaces each
 * byte by its place in a move-to-front list, and writes those with Huffman codes. This file undoes the steps.
 */

export const MOST_BLOCK_BYTES = 900_000;
const LONGEST_CODE = 20;
const SYMBOLS_PER_SELECTOR = 50;

export class BitReader {
  bytes: Buffer = Buffer.alloc(0);
  /** In bits. Beyond the end, zeros are read. */
  position = 0;

  /** At most 24 bits, the most significant first. */
  peek(count: number): number {
    const { bytes, position } = this;
    const at = position >>> 3;
    const word = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
    return (word << (position & 7)) >>> (32 - count);
  }

  read(count: number): number {
    const value = this.peek(count);
    this.position += count;
    return value;
  }
}

function check(isSound: boolean): void {
  if (!isSound) throw new DecodeError('corrupt', 'a block is damaged');
}

/** A canonical Huffman code: shorter codes come first, and codes of one length are in the order of their symbols. */
class HuffmanCode {
  /** By length: the first 20-bit value that starts with a longer code. */
  private readonly limits = new Int32Array(LONGEST_CODE + 1);
  /** By length: what to add to a code to get its index in `symbols`. */
  private readonly offsets = new Int32Array(LONGEST_CODE + 1);
  private readonly symbols: number[] = [];

  /** Each symbol's length is written as steps up or down from the one before. */
  constructor(bits: BitReader, symbolCount: number) {
    const lengths: number[] = [];
    for (let length = bits.read(5); lengths.length < symbolCount; ) {
      check(length >= 1 && length <= LONGEST_CODE);
      if (bits.read(1) === 0) lengths.push(length);
      else length += bits.read(1) === 0 ? 1 : -1;
    }
    for (let length = 1, code = 0; length <= LONGEST_CODE; length++, code *= 2) {
      this.offsets[length] = this.symbols.length - code;
      for (let at = lengths.indexOf(length); at >= 0; at = lengths.indexOf(length, at + 1), code++)
        this.symbols.push(at);
      this.limits[length] = code << (LONGEST_CODE - length);
    }
  }

  read(bits: BitReader): number {
    const ahead = bits.peek(LONGEST_CODE);
    let length = 1;
    while (length <= LONGEST_CODE && ahead >= this.limits[length]) length++;
    check(length <= LONGEST_CODE);
    bits.position += length;
    return this.symbols[(ahead >>> (LONGEST_CODE - length)) + this.offsets[length]];
  }
}

function moveToFront(list: Uint8Array, index: number): number {
  const value = list[index];
  if (index > 16) list.copyWithin(1, 0, index);
  else for (let at = index; at > 0; at--) list[at] = list[at - 1];
  list[0] = value;
  return value;
}

/** The byte values that occur, from a map of 16 ranges and a map of 16 values for each range in use. */
function readAlphabet(bits: BitReader): Uint8Array {
  const values: number[] = [];
  const ranges = bits.read(16);
  for (let value = 0; value < 256; value++) if (ranges & (0x8000 >> (value >> 4)) && bits.read(1)) values.push(value);
  check(values.length > 0);
  return Uint8Array.from(values);
}

/** The code for each group of 50 symbols. */
function readCodes(bits: BitReader, symbolCount: number): HuffmanCode[] {
  const codeCount = bits.read(3);
  check(codeCount >= 2 && codeCount <= 6);
  const recent = Uint8Array.of(0, 1, 2, 3, 4, 5);
  const selectors = Array.from({ length: bits.read(15) }, () => {
    let index = 0;
    while (bits.read(1)) check(++index < codeCount);
    return moveToFront(recent, index);
  });
  const codes = Array.from({ length: codeCount }, () => new HuffmanCode(bits, symbolCount));
  return selectors.map((selector) => codes[selector]);
}

/** Fills `column` with the last column of the sorted block, and returns its length. */
function readColumn(bits: BitReader, column: Int32Array): number {
  const recent = readAlphabet(bits);
  const endOfBlock = recent.length + 1;
  let [length, weight] = [0, 1];
  for (const code of readCodes(bits, endOfBlock + 1)) {
    for (let left = SYMBOLS_PER_SELECTOR; left > 0; left--) {
      const symbol = code.read(bits);
      if (symbol === endOfBlock) return length;
      // Symbols 0 and 1 are the digits 1 and 2 of a binary number: how often the latest byte is repeated.
      const isRun = symbol < 2;
      const end = length + (isRun ? weight << symbol : 1);
      const value = isRun ? recent[0] : moveToFront(recent, symbol - 1);
      weight = isRun ? 2 * weight : 1;
      check(end <= column.length);
      while (length < end) column[length++] = value;
    }
  }
  throw new DecodeError('corrupt', 'a block has no end');
}

/** Shared by all files, since a block is read without a pause. */
let scratch: Int32Array | undefined;

/** Reads a block from after its checksum. In the result, runs are still shortened. */
export function readBlock(bits: BitReader): Uint8Array {
  // This bit marks a form that bzip2 has not written since 1999.
  check(bits.read(1) === 0);
  const firstRow = bits.read(24);
  scratch ??= new Int32Array(MOST_BLOCK_BYTES);
  const rows = scratch;
  const length = readColumn(bits, rows);
  check(firstRow < length);
  // A counting sort gives the row that follows each row. It is stored above the row's byte.
  const starts = new Int32Array(257);
  for (let row = 0; row < length; row++) starts[rows[row] + 1]++;
  for (let value = 1; value < 256; value++) starts[value] += starts[value - 1];
  for (let row = 0; row < length; row++) rows[starts[rows[row] & 0xff]++] |= row << 8;
  const block = new Uint8Array(length);
  for (let at = 0, entry = rows[firstRow]; at < length; at++) {
    entry = rows[entry >>> 8];
    block[at] = entry;
  }
  return block;
}

/** After four equal bytes, the next byte counts further repeats. So a block can grow 51 times, and is given in chunks. */
export function* expandRuns(block: Uint8Array): Generator<Uint8Array> {
  const chunk = Buffer.allocUnsafe(Math.min(2 * block.length, MOST_BLOCK_BYTES) + 512);
  let [length, value, run] = [0, -1, 0];
  for (let at = 0; at < block.length; at++) {
    if (run === 4) {
      for (const end = length + block[at]; length < end; ) chunk[length++] = value;
      run = 0;
    } else {
      run = block[at] === value ? run + 1 : 1;
      value = block[at];
      chunk[length++] = value;
    }
    if (length + 255 < chunk.length) continue;
    yield chunk.subarray(0, length);
    length = 0;
  }
  yield chunk.subarray(0, length);
}
