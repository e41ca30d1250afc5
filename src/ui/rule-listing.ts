import { type RuleRow, type RulesAnswer, type RuleTable, rulesAnswer } from '../answers/rules.js';
import { OutOfMemory, Task } from '../answers/work.js';
import { type Filter, heldSubject } from '../filter/subject.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { Capture } from './capture.js';

/** The answer of `flowspect rules` as of one event, as a flat list with a heading before each table. */
export class RuleListing {
  length = 0;
  isReady = false;
  /** Why there is no answer, where memory ran out. */
  failure: string | undefined = undefined;
  private readonly task: Task<RulesAnswer>;

  constructor(
    { analyser, store }: Capture,
    readonly asOf: number,
    readonly filter: Filter | undefined,
  ) {
    const passes = (held: HeldRule): boolean => {
      const event = filter && held.index >= store.first ? store.event(held.index) : undefined;
      return (
        !filter || filter(heldSubject(held, event?.event === 'message' ? event : undefined, analyser.startTime, asOf))
      );
    };
    this.task = new Task(rulesAnswer(analyser, { index: asOf, passes }));
  }

  get answer(): RulesAnswer | undefined {
    return this.task.result;
  }

  work(deadline: number): void {
    try {
      this.task.runUntil(deadline);
    } catch (error) {
      if (!(error instanceof OutOfMemory)) throw error;
      this.failure = error.message;
    }
    this.isReady = this.task.isDone || this.failure !== undefined;
    this.length = this.answer ? this.answer.tables.length + this.answer.rows.length : 0;
  }

  /** A heading has no row. */
  at(index: number): { readonly table: RuleTable; readonly row: RuleRow | undefined } | undefined {
    let place = index;
    for (const table of this.answer?.tables ?? []) {
      if (place <= table.rows.length) return { table, row: table.rows[place - 1] };
      place -= table.rows.length + 1;
    }
    return undefined;
  }

  indexWhere(wanted: (held: HeldRule) => boolean): number | undefined {
    let start = 0;
    for (const { rows } of this.answer?.tables ?? []) {
      const found = rows.findIndex(({ held }) => wanted(held));
      if (found >= 0) return start + 1 + found;
      start += rows.length + 1;
    }
    return undefined;
  }
}
