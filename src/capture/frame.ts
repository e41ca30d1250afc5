import type { Finding } from '../base/finding.js';
import { SECOND } from '../base/time.js';

/** Link types of our own, for files that have records and no packets. */
export const RECORD_TYPE = { bmp: -1, mrt: -2 } as const;

/** One of the files that are read together. */
export class InputFile {
  /** Set before any frame is given out that comes after its last one. */
  hasEnded = false;
  /** Whether it is cut short or corrupt. Known once it has ended. */
  isDamaged = false;
  /** The file of the same BMP feed that was read to its end before this one began. */
  follows: InputFile | undefined = undefined;
  /** Another file may be the next connection of its BMP feed, and does not show whether it is. */
  mayBeReplaced = false;

  /** `index` is its place among the files that were named. */
  constructor(readonly index = 0) {}
}

/** One captured frame. A source reuses the object and its bytes: copy what must outlive `next`. */
export class Frame {
  bytes: Buffer = Buffer.alloc(0);
  start = 0;
  end = 0;
  wireLength = 0;
  linkType = 0;
  /** Which of several merged inputs it is from. */
  origin = 0;
  file = new InputFile();
  /** For a BMP or MRT record whose own timestamp could not be used: that timestamp. */
  rejectedTime: number | undefined = undefined;
  /** Whether its file is an extract, from which messages were left out on purpose. */
  isExcerpt = false;
  seconds = 0;
  nanoseconds = 0;

  get time(): number {
    return this.seconds * SECOND + Math.floor(this.nanoseconds / 1000);
  }

  copy(): Frame {
    const bytes = Buffer.from(this.bytes.subarray(this.start, this.end));
    return Object.assign(new Frame(), this, { bytes, start: 0, end: bytes.length });
  }
}

/** Files, pipes and interfaces alike: `while (await fill()) while (next()) use(frame)`. */
export interface FrameSource {
  readonly frame: Frame;
  /** What was wrong with the input itself; complete once `fill` has returned false. */
  readonly findings: readonly Finding[];
  /** The share of the input read so far, where its size is known. */
  readonly progress: number | undefined;
  /** Moves to the next frame already in memory. False when there is none. */
  next(): boolean;
  /** Waits for more input. False at its end. */
  fill(): Promise<boolean>;
  /** Ends the input; a waiting `fill` returns. */
  close(): void;
}
