import { UserError } from '../base/errors.js';
import { HEAP_SHARE, HeapBudget, memoryAdvice } from '../base/memory.js';
import { uptime } from '../base/time.js';

/**
 * A long computation that pauses now and then. At each pause the heap is checked, and keys and signals get their
 * turn. Every loop that builds something for all rules is written this way.
 */
export type Work<Result> = Generator<void, Result>;

/** Thrown into the work at a pause. An answer that is still true when cut short may catch it. */
export class OutOfMemory extends UserError {
  constructor() {
    super(`${memoryAdvice()} (capture.memory-limit)`);
  }
}

const ITEMS_BETWEEN_PAUSES = 512;
const TURN_MILLISECONDS = 20;
let itemsDone = 0;

/** Call it once for each item: `if (isPauseDue()) yield`. */
export const isPauseDue = (): boolean => ++itemsDone % ITEMS_BETWEEN_PAUSES === 0;

export function* mapped<Item, Result>(items: Iterable<Item>, convert: (item: Item) => Result): Work<Result[]> {
  const results: Result[] = [];
  for (const item of items) {
    results.push(convert(item));
    if (isPauseDue()) yield;
  }
  return results;
}

/** A stable merge sort, in place. */
export function* sorted<Item>(items: Item[], compare: (a: Item, b: Item) => number): Work<Item[]> {
  if (items.length <= 16 * ITEMS_BETWEEN_PAUSES) return items.sort(compare);
  const left = yield* sorted(items.slice(0, items.length >> 1), compare);
  yield;
  const right = yield* sorted(items.slice(items.length >> 1), compare);
  for (let at = 0, a = 0, b = 0; at < items.length; at++) {
    items[at] = b === right.length || (a < left.length && compare(left[a], right[b]) <= 0) ? left[a++] : right[b++];
    if (at % (16 * ITEMS_BETWEEN_PAUSES) === 0) yield;
  }
  return items;
}

/** Carries out work in turns, within the heap's limit. */
export class Task<Result> {
  result: Result | undefined = undefined;
  isDone = false;
  private readonly heap = new HeapBudget(HEAP_SHARE.answer);
  private wasWarned = false;

  constructor(private readonly work: Work<Result>) {}

  /** Works until it is done, or until `deadline` on the clock of `uptime`. Throws OutOfMemory. */
  runUntil(deadline: number): void {
    while (!this.isDone) {
      const isFull = !this.wasWarned && !this.heap.allows();
      this.wasWarned ||= isFull;
      const step = isFull ? this.work.throw(new OutOfMemory()) : this.work.next();
      if (step.done) [this.result, this.isDone] = [step.value, true];
      if (uptime() > deadline) return;
    }
  }
}

export async function finish<Result>(work: Work<Result>): Promise<Result> {
  const task = new Task(work);
  for (;;) {
    task.runUntil(uptime() + TURN_MILLISECONDS);
    if (task.isDone) return task.result as Result;
    await new Promise(setImmediate);
  }
}
