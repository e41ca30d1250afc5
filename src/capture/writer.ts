import { getOrCreate } from '../base/collections.js';
import { UserError } from '../base/errors.js';
import { STDIN } from './byte-input.js';
import type { Frame } from './frame.js';
import { isMark, MARK } from './marks.js';
import { OutputFile, refuseOwnInput } from './output-file.js';
import { EXCERPT_MARK, LIBPCAP_MAX_SNAPLEN } from './pcap.js';
import { BLOCK, BYTE_ORDER_MAGIC, EXCERPT_APPLICATION, IF_TSRESOL, MARK_SIGNATURE, SHB_USERAPPL } from './pcapng.js';

export const CAPTURE_FORMATS = ['pcapng', 'pcap'] as const;
export type CaptureFormat = (typeof CAPTURE_FORMATS)[number];

interface WriterOptions {
  readonly format?: CaptureFormat;
  /** For pcap: nanoseconds, which old readers lack. */
  readonly isPrecise?: boolean;
  /** Messages were left out on purpose. */
  readonly isExcerpt?: boolean;
  /** The file has its final name from the start, and is valid after each flush. */
  readonly isLive?: boolean;
}

export interface FrameWriter {
  write(frame: Frame): void;
  flush(): void;
  /** Completes the file. */
  close(): void;
  /** Gives up, and leaves an older file of that name as it was. A live file keeps what was flushed. */
  abandon(): void;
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

export function refuseStandardOutput(path: string): void {
  if (path === STDIN) throw new UserError('-w needs a file name: standard output carries the results');
}

/** Writes a capture, by default as pcapng, which can hold the mixed link types of merged inputs. */
export class CaptureWriter implements FrameWriter {
  /** The file's size in bytes, with what is not flushed yet. */
  size = 0;
  private readonly file: OutputFile;
  private readonly interfaceIds = new Map<number, number>();
  private blocks: Buffer[] = [];
  /** Of the ticks in one silence only the last is saved, since it covers those before it. */
  private lastTick: Buffer | undefined = undefined;

  constructor(
    path: string,
    inputs: readonly string[],
    private readonly options: WriterOptions = {},
  ) {
    refuseStandardOutput(path);
    refuseOwnInput('-w', path, inputs);
    this.file = new OutputFile(path, { inPlace: options.isLive });
    const application = textOptions(SHB_USERAPPL, options.isExcerpt ? [EXCERPT_APPLICATION] : []);
    if (options.format !== 'pcap')
      this.add(block(BLOCK.section, [BYTE_ORDER_MAGIC, 1, UNKNOWN_LENGTH, UNKNOWN_LENGTH], ...application));
    this.flush();
  }

  write(frame: Frame, comments: readonly string[] = []): void {
    const data = frame.bytes.subarray(frame.start, frame.end);
    if (this.lastTick && frame.linkType !== MARK.tick) this.add(this.lastTick);
    this.lastTick = undefined;
    if (isMark(frame)) {
      this.writeMark(frame, data);
      return;
    }
    if (frame.linkType < 0)
      throw new UserError('only packets can be saved as a capture, and a BMP stream, an MRT file or text has none');
    const ticks = BigInt.asUintN(64, BigInt(frame.seconds) * 1_000_000_000n + BigInt(frame.nanoseconds));
    const time = [Number(ticks >> 32n), Number(ticks & 0xffffffffn)];
    const lengths = [data.length, Math.max(data.length, frame.wireLength)];
    const id = this.interfaceFor(frame.linkType);
    const { format, isPrecise } = this.options;
    const fraction = isPrecise ? frame.nanoseconds : Math.floor(frame.nanoseconds / 1000);
    const options = textOptions(OPT_COMMENT, comments.slice(0, MOST_COMMENTS));
    if (format === 'pcap') this.add(wordsOf([frame.seconds >>> 0, fraction, ...lengths]), Buffer.from(data));
    else this.add(block(BLOCK.packet, [id, ...time, ...lengths], data, ...options));
  }

  flush(): void {
    if (this.blocks.length > 0) this.file.write(Buffer.concat(this.blocks.splice(0)));
  }

  close(): void {
    // libpcap refuses a file that describes no interface.
    if (this.interfaceIds.size === 0) this.interfaceFor(1);
    if (this.lastTick) this.add(this.lastTick);
    this.flush();
    this.file.commit();
  }

  abandon(): void {
    this.blocks = [];
    this.file.abandon();
  }

  private add(...parts: Buffer[]): void {
    for (const part of parts) this.size += part.length;
    this.blocks.push(...parts);
  }

  private writeMark({ linkType, seconds, nanoseconds }: Frame, text: Buffer): void {
    if (this.options.format === 'pcap') return;
    const saved = block(BLOCK.mark, [MARK_SIGNATURE, -linkType, seconds, nanoseconds, text.length], text);
    if (linkType === MARK.tick) this.lastTick = saved;
    else this.add(saved);
  }

  private interfaceFor(linkType: number): number {
    return getOrCreate(this.interfaceIds, linkType, () => {
      const { format, isPrecise, isExcerpt } = this.options;
      if (format === 'pcap' && this.interfaceIds.size > 0)
        throw new UserError('a pcap file holds one link type, and these frames have several; use -F pcapng');
      const [magic, version] = [isPrecise ? 0xa1b23c4d : 0xa1b2c3d4, 0x0004_0002];
      this.add(
        format === 'pcap'
          ? wordsOf([magic, version, 0, isExcerpt ? EXCERPT_MARK : 0, LIBPCAP_MAX_SNAPLEN, linkType])
          : block(BLOCK.interface, [linkType, 0, IF_TSRESOL | (1 << 16), NANOSECONDS, 0]),
      );
      return this.interfaceIds.size;
    });
  }
}
