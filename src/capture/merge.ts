import { firstIndexWhere } from '../base/collections.js';
import type { Finding } from '../base/finding.js';
import { type FeedKey, orderOfFeeds } from './bmp-feeds.js';
import { takeTurns } from './byte-input.js';
import { CHUNK_BYTES, EmptyInput, FileSource } from './file-source.js';
import { Frame, type FrameSource, InputFile } from './frame.js';

export interface MergeInput {
  open(chunkBytes: number): Promise<FrameSource>;
  /** False for a pipe, which can be read only once. */
  readonly canReopen: boolean;
}

/** Of more files than this, each is open only from its first frame to its last. */
const FEW_FILES = 16;
const PEEK_BYTES = 64 << 10;
const SMALLEST_CHUNK_BYTES = 8 << 10;

/** One input, and how far it has been read. */
class Part {
  /** Undefined while the file waits for its turn, and after its end. */
  source: FrameSource | undefined = undefined;
  /** Its next frame. While the file waits for its turn, only the time is set. */
  frame = new Frame();
  /** The time of the latest frame that was given out, which the file that continues this one may not precede. */
  lastTime: Pick<Frame, 'seconds' | 'nanoseconds'> = { seconds: 0, nanoseconds: 0 };
  notBefore: Part['lastTime'] | undefined = undefined;
  successor: Part | undefined = undefined;
  feedKey: FeedKey | undefined = undefined;
  findings: readonly Finding[] = [];
  progress = 0;

  constructor(
    readonly input: MergeInput,
    readonly file: InputFile,
  ) {}
}

const byTime = (a: Part['lastTime'], b: Part['lastTime']): number =>
  a.seconds - b.seconds || a.nanoseconds - b.nanoseconds;
const inOrder = (a: Part, b: Part): number => byTime(a.frame, b.frame) || a.file.index - b.file.index;

/** Several inputs as one, in time order. Equal times keep the order in which the files were named. */
export class MergedSource implements FrameSource {
  frame = new Frame();
  private readonly parts: readonly Part[];
  /** The parts whose next time is known, the earliest last. */
  private ready: Part[] = [];
  /** The part that must move on before the earliest frame is known. */
  private behind: Part | undefined = undefined;
  private openParts = 0;
  private progressSum = 0;
  private readonly hasPipe: boolean;
  private isClosed = false;

  private constructor(
    inputs: readonly MergeInput[],
    private readonly chunkBytes: number,
  ) {
    this.parts = inputs.map((input, index) => new Part(input, new InputFile(index)));
    this.hasPipe = inputs.some(({ canReopen }) => !canReopen);
  }

  /** Reads the first frame of each input, to learn their order. An input that cannot be read throws here. */
  static async open(inputs: readonly MergeInput[], chunkBytes = CHUNK_BYTES): Promise<MergedSource> {
    const merged = new MergedSource(inputs, chunkBytes);
    try {
      let empty = 0;
      for (const part of merged.parts) {
        await merged.peek(part).catch((error) => {
          if (!(error instanceof EmptyInput) || ++empty === inputs.length) throw error;
          merged.end(part, [error.finding]);
        });
      }
    } catch (error) {
      merged.close();
      throw error;
    }
    merged.putInOrder();
    return merged;
  }

  get findings(): Finding[] {
    return this.parts.flatMap((part) => (part.source ?? part).findings);
  }

  get progress(): number | undefined {
    return this.hasPipe ? undefined : Math.min(1, this.progressSum / this.parts.length);
  }

  next(): boolean {
    if (this.behind) {
      if (!this.behind.source?.next()) return false;
      this.behind.frame = this.behind.source.frame;
      this.enqueue(this.behind);
    }
    const earliest = this.ready.pop();
    this.behind = earliest;
    if (!earliest?.source) return false;
    const { frame, file, lastTime } = earliest;
    frame.file = file;
    frame.origin = file.index;
    lastTime.seconds = frame.seconds;
    lastTime.nanoseconds = frame.nanoseconds;
    this.frame = frame;
    return true;
  }

  async fill(): Promise<boolean> {
    const part = this.behind;
    if (part && !this.isClosed) {
      // Files that overlap in time are open together, so each further one gets a smaller buffer.
      const share = Math.max(SMALLEST_CHUNK_BYTES, Math.floor((FEW_FILES * CHUNK_BYTES) / (this.openParts + 1)));
      const source = part.source ?? (await this.open(part, share));
      if (this.isClosed) source.close();
      if (await source.fill()) this.setProgress(part, source.progress ?? 0);
      else this.end(part, source.findings);
    }
    return !this.isClosed && (this.behind !== undefined || this.ready.length > 0);
  }

  close(): void {
    this.isClosed = true;
    for (const { source } of this.parts) source?.close();
  }

  private async open(part: Part, mostBytes: number): Promise<FrameSource> {
    part.source = await part.input.open(Math.min(this.chunkBytes, mostBytes));
    this.openParts++;
    return part.source;
  }

  private release(part: Part): void {
    if (part.source) this.openParts--;
    part.source?.close();
    part.source = undefined;
    part.frame = Object.assign(new Frame(), { seconds: part.frame.seconds, nanoseconds: part.frame.nanoseconds });
  }

  private async peek(part: Part): Promise<void> {
    await takeTurns();
    const staysOpen = this.parts.length <= FEW_FILES || !part.input.canReopen;
    const source = await this.open(part, staysOpen ? CHUNK_BYTES : PEEK_BYTES);
    if (source instanceof FileSource) part.feedKey = source.feedKey;
    do {
      if (!(await source.fill())) return this.end(part, source.findings);
    } while (!source.next());
    part.frame = source.frame;
    if (!staysOpen) this.release(part);
  }

  private putInOrder(): void {
    const parts = this.parts.filter(({ file }) => !file.hasEnded);
    const order = orderOfFeeds(parts.map(({ feedKey, frame }) => ({ feedKey, time: frame.time })));
    for (const [at, { after, mayFollow = [] }] of order.entries()) {
      if (after !== undefined) parts[after].successor = parts[at];
      for (const earlier of mayFollow) parts[earlier].file.mayBeReplaced = true;
    }
    this.ready = parts.filter((_, at) => order[at].after === undefined).sort((a, b) => inOrder(b, a));
  }

  private end(part: Part, findings: readonly Finding[]): void {
    const { file, successor } = part;
    part.findings = findings;
    file.hasEnded = true;
    file.isDamaged = findings.some(({ id }) => id === 'capture.truncated' || id === 'capture.corrupt');
    this.release(part);
    this.setProgress(part, 1);
    this.behind = undefined;
    if (!successor) return;
    successor.file.follows = file;
    successor.notBefore = part.lastTime;
    this.enqueue(successor);
  }

  private setProgress(part: Part, progress: number): void {
    this.progressSum += progress - part.progress;
    part.progress = progress;
  }

  private enqueue(part: Part): void {
    const { ready } = this;
    if (part.notBefore && byTime(part.frame, part.notBefore) < 0) Object.assign(part.frame, part.notBefore);
    if (ready.length === 0 || inOrder(part, ready[ready.length - 1]) < 0) ready.push(part);
    else
      ready.splice(
        firstIndexWhere(0, ready.length, (at) => inOrder(ready[at], part) < 0),
        0,
        part,
      );
  }
}
