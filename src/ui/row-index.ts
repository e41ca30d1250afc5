import { FindingGroups } from '../answers/finding-groups.js';
import { firstIndexWhere } from '../base/collections.js';
import { worstRank } from '../base/finding.js';
import { uptime } from '../base/time.js';
import { type Filter, findingsOfRule, visibleFindings, visibleRules } from '../filter/subject.js';
import type { Capture } from './capture.js';
import { MARK } from './event-store.js';

/** A place in the timeline: an event, and one of its rules if it has any. */
export interface Position {
  readonly event: number;
  readonly rule: number | undefined;
}

export interface Row extends Position {
  readonly severityRank: number;
  /** How many KEEPALIVEs in a row it stands for. */
  readonly repeats: number;
}

const EVENTS_BETWEEN_CLOCK_CHECKS = 256;

/** The rows that pass a filter, built a slice at a time. Each is three numbers: event, rule or -repeats, severity. */
export class RowIndex {
  readonly groups = new FindingGroups();
  /** The sessions with a row that passes the filter. */
  readonly sessions = new Set<number>();
  /** The next event to look at. */
  scanned: number;
  /** Where the UI opens. */
  firstRule: Position | undefined = undefined;
  private cells = new Int32Array(3 * 1024);
  private start = 0;
  private end = 0;

  constructor(
    private readonly capture: Capture,
    private readonly filter: Filter | undefined,
    private readonly foldsKeepalives: boolean,
  ) {
    this.scanned = capture.store.first;
  }

  get length(): number {
    return this.end - this.start;
  }

  get isCurrent(): boolean {
    return this.scanned >= this.capture.store.end;
  }

  row(index: number): Row {
    const at = 3 * (this.start + index);
    const detail = this.cells[at + 1];
    return {
      event: this.cells[at],
      rule: detail >= 0 ? detail : undefined,
      repeats: Math.max(1, -detail),
      severityRank: this.cells[at + 2],
    };
  }

  /** The row at `position`, or else the last one before it, or else the first. */
  find({ event, rule = 0 }: Position): number {
    const { cells } = this;
    const after = firstIndexWhere(
      this.start,
      this.end,
      (at) => cells[3 * at] > event || (cells[3 * at] === event && cells[3 * at + 1] > rule),
    );
    return Math.max(0, after - 1 - this.start);
  }

  /** The next row with a finding, going one way from row `from`. */
  nextWithFinding(from: number, step: 1 | -1): number | undefined {
    for (let index = from + step; index >= 0 && index < this.length; index += step)
      if (this.cells[3 * (this.start + index) + 2] > 0) return index;
    return undefined;
  }

  /** Takes in new events until `deadline`, and lets go of rows whose events were dropped. */
  catchUp(deadline: number): void {
    const { store } = this.capture;
    this.start = firstIndexWhere(this.start, this.end, (at) => this.cells[3 * at] >= store.first);
    this.scanned = Math.max(this.scanned, store.first);
    while (!this.isCurrent) {
      this.addEvent(this.scanned++);
      if (this.scanned % EVENTS_BETWEEN_CLOCK_CHECKS === 0 && uptime() > deadline) return;
    }
  }

  private addEvent(index: number): void {
    const { filter, capture } = this;
    const { store, analyser } = capture;
    const marks = store.marks(index);
    const event = filter || marks & MARK.severity ? store.event(index) : undefined;
    const shown = filter && event && visibleRules(event, filter, analyser.startTime);
    if (filter && !shown) return;
    if (filter) this.sessions.add(store.session(index));
    if (event)
      for (const problem of visibleFindings(event, filter, analyser.startTime)) this.groups.add(event, problem);

    const ruleCount = store.ruleCount(index);
    for (let at = 0; at < (shown?.length ?? ruleCount); at++) {
      const rule = shown ? shown[at] : at;
      this.firstRule ??= { event: index, rule };
      this.push(index, rule, event ? worstRank(findingsOfRule(event.findings, rule)) : 0);
    }
    if (ruleCount > 0) return;
    const last = 3 * (this.end - 1);
    const joinsRun =
      this.foldsKeepalives &&
      marks === MARK.keepalive &&
      this.length > 0 &&
      store.marks(this.cells[last]) === MARK.keepalive;
    if (joinsRun) this.cells[last + 1]--;
    else this.push(index, -1, marks & MARK.severity);
  }

  private push(event: number, detail: number, severityRank: number): void {
    if (3 * this.end === this.cells.length) {
      const grown = new Int32Array(3 * Math.max(1024, 2 * this.length));
      grown.set(this.cells.subarray(3 * this.start));
      [this.cells, this.end, this.start] = [grown, this.length, 0];
    }
    const at = 3 * this.end++;
    this.cells[at] = event;
    this.cells[at + 1] = detail;
    this.cells[at + 2] = severityRank;
  }
}
