import type { ByteInput } from './byte-input.js';
import type { Frame } from './frame.js';

/** The part of a capture that is in memory: one buffer, refilled in place. */
export class Window {
  bytes: Buffer;
  view: DataView;
  pos = 0;
  end = 0;
  private discarded = 0;
  private wanted = 0;

  constructor(private readonly chunkBytes: number) {
    this.bytes = Buffer.allocUnsafeSlow(chunkBytes);
    this.view = new DataView(this.bytes.buffer);
  }

  get fileOffset(): number {
    return this.discarded + this.pos;
  }

  get unread(): Buffer {
    return this.bytes.subarray(this.pos, this.end);
  }

  /** Whether `count` bytes are there. If not, the next refill makes room for them. */
  holds(count: number): boolean {
    if (this.pos + count <= this.end) return true;
    this.wanted = count;
    return false;
  }

  async refill(input: ByteInput): Promise<boolean> {
    const previous = this.bytes;
    if (this.wanted > previous.length) {
      this.bytes = Buffer.allocUnsafeSlow(this.wanted + this.chunkBytes);
      this.view = new DataView(this.bytes.buffer);
    }
    if (this.pos > 0 || previous !== this.bytes) this.end = previous.copy(this.bytes, 0, this.pos, this.end);
    this.discarded += this.pos;
    this.pos = 0;
    const got = await input.read(this.bytes, this.end, Math.min(this.chunkBytes, this.bytes.length - this.end));
    this.end += got;
    return got > 0;
  }
}

/** A file format: takes records off a window. */
export interface RecordParser {
  /** Fills `frame` from the next packet record. False when more bytes are needed, or on corruption. */
  next(window: Window, frame: Frame): boolean;
  /** Why the record at the window's position cannot be right. */
  readonly corruption: string | undefined;
  /** The format versions of the sections that were skipped. */
  readonly unknownVersions?: ReadonlySet<number>;
}
