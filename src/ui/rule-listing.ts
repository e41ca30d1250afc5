import { UserError } from '../base/errors.js';
import { type Filter, heldSubject } from '../filter/subject.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import { type Uncertainty, uncertainties } from '../queries/certainty.js';
import { byPrecedence, type RankedRule, rankRule, type Table, TableBuilder } from '../queries/tables.js';
import type { Capture } from './capture.js';

const SLICE = 512;

/** A merge sort that pauses, so that keys are answered while a million rules are put in order. */
function* sortInSlices(rules: RankedRule[]): Generator<void, RankedRule[]> {
  if (rules.length <= 4 * SLICE) return rules.sort(byPrecedence);
  const left = yield* sortInSlices(rules.slice(0, rules.length >> 1));
  yield;
  const right = yield* sortInSlices(rules.slice(rules.length >> 1));
  for (let [at, a, b] = [0, 0, 0]; at < rules.length; at++) {
    rules[at] =
      b === right.length || (a < left.length && byPrecedence(left[a], right[b]) <= 0) ? left[a++] : right[b++];
    if (at % (8 * SLICE) === 0) yield;
  }
  return rules;
}

export interface ListedRule {
  readonly table: Table;
  /** Absent on a table's heading. */
  readonly held: HeldRule | undefined;
  readonly position: number;
}

/** The rule tables as of one event, as a flat list with a heading before each table. */
export class RuleListing {
  tables: readonly Table[] = [];
  uncertainties: readonly Uncertainty[] = [];
  length = 0;
  isReady = false;
  /** Why there are no tables, where memory ran out. */
  failure: string | undefined = undefined;
  private readonly steps: Generator<void, void>;

  constructor(
    capture: Capture,
    readonly asOf: number,
    readonly filter: Filter | undefined,
  ) {
    this.steps = this.build(capture);
  }

  work(deadline: number): void {
    try {
      while (!this.isReady) {
        this.isReady = this.steps.next().done === true;
        if (performance.now() > deadline) return;
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.failure = error.message;
      this.isReady = true;
    }
  }

  at(index: number): ListedRule | undefined {
    let position = index;
    for (const table of this.tables) {
      if (position <= table.rules.length) return { table, held: table.rules[position - 1]?.held, position };
      position -= table.rules.length + 1;
    }
    return undefined;
  }

  indexWhere(wanted: (held: HeldRule) => boolean): number | undefined {
    let start = 0;
    for (const { rules } of this.tables) {
      const found = rules.findIndex(({ held }) => wanted(held));
      if (found >= 0) return start + 1 + found;
      start += rules.length + 1;
    }
    return undefined;
  }

  private *build({ analyser, store }: Capture): Generator<void, void> {
    const { asOf, filter } = this;
    const { history } = analyser.network;
    const builder = new TableBuilder();
    const rules = history?.rules ?? [];
    for (let at = 0, end = history?.arrivedBy(asOf) ?? 0; at < end; at++) {
      if (at % SLICE === SLICE - 1) yield;
      const held = rules[at];
      if (!held.isHeldAt(asOf)) continue;
      const event = filter && held.index >= store.first ? store.event(held.index) : undefined;
      if (
        !filter ||
        filter(heldSubject(held, event?.event === 'message' ? event : undefined, analyser.startTime, asOf))
      )
        builder.add(rankRule(held));
    }
    const tables = builder.unsorted();
    for (const table of tables) yield* sortInSlices(table.rules);
    this.tables = tables;
    this.uncertainties = uncertainties(analyser.network, { index: asOf });
    this.length = tables.reduce((sum, table) => sum + table.rules.length + 1, 0);
  }
}
