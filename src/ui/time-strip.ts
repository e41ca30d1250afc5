import { firstIndexWhere, getOrCreate } from '../base/collections.js';
import { timeKnown } from '../base/log-time.js';
import type { Capture } from './capture.js';
import { type EventStore, MARK } from './event-store.js';
import { type Lane, lanesOf } from './lanes.js';
import { clamp, lineWidth } from './lines.js';

/** Beyond MARK's bits: the cell has an event at all, and a bit for each severity. */
export const CELL = { used: 256, note: 512, warning: 1024, error: 2048 } as const;
const SEVERITY_BITS = [0, CELL.note, CELL.warning, CELL.error];
const NARROWEST_SPAN = 100;
const GROWTH = 1.25;

export const cellBits = (marks: number): number => CELL.used | SEVERITY_BITS[marks & MARK.severity] | marks;

export interface Range {
  readonly from: number;
  readonly span: number;
}

/** Which stretch of time the strip shows, and what happened on each peering in it. */
export class TimeStrip {
  cells = 1;
  lanes: readonly Lane[] = [];
  widestLabel = 0;
  private lanesAsOf = '';
  private whole: Range = { from: 0, span: NARROWEST_SPAN };
  private zoom: Range | undefined = undefined;
  private bounds = { first: -1, scanned: 0, from: Number.POSITIVE_INFINITY, to: Number.NEGATIVE_INFINITY };
  private binned = { key: '', scanned: 0, lanes: new Map<number, Uint16Array>() };
  private readonly events: EventStore;

  constructor(private readonly capture: Capture) {
    this.events = capture.store;
  }

  /** Not before the first event, and not for a text without times. */
  get hasTimes(): boolean {
    return this.bounds.from <= this.bounds.to;
  }

  /** All events have the same time, as in a table dump. */
  get isOneMoment(): boolean {
    return this.whole.span === NARROWEST_SPAN;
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

  /** The bits of MARK and CELL for the lane's events in a cell. */
  bitsAt(lane: Lane, cell: number): number {
    return this.binned.lanes.get(lane.number)?.[cell] ?? 0;
  }

  /** The events in a cell, from `first` up to `end`, and the time of its middle. */
  eventsIn(cell: number): { first: number; end: number; time: number } {
    const { events, range } = this;
    const firstFrom = (wanted: number): number =>
      firstIndexWhere(events.first, events.end, (index) => this.cellOf(events.time(index)) >= wanted);
    return {
      first: firstFrom(cell),
      end: firstFrom(cell + 1),
      time: range.from + ((cell + 0.5) / this.cells) * range.span,
    };
  }

  updateLanes(): void {
    const { analyser, isReading } = this.capture;
    const asOf = `${this.events.end} ${analyser.now.time} ${isReading}`;
    if (asOf === this.lanesAsOf) return;
    this.lanesAsOf = asOf;
    this.lanes = lanesOf(this.capture);
    this.widestLabel = this.lanes.reduce((most, { label }) => Math.max(most, lineWidth(label)), 0);
  }

  /** Takes in the new events, and sorts them into this many cells. */
  updateCells(cells: number): void {
    this.cells = cells;
    this.updateWhole();
    const { events, range } = this;
    const key = `${range.from} ${range.span} ${cells} ${events.first}`;
    if (key !== this.binned.key) this.binned = { key, scanned: 0, lanes: new Map() };
    const { lanes } = this.binned;
    const emptyCells = (): Uint16Array => new Uint16Array(cells);
    events.scan(this.binned.scanned, (time, lane, marks) => {
      const cell = this.cellOf(time, range);
      if (cell >= 0 && cell < cells) getOrCreate(lanes, lane, emptyCells)[cell] |= cellBits(marks);
    });
    this.binned.scanned = events.end;
  }

  private updateWhole(): void {
    const { events, capture } = this;
    if (this.bounds.first !== events.first)
      this.bounds = { first: events.first, scanned: 0, from: Number.POSITIVE_INFINITY, to: Number.NEGATIVE_INFINITY };
    const { bounds } = this;
    events.scan(bounds.scanned, (time) => {
      if (timeKnown(time) === 'none') return;
      if (time < bounds.from) bounds.from = time;
      if (time > bounds.to) bounds.to = time;
    });
    bounds.scanned = events.end;
    if (!this.hasTimes) return;
    // An outage or a silence goes on after the last event.
    const span = Math.max(NARROWEST_SPAN, Math.max(bounds.to, capture.analyser.now.time) - bounds.from);
    // While events arrive the span grows in steps, since each new span means sorting them all into cells again.
    const stepped = capture.isReading ? GROWTH ** Math.ceil(Math.log(span) / Math.log(GROWTH)) : span;
    this.whole = { from: bounds.from, span: stepped };
  }

  private show(from: number, span: number): void {
    const { whole } = this;
    this.zoom =
      span >= whole.span ? undefined : { from: clamp(from, whole.from, whole.from + whole.span - span), span };
  }
}
