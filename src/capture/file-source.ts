import { UserError } from '../base/errors.js';
import { type Finding, finding } from '../base/finding.js';
import { count, grouped, printable } from '../base/text.js';
import { bmpFeedKey, type FeedKey } from './bmp-feeds.js';
import type { ByteInput } from './byte-input.js';
import { decompressed } from './compression/decompressed-input.js';
import { Frame, type FrameSource } from './frame.js';
import { monitorParser, SNIFFED_BYTES } from './monitor-records.js';
import { describeOtherFormat, isText } from './other-formats.js';
import { pcapParser } from './pcap.js';
import { BLOCK, PcapngParser } from './pcapng.js';
import { type RecordParser, Window } from './window.js';

const MAGIC_BYTES = 4;
export const CHUNK_BYTES = 512 << 10;

/** The input ends before it shows its format. Among several files, it is skipped with `finding`. */
export class EmptyInput extends UserError {
  constructor(
    message: string,
    readonly finding: Finding,
  ) {
    super(message);
  }
}

/** For compressed data that is corrupt from its start. */
const NO_RECORDS: RecordParser = { next: () => false, corruption: undefined };

/** Makes a source of text. `head` has been read from `input` already, and the source must close `input`. */
export type OpenText = (name: string, input: ByteInput, head: Buffer) => Promise<FrameSource>;

export class FileSource implements FrameSource {
  readonly frame = new Frame();
  readonly findings: Finding[] = [];
  readonly feedKey: FeedKey | undefined;
  private frames = 0;
  private started = false;
  private ended = false;

  constructor(
    private readonly name: string,
    private readonly input: ByteInput,
    private readonly window: Window,
    private readonly parser: RecordParser,
  ) {
    this.feedKey = bmpFeedKey(window.unread);
  }

  get progress(): number | undefined {
    return this.input.progress;
  }

  next(): boolean {
    if (!this.parser.next(this.window, this.frame)) return false;
    this.frames++;
    return true;
  }

  async fill(): Promise<boolean> {
    if (this.ended) return false;
    if (!this.started) {
      // The bytes that showed the format come first; a pipe may send no more for a long time.
      this.started = true;
      return true;
    }
    if (this.parser.corruption === undefined && (await this.window.refill(this.input))) return true;
    if (!this.ended) this.reportDamage();
    this.close();
    return false;
  }

  close(): void {
    this.ended = true;
    this.input.close();
  }

  private reportDamage(): void {
    const { damage } = this.input;
    const { fileOffset, unread } = this.window;
    const place = `at byte ${grouped(fileOffset)}, after ${count(this.frames, 'frame')}`;
    const [version] = this.parser.unknownVersions ?? [];
    if (version !== undefined)
      this.findings.push(finding('capture.unknown-section', `${this.name} has a section of pcapng version ${version}`));
    const corruption = damage?.kind === 'corrupt' ? damage.cause : this.parser.corruption;
    if (corruption) {
      this.findings.push(finding('capture.corrupt', `${this.name} is corrupt ${place}: ${corruption}`));
    } else if (unread.length > 0 || damage) {
      const cause = damage?.cause ?? `only ${count(unread.length, 'byte')} of the last record`;
      this.findings.push(finding('capture.truncated', `${this.name} is cut short ${place}: ${cause}`));
    }
  }
}

async function readMagic(input: ByteInput, chunkBytes: number): Promise<Window> {
  const window = new Window(chunkBytes);
  while (!window.holds(SNIFFED_BYTES) && !parserFor(window.unread) && (await window.refill(input)));
  return window;
}

function parserFor(head: Buffer): RecordParser | undefined {
  if (head.length < MAGIC_BYTES) return undefined;
  return head.readUInt32BE() === BLOCK.section ? new PcapngParser() : (pcapParser(head) ?? monitorParser(head));
}

/** Recognises the format by content and returns its frames. `chunkBytes` is how much one `fill` reads. */
export async function openCapture(
  name: string,
  raw: ByteInput,
  chunkBytes = CHUNK_BYTES,
  openText?: OpenText,
): Promise<FrameSource> {
  const shownName = printable(name);
  let input = raw;
  try {
    let window = await readMagic(raw, chunkBytes);
    input = decompressed(name, raw, window.unread) ?? raw;
    if (input !== raw) window = await readMagic(input, chunkBytes);
    const { damage } = input;
    const head = window.unread;
    const parser = parserFor(head) ?? (damage?.kind === 'corrupt' ? NO_RECORDS : undefined);
    if (parser) return new FileSource(shownName, input, window, parser);
    if (damage) {
      const message = `${shownName} is cut short before its first frame: ${damage.cause}`;
      throw new EmptyInput(message, finding('capture.truncated', message));
    }
    if (head.length === 0)
      throw new EmptyInput(`${name} is empty`, finding('capture.empty-file', `${shownName} is empty, and was skipped`));
    if (openText && isText(head)) return await openText(shownName, input, head);
    throw new UserError(`${name} ${describeOtherFormat(head)}`);
  } catch (error) {
    input.close();
    throw error;
  }
}
