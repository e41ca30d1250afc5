import { firstIndexWhere } from '../base/collections.js';
import type { Finding } from '../base/finding.js';
import { Frame, type FrameSource } from './frame.js';

/** Several captures as one, in time order. Equal times keep the order in which the files were named. */
export class MergedSource implements FrameSource {
  frame = new Frame();
  /** Indexes of the sources that stand on a frame not yet given out, the earliest last. */
  private readonly ready: number[] = [];
  /** Sources that must move on before the earliest frame is known. */
  private readonly behind: number[];
  private closed = false;

  constructor(private readonly sources: readonly FrameSource[]) {
    this.behind = sources.map((_, index) => index);
  }

  get findings(): Finding[] {
    return this.sources.flatMap((source) => source.findings);
  }

  get progress(): number | undefined {
    if (this.sources.some(({ progress }) => progress === undefined)) return undefined;
    return this.sources.reduce((sum, source) => sum + (source.progress ?? 0), 0) / this.sources.length;
  }

  next(): boolean {
    while (this.behind.length > 0) {
      const index = this.behind[this.behind.length - 1];
      if (!this.sources[index].next()) return false;
      this.behind.pop();
      this.enqueue(index);
    }
    const earliest = this.ready.pop();
    if (earliest === undefined) return false;
    this.frame = this.sources[earliest].frame;
    this.frame.origin = earliest;
    this.behind.push(earliest);
    return true;
  }

  async fill(): Promise<boolean> {
    const starved = this.behind.at(-1);
    if (starved !== undefined && !(await this.sources[starved].fill())) this.behind.pop();
    return !this.closed && this.behind.length + this.ready.length > 0;
  }

  close(): void {
    this.closed = true;
    for (const source of this.sources) source.close();
  }

  private enqueue(index: number): void {
    const { ready } = this;
    if (ready.length === 0 || this.precedes(index, ready[ready.length - 1])) ready.push(index);
    else
      ready.splice(
        firstIndexWhere(0, ready.length, (at) => this.precedes(ready[at], index)),
        0,
        index,
      );
  }

  private precedes(a: number, b: number): boolean {
    const first = this.sources[a].frame;
    const second = this.sources[b].frame;
    return (first.seconds - second.seconds || first.nanoseconds - second.nanoseconds || a - b) < 0;
  }
}
