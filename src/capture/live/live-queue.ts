import { SECOND } from '../../base/time.js';
import { MARK, markAt } from '../marks.js';
import type { Captured } from './backend-process.js';

const timeOf = ({ seconds, nanoseconds }: Captured): number => seconds * SECOND + nanoseconds / 1000;

/** The frames of a live capture that wait to be read, with marks put between them in time order. */
export class LiveQueue {
  private entries: Captured[] = [];
  private taken = 0;
  /** Marks that wait for earlier frames, which a back end may deliver late. */
  private readonly waiting: Captured[] = [];
  /** The time of the latest frame or mark. */
  private latest = 0;
  /** The time on the system's clock up to which all frames have come. */
  private sureTime = Date.now() * 1000;
  /** How far the frames' clock is behind the system's. A network card may have a clock of its own. */
  private skew = 0;
  private isInGap = false;

  get isEmpty(): boolean {
    return this.taken === this.entries.length;
  }

  take(): Captured | undefined {
    if (!this.isEmpty) return this.entries[this.taken++];
    this.entries = [];
    this.taken = 0;
    return undefined;
  }

  addFrame(frame: Captured): void {
    const time = timeOf(frame);
    this.skew = Math.max(0, this.sureTime - time);
    this.releaseMarks(time);
    this.latest = time;
    this.entries.push(frame);
  }

  /** Marks this moment. */
  addMark(linkType: number, text: string): void {
    this.waiting.push(markAt(linkType, Math.max(this.latest, Date.now() * 1000 - this.skew), text));
  }

  /** All frames up to this time on the system's clock have been added. */
  advance(milliseconds: number): void {
    this.sureTime = 1000 * milliseconds;
    const time = this.sureTime - this.skew;
    this.releaseMarks(time);
    if (this.isInGap || !this.isEmpty || time <= this.latest) return;
    this.latest = time;
    this.entries.push(markAt(MARK.tick, time));
  }

  releaseMarks(until = Number.POSITIVE_INFINITY): void {
    while (this.waiting.length > 0 && timeOf(this.waiting[0]) <= until) {
      const [mark] = this.waiting.splice(0, 1);
      this.isInGap = mark.linkType === MARK.gapStart;
      this.latest = timeOf(mark);
      this.entries.push(mark);
    }
  }
}
