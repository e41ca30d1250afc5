import { timeWithin } from '../base/chosen-time.js';
import { UserError } from '../base/errors.js';
import { parseTime, type TypedTime } from '../base/time.js';

export interface WindowOptions {
  /** Leave out what is before this time, in any form that `--at` takes. */
  readonly from?: string;
  /** Leave out what is after this time. */
  readonly to?: string;
}

/** The stretch of time between `--from` and `--to`, both included. An end that is not given is infinite. */
export class TimeWindow {
  private readonly typed: readonly (TypedTime | undefined)[];
  private known: readonly [number, number] | undefined = undefined;

  constructor({ from, to }: WindowOptions) {
    this.typed = [from, to].map((text) => (text === undefined ? undefined : parseTime(text)));
  }

  get isChosen(): boolean {
    return this.typed.some(Boolean);
  }

  get until(): TypedTime | undefined {
    return this.typed[1];
  }

  /** `start` is the time of the source's first frame. */
  bounds(start: number): readonly [number, number] {
    const [from, to] = this.typed;
    this.known ??= [from?.(start) ?? Number.NEGATIVE_INFINITY, to?.(start) ?? Number.POSITIVE_INFINITY];
    if (this.known[0] > this.known[1]) throw new UserError('--from is later than --to');
    return this.known;
  }

  /** Only the source's end shows whether a time of day was taken on the right day. Throws if it was not. */
  verify(start: number, end: number): void {
    this.bounds(start);
    if (this.typed.some((typed) => typed && timeWithin(typed, start, end) !== typed(start)))
      throw new UserError('in a capture this long, --from and --to need a date');
  }
}
