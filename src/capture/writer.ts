import { closeSync, fstatSync, openSync, type Stats, statSync, writeSync } from 'node:fs';
import { getOrCreate } from '../base/collections.js';
import { explainSystemError, UserError } from '../base/errors.js';
import { STDIN } from './byte-input.js';
import type { Frame } from './frame.js';
import { BLOCK, BYTE_ORDER_MAGIC, IF_TSRESOL } from './pcapng.js';

const NANOSECONDS = 9;
const UNKNOWN_LENGTH = 0xffffffff;

function block(type: number, words: readonly number[], data: Uint8Array = new Uint8Array(0)): Buffer {
  const length = 12 + 4 * words.length + ((data.length + 3) & ~3);
  const bytes = Buffer.alloc(length);
  for (const [index, word] of [type, length, ...words].entries()) bytes.writeUInt32LE(word, 4 * index);
  bytes.set(data, 8 + 4 * words.length);
  bytes.writeUInt32LE(length, length - 4);
  return bytes;
}

/** By device and inode, so that links, other spellings and a redirected stdin are caught too. */
function refuseOwnInput(path: string, inputs: readonly string[]): void {
  const target = statSync(path, { throwIfNoEntry: false });
  const isTarget = (input: Stats | undefined): boolean => input?.dev === target?.dev && input?.ino === target?.ino;
  if (target && inputs.some((input) => isTarget(input === STDIN ? fstatSync(0) : statSync(input)))) {
    throw new UserError(`-w ${path} would overwrite the input; choose another name`);
  }
}

/** Writes pcapng, which can hold the mixed link types of merged inputs. The file is valid after each flush. */
export class CaptureWriter {
  private readonly descriptor: number;
  private readonly interfaceIds = new Map<number, number>();
  private blocks = [block(BLOCK.section, [BYTE_ORDER_MAGIC, 1, UNKNOWN_LENGTH, UNKNOWN_LENGTH])];

  constructor(
    private readonly path: string,
    inputs: readonly string[],
  ) {
    if (path === STDIN) throw new UserError('-w needs a file name: standard output carries the results');
    this.descriptor = this.attempt(() => {
      refuseOwnInput(path, inputs);
      return openSync(path, 'w');
    });
    this.flush();
  }

  write(frame: Frame): void {
    if (frame.linkType < 0)
      throw new UserError('only packets can be saved as a capture, and a BMP stream or an MRT file has none');
    const data = frame.bytes.subarray(frame.start, frame.end);
    const ticks = BigInt.asUintN(64, BigInt(frame.seconds) * 1_000_000_000n + BigInt(frame.nanoseconds));
    const time = [Number(ticks >> 32n), Number(ticks & 0xffffffffn)];
    const lengths = [data.length, Math.max(data.length, frame.wireLength)];
    const words = [this.interfaceFor(frame.linkType), ...time, ...lengths];
    this.blocks.push(block(BLOCK.packet, words, data));
  }

  flush(): void {
    const bytes = Buffer.concat(this.blocks);
    this.blocks = [];
    this.attempt(() => {
      for (let written = 0; written < bytes.length; ) written += writeSync(this.descriptor, bytes, written);
    });
  }

  close(): void {
    // libpcap refuses a file that describes no interface.
    if (this.interfaceIds.size === 0) this.interfaceFor(1);
    this.flush();
    this.attempt(() => closeSync(this.descriptor));
  }

  private interfaceFor(linkType: number): number {
    return getOrCreate(this.interfaceIds, linkType, () => {
      this.blocks.push(block(BLOCK.interface, [linkType, 0, IF_TSRESOL | (1 << 16), NANOSECONDS, 0]));
      return this.interfaceIds.size;
    });
  }

  private attempt<T>(operation: () => T): T {
    try {
      return operation();
    } catch (error) {
      throw explainSystemError(error, `cannot write ${this.path}`);
    }
  }
}
