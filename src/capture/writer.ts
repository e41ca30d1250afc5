import { closeSync, fstatSync, openSync, type Stats, statSync, writeSync } from 'node:fs';
import { getOrCreate } from '../base/collections.js';
import { explainSystemError, UserError } from '../base/errors.js';
import { STDIN } from './byte-input.js';
import type { Frame } from './frame.js';
import { EXCERPT_MARK, LIBPCAP_MAX_SNAPLEN } from './pcap.js';
import { BLOCK, BYTE_ORDER_MAGIC, EXCERPT_APPLICATION, IF_TSRESOL, SHB_USERAPPL } from './pcapng.js';

export const CAPTURE_FORMATS = ['pcapng', 'pcap'] as const;
export type CaptureFormat = (typeof CAPTURE_FORMATS)[number];

interface Layout {
  readonly format?: CaptureFormat;
  /** For pcap: nanoseconds, which old readers lack. */
  readonly isPrecise?: boolean;
  /** Messages were left out on purpose. */
  readonly isExcerpt?: boolean;
}

const NANOSECONDS = 9;
const OPT_COMMENT = 1;
/** An option's length has 16 bits, and a character takes up to three octets. */
const MOST_OPTION_CHARACTERS = 4000;
const MOST_COMMENTS = 200;
const UNKNOWN_LENGTH = 0xffffffff;

function wordsOf(words: readonly number[]): Buffer {
  const bytes = Buffer.alloc(4 * words.length);
  for (const [index, word] of words.entries()) bytes.writeUInt32LE(word, 4 * index);
  return bytes;
}

const padded = (data: Uint8Array): Buffer => Buffer.concat([data], (data.length + 3) & ~3);

function block(type: number, words: readonly number[], ...parts: Uint8Array[]): Buffer {
  const body = parts.map(padded);
  const length = 12 + 4 * words.length + body.reduce((sum, part) => sum + part.length, 0);
  return Buffer.concat([wordsOf([type, length, ...words]), ...body, wordsOf([length])]);
}

/** draft-ietf-opsawg-pcapng s3.5: UTF-8 without a terminator, and then the end of the options. */
function textOptions(code: number, texts: readonly string[]): Buffer[] {
  const options = texts.flatMap((text) => {
    const value = Buffer.from(text.slice(0, MOST_OPTION_CHARACTERS));
    return [wordsOf([code + 0x10000 * value.length]), value];
  });
  return texts.length > 0 ? [...options, wordsOf([0])] : [];
}

/** By device and inode, so that links, other spellings and a redirected stdin are caught too. */
export function refuseOwnInput(flag: string, path: string, inputs: readonly string[]): void {
  const target = statSync(path, { throwIfNoEntry: false });
  const isTarget = (input: Stats | undefined): boolean => input?.dev === target?.dev && input?.ino === target?.ino;
  if (
    target &&
    inputs.some((input) => isTarget(input === STDIN ? fstatSync(0) : statSync(input, { throwIfNoEntry: false })))
  ) {
    throw new UserError(`${flag} ${path} would overwrite the input; choose another name`);
  }
}

/** Writes a capture, by default as pcapng, which can hold the mixed link types of merged inputs. The file is valid after each flush. */
export class CaptureWriter {
  private readonly descriptor: number;
  private readonly interfaceIds = new Map<number, number>();
  private blocks: Buffer[] = [];
  constructor(
    private readonly path: string,
    inputs: readonly string[],
    private readonly layout: Layout = {},
  ) {
    if (path === STDIN) throw new UserError('-w needs a file name: standard output carries the results');
    this.descriptor = this.attempt(() => {
      refuseOwnInput('-w', path, inputs);
      return openSync(path, 'w');
    });
    const mark = textOptions(SHB_USERAPPL, layout.isExcerpt ? [EXCERPT_APPLICATION] : []);
    if (layout.format !== 'pcap')
      this.blocks.push(block(BLOCK.section, [BYTE_ORDER_MAGIC, 1, UNKNOWN_LENGTH, UNKNOWN_LENGTH], ...mark));
    this.flush();
  }

  write(frame: Frame, comments: readonly string[] = []): void {
    if (frame.linkType < 0)
      throw new UserError('only packets can be saved as a capture, and a BMP stream or an MRT file has none');
    const data = frame.bytes.subarray(frame.start, frame.end);
    const ticks = BigInt.asUintN(64, BigInt(frame.seconds) * 1_000_000_000n + BigInt(frame.nanoseconds));
    const time = [Number(ticks >> 32n), Number(ticks & 0xffffffffn)];
    const lengths = [data.length, Math.max(data.length, frame.wireLength)];
    const id = this.interfaceFor(frame.linkType);
    const { format, isPrecise } = this.layout;
    const fraction = isPrecise ? frame.nanoseconds : Math.floor(frame.nanoseconds / 1000);
    const options = textOptions(OPT_COMMENT, comments.slice(0, MOST_COMMENTS));
    if (format === 'pcap') this.blocks.push(wordsOf([frame.seconds >>> 0, fraction, ...lengths]), Buffer.from(data));
    else this.blocks.push(block(BLOCK.packet, [id, ...time, ...lengths], data, ...options));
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
      const { format, isPrecise, isExcerpt } = this.layout;
      if (format === 'pcap' && this.interfaceIds.size > 0)
        throw new UserError('a pcap file holds one link type, and these frames have several; use -F pcapng');
      const [magic, version] = [isPrecise ? 0xa1b23c4d : 0xa1b2c3d4, 0x0004_0002];
      this.blocks.push(
        format === 'pcap'
          ? wordsOf([magic, version, 0, isExcerpt ? EXCERPT_MARK : 0, LIBPCAP_MAX_SNAPLEN, linkType])
          : block(BLOCK.interface, [linkType, 0, IF_TSRESOL | (1 << 16), NANOSECONDS, 0]),
      );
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
