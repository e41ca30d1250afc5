import { timeKnown } from '../base/log-time.js';
import { compileFilter } from '../filter/compile.js';
import type { Filter } from '../filter/subject.js';
import type { Palette } from '../output/style.js';
import { CaptureTimes, formatTime, type TimeFormatName } from '../output/time-format.js';
import type { Capture } from './capture.js';
import type { Query, Search } from './find.js';
import { clamp, type Size } from './lines.js';
import type { Prompt } from './prompt.js';
import { type Position, RowIndex } from './row-index.js';
import { TimeStrip } from './time-strip.js';

/** What the UI asks of the world outside. */
export interface Effects {
  copy(text: string): void;
  quit(): void;
  /** Whether the terminal reports the mouse to us, or keeps it for selecting text. */
  takeMouse(isTaken: boolean): void;
  /** Writes an extract, and says how that went in the notice. */
  save(path: string, filterText: string): void;
}

export interface Settings {
  readonly palette: Palette;
  readonly timeFormat?: TimeFormatName;
  readonly filterText?: string;
}

/** The first view is the timeline, which the others lead back to. */
export const TIMELINE_TAB = 0;

/** The list with `added` at its end, and each text only once. */
export const withLatest = (history: readonly string[], ...added: string[]): string[] =>
  [...new Set([...history.filter((old) => !added.includes(old)), ...added])].filter(Boolean);

/** The state that all views share. It lives outside React: components subscribe to it, and only read it. */
export class Store {
  /** Counts the changes that subscribers were told of. */
  version = 0;
  size: Size = { width: 80, height: 24 };
  readonly palette: Palette;
  timeFormat: TimeFormatName;
  /** The open view, and the pane in it that has the keys. */
  tab = TIMELINE_TAB;
  focus = 0;
  isZoomed = false;
  showsHelp = false;
  hasMouse = true;
  prompt: Prompt | undefined = undefined;
  /** Shown until the next key. */
  notice: string | undefined = undefined;

  filterText: string;
  filter: Filter | undefined;
  filterHistory: readonly string[] = [];
  query: Query | undefined = undefined;
  queryHistory: readonly string[] = [];
  search: Search | undefined = undefined;

  foldsKeepalives = true;
  rows: RowIndex;
  /** The moment that all views share. */
  cursor: Position = { event: 0, rule: undefined };
  follows: boolean;
  readonly strip: TimeStrip;
  /** The rule whose history is being stepped through, which may not be in the table at this moment. */
  traced: { readonly nlri: string; readonly events: readonly number[] } | undefined = undefined;
  /** Until then, the UI may still choose what to open on. */
  isCursorPlaced = false;
  private readonly subscribers = new Set<() => void>();

  constructor(
    readonly capture: Capture,
    readonly effects: Effects,
    { palette, timeFormat = 'u', filterText = '' }: Settings,
  ) {
    this.palette = palette;
    this.timeFormat = timeFormat;
    this.follows = capture.source.waitingFor !== undefined;
    this.strip = new TimeStrip(capture);
    this.filterText = filterText;
    this.filter = compileFilter(filterText);
    this.rows = new RowIndex(capture, this.filter, this.foldsKeepalives);
  }

  readonly subscribe = (subscriber: () => void): (() => void) => {
    this.subscribers.add(subscriber);
    return () => this.subscribers.delete(subscriber);
  };

  notify(): void {
    this.version++;
    for (const subscriber of this.subscribers) subscriber();
  }

  get hasEvents(): boolean {
    return this.capture.store.end > this.capture.store.first;
  }

  get selectedRow(): number {
    return this.rows.find(this.cursor);
  }

  get clock(): CaptureTimes {
    const { startTime, now } = this.capture.analyser;
    return new CaptureTimes(startTime, now.time, this.timeFormat);
  }

  /** Empty where a text gave no time. `before` is the time of the row before, in a list. */
  timeText(time: number, before?: number): string {
    if (timeKnown(time) === 'none') return '';
    const text = formatTime(this.timeFormat, Math.round(time), this.capture.analyser.startTime, before);
    return before === undefined ? text.trim() : text;
  }

  /** Such as "frame 12 at 10:00:00.000". In a text, frames are lines. */
  placeText(frame: number, time: number): string {
    const at = this.timeText(time);
    return `${this.capture.frameWord} ${frame}${at && ` at ${at}`}`;
  }

  show(tab: number): void {
    this.tab = tab;
    this.focus = 0;
    this.isZoomed = false;
    this.showsHelp = false;
  }

  moveCursor(position: Position): void {
    const events = this.capture.store;
    if (!this.hasEvents) return;
    this.cursor = { event: clamp(position.event, events.first, events.end - 1), rule: position.rule };
    this.follows = false;
    this.isCursorPlaced = true;
    this.strip.reveal(events.time(this.cursor.event));
  }

  showInTimeline(position: Position): void {
    if (position.event < this.capture.store.first) {
      this.notice = 'That message is no longer kept. Start with a larger --history to keep more';
      return;
    }
    this.moveCursor(position);
    this.show(TIMELINE_TAB);
  }

  setFilter(text: string): void {
    this.filter = compileFilter(text);
    this.filterHistory = withLatest(this.filterHistory, this.filterText, text.trim());
    this.filterText = text.trim();
    this.rebuildRows();
  }

  rebuildRows(): void {
    this.rows = new RowIndex(this.capture, this.filter, this.foldsKeepalives);
  }

  /** Takes in new events and goes on with a search, until `deadline`. */
  work(deadline: number): void {
    const events = this.capture.store;
    this.rows.catchUp(deadline);
    if (this.search) {
      const { isOver, notice } = this.search.work(deadline);
      this.notice = notice;
      if (isOver) this.search = undefined;
    }
    if (!this.hasEvents) return;
    if (this.follows) {
      this.moveCursor({ event: events.end - 1, rule: Number.MAX_SAFE_INTEGER });
      this.follows = true;
    } else if (this.cursor.event < events.first) {
      this.cursor = { event: events.first, rule: undefined };
    } else if (!this.isCursorPlaced && this.rows.firstRule) {
      this.moveCursor(this.rows.firstRule);
    }
  }
}
