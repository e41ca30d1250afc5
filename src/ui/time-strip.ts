import { getOrCreate } from '../base/collections.js';
import type { Capture } from './capture.js';
import { type EventStore, MARK } from './event-store.js';
import { clamp } from './scroller.js';

/** Beyond MARK's bits: the cell has an event at all, and a bit for each severity. */
export const CELL = { used: 256, note: 512, warning: 1024, error: 2048 } as const;
const SEVERITY_BITS = [0, CELL.note, CELL.warning, CELL.error];
const NARROWEST_SPAN = 100;
const GROWTH = 1.25;

export interface Lane {
  readonly session: number;
  readonly cells: Uint16Array;
  /** When its first and last events are, inside the strip or not. */
  from: number;
  to: number;
  isOver: boolean;
}

export interface Range {
  readonly from: number;
  readonly span: number;
}

/** Which stretch of time the strip shows, and each session's activity in it. */
export class TimeStrip {
  cells = 1;
  private zoom: Range | undefined = undefined;
  private bounds = { first: -1, scanned: 0, from: 0, to: 0 };
  private binned = { key: '', scanned: 0, lanes: new Map<number, Lane>() };

  private readonly store: EventStore;

  constructor(private readonly capture: Capture) {
    this.store = capture.store;
  }

  get isZoomed(): boolean {
    return this.zoom !== undefined;
  }

  get range(): Range {
    return this.zoom ?? this.whole;
  }

  cellOf(time: number, { from, span } = this.range): number {
    return time === from + span ? this.cells - 1 : Math.floor(((time - from) / span) * this.cells);
  }

  /** Halves or doubles the span, keeping `around` where it is. */
  scale(factor: number, around: number): void {
    const { from, span } = this.range;
    const scaled = Math.max(NARROWEST_SPAN, span * factor);
    this.show(around - clamp((around - from) / span, 0, 1) * scaled, scaled);
  }

  pan(share: number): void {
    const { from, span } = this.range;
    this.show(from + share * span, span);
  }

  reveal(time: number): void {
    if (this.zoom && (time < this.zoom.from || time > this.zoom.from + this.zoom.span))
      this.show(time - this.zoom.span / 2, this.zoom.span);
  }

  lanes(): Lane[] {
    const { store, range, cells } = this;
    const key = `${range.from} ${range.span} ${cells} ${store.first}`;
    if (key !== this.binned.key) this.binned = { key, scanned: 0, lanes: new Map() };
    const { lanes } = this.binned;
    let lane: Lane | undefined;
    store.scan(this.binned.scanned, (time, session, marks) => {
      if (session === 0) return;
      if (lane?.session !== session)
        lane = getOrCreate(lanes, session, () => ({
          session,
          cells: new Uint16Array(cells),
          from: time,
          to: time,
          isOver: false,
        }));
      if (time > lane.to) lane.to = time;
      if (marks & MARK.down) lane.isOver = true;
      const cell = this.cellOf(time, range);
      if (cell >= 0 && cell < cells) lane.cells[cell] |= CELL.used | SEVERITY_BITS[marks & MARK.severity] | marks;
    });
    this.binned.scanned = store.end;
    return [...lanes.values()];
  }

  private get whole(): Range {
    const { store } = this;
    if (this.bounds.first !== store.first)
      this.bounds = { first: store.first, scanned: 0, from: Number.POSITIVE_INFINITY, to: 0 };
    const { bounds } = this;
    store.scan(bounds.scanned, (time) => {
      if (time < bounds.from) bounds.from = time;
      if (time > bounds.to) bounds.to = time;
    });
    bounds.scanned = store.end;
    const span = Math.max(NARROWEST_SPAN, bounds.to - bounds.from);
    // While events arrive the span grows in steps, since each new span means sorting them all into cells again.
    const stepped = this.capture.isReading ? GROWTH ** Math.ceil(Math.log(span) / Math.log(GROWTH)) : span;
    return { from: Math.min(bounds.from, bounds.to), span: stepped };
  }

  private show(from: number, span: number): void {
    const { whole } = this;
    this.zoom =
      span >= whole.span ? undefined : { from: clamp(from, whole.from, whole.from + whole.span - span), span };
  }
}
