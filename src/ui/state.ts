import { capitalised } from '../base/text.js';
import { compileFilter } from '../filter/compile.js';
import type { Filter } from '../filter/subject.js';
import type { Session } from '../model/sessions/session.js';
import type { FindingGroup } from '../output/finding-groups.js';
import type { TimeFormatName } from '../output/time-format.js';
import type { Capture } from './capture.js';
import { Detail } from './detail.js';
import type { Prompt } from './prompt.js';
import { type Position, RowIndex } from './row-index.js';
import { type ListedRule, RuleListing } from './rule-listing.js';
import { clamp, Scroller } from './scroller.js';
import { TimeStrip } from './time-strip.js';

export const VIEWS = ['timeline', 'rules', 'findings', 'sessions', 'report'] as const;
export type View = (typeof VIEWS)[number];
export type Pane = 'list' | 'detail' | 'hex';

export const tabText = (view: View): string => ` ${VIEWS.indexOf(view) + 1} ${capitalised(view)} `;

/** Where a pane was last drawn, from its heading on. */
export interface Region {
  readonly pane: Pane;
  readonly top: number;
  readonly left: number;
  readonly height: number;
}

/** What the state cannot do by itself. */
export interface Effects {
  copy(text: string): void;
  quit(): void;
  /** Whether the terminal reports the mouse to us, or keeps it for selecting text. */
  takeMouse(isTaken: boolean): void;
  /** Writes an extract, and says how that went in the notice. */
  save(path: string, filterText: string): void;
}

/** How far into a file the first rule is looked for, to open on it. */
const FIRST_RULE_WITHIN = 200;

/** Everything that the UI remembers. It knows no terminal, so tests drive it directly. */
export class UiState {
  view: View = 'timeline';
  pane: Pane = 'list';
  isZoomed = false;
  showsHelp = false;
  follows: boolean;
  foldsKeepalives = true;
  prompt: Prompt | undefined = undefined;
  /** Shown until the next key. */
  notice: string | undefined = undefined;
  filterText = '';
  /** The filters applied so far, the latest last. */
  filterHistory: string[] = [];
  hasMouse = true;
  regions: readonly Region[] = [];
  rows: RowIndex;
  /** The moment that all views share. */
  cursor: Position = { event: 0, rule: undefined };
  readonly strip: TimeStrip;
  readonly lists: Record<View, Scroller> = {
    timeline: new Scroller(),
    rules: new Scroller(),
    findings: new Scroller(),
    sessions: new Scroller(),
    report: new Scroller(),
  };
  /** Scrolls the help, and the text under the list in the other views. */
  readonly text = new Scroller();
  listing: RuleListing | undefined = undefined;
  /** The rule whose history is being stepped through, which may not be in the table at this moment. */
  traced: { readonly nlri: string; readonly events: readonly number[] } | undefined = undefined;
  private filter: Filter | undefined = undefined;
  private nextListing: RuleListing | undefined = undefined;
  private shownDetail: Detail | undefined = undefined;
  private isUntouched = true;

  constructor(
    readonly capture: Capture,
    readonly effects: Effects,
    public timeFormat: TimeFormatName = 'u',
    filterText = '',
  ) {
    this.follows = capture.source.waitingFor !== undefined;
    this.strip = new TimeStrip(capture);
    this.filterText = filterText;
    this.filter = compileFilter(filterText);
    this.rows = new RowIndex(capture, this.filter, this.foldsKeepalives);
  }

  get hasEvents(): boolean {
    return this.capture.store.end > this.capture.store.first;
  }

  /** Whether `work` has more to do. */
  get isBusy(): boolean {
    return !this.rows.isCurrent || (this.view === 'rules' && this.nextListing !== undefined);
  }

  get selectedRow(): number {
    return this.rows.find(this.cursor);
  }

  get detail(): Detail | undefined {
    if (this.rows.length === 0) return undefined;
    const { event, rule } = this.rows.row(this.selectedRow);
    if (this.shownDetail?.event.index !== event || this.shownDetail.ruleIndex !== rule)
      this.shownDetail = new Detail(this.capture.store.event(event), rule);
    return this.shownDetail;
  }

  get listedRule(): ListedRule | undefined {
    return this.listing?.at(this.lists.rules.index);
  }

  get findingGroups(): FindingGroup[] {
    return this.rows.groups.sorted();
  }

  get sessions(): Session[] {
    const all = [...this.capture.analyser.network.sessions.values()];
    return this.filter ? all.filter(({ id }) => this.rows.sessions.has(id)) : all;
  }

  moveCursor(position: Position): void {
    const { store } = this.capture;
    if (!this.hasEvents) return;
    this.cursor = { event: clamp(position.event, store.first, store.end - 1), rule: position.rule };
    this.follows = false;
    this.isUntouched = false;
    this.strip.reveal(store.time(this.cursor.event));
  }

  setFilter(text: string): void {
    this.filter = compileFilter(text);
    const applied = [this.filterText, text.trim()].filter(Boolean);
    this.filterHistory = [...new Set([...this.filterHistory.filter((old) => !applied.includes(old)), ...applied])];
    this.filterText = text.trim();
    this.rebuildRows();
  }

  rebuildRows(): void {
    this.rows = new RowIndex(this.capture, this.filter, this.foldsKeepalives);
  }

  /** Brings the derived lists up to date, for at most `milliseconds`. */
  work(milliseconds: number): void {
    const deadline = performance.now() + milliseconds;
    const { rows, capture } = this;
    rows.catchUp(deadline);
    if (!this.hasEvents) return;
    if (this.follows) {
      this.isUntouched = false;
      this.cursor = { event: capture.store.end - 1, rule: Number.MAX_SAFE_INTEGER };
      this.strip.reveal(capture.store.time(this.cursor.event));
    } else if (this.cursor.event < capture.store.first) {
      this.cursor = { event: capture.store.first, rule: undefined };
    } else if (this.isUntouched) {
      this.openOnFirstRule();
    }
    if (this.view === 'rules') this.updateListing(deadline);
  }

  private openOnFirstRule(): void {
    const rows = Array.from({ length: Math.min(this.rows.length, FIRST_RULE_WITHIN) }, (_, index) =>
      this.rows.row(index),
    );
    const first = rows.find((row) => row.rule !== undefined);
    this.cursor = first ?? this.cursor;
    this.isUntouched = !first && rows.length < FIRST_RULE_WITHIN;
  }

  /** The old listing stays on screen until the new one is whole. While following, one is finished before the next begins. */
  private updateListing(deadline: number): void {
    const isWanted = (listing: RuleListing | undefined): boolean =>
      listing?.asOf === this.cursor.event && listing.filter === this.filter;
    if (isWanted(this.listing)) this.nextListing = undefined;
    else if (!this.nextListing || !(this.follows || isWanted(this.nextListing)))
      this.nextListing = new RuleListing(this.capture, this.cursor.event, this.filter);
    this.nextListing?.work(deadline);
    if (!this.nextListing?.isReady) return;
    const before = this.listedRule?.held;
    [this.listing, this.nextListing] = [this.nextListing, undefined];
    const { listing, traced, lists } = this;
    const same =
      listing.indexWhere((held) => held === before) ??
      listing.indexWhere((held) => held.nlri === (traced ?? before)?.nlri);
    lists.rules.index = same ?? clamp(lists.rules.index, 1, listing.length - 1);
  }
}
