import { OutOfMemory, Task, type Work } from '../answers/work.js';

/** An answer that is worked out in slices, so that keys are not kept waiting. The last one stays until the next is whole. */
export class LatestAnswer<Scope extends object, Answer> {
  answer: Answer | undefined = undefined;
  /** What `answer` was asked for. */
  scope: Scope | undefined = undefined;
  /** Why there is no answer, where memory ran out. */
  failure: string | undefined = undefined;
  /** Whether the answer that is wanted is still to come. */
  isBehind = false;
  private next: { readonly scope: Scope; readonly task: Task<Answer> } | undefined = undefined;

  constructor(private readonly ask: (scope: Scope) => Work<Answer>) {}

  /**
   * Works until `deadline`, and returns whether there is a new answer. If the scope `keepsChanging`, as when events
   * come in, the answer in hand is finished first. Otherwise none would ever be.
   */
  work(scope: Scope, keepsChanging: boolean, deadline: number): boolean {
    const isWanted = (other: Scope | undefined): boolean =>
      other !== undefined && (Object.keys(scope) as (keyof Scope)[]).every((key) => other[key] === scope[key]);
    if (isWanted(this.scope)) this.next = undefined;
    else if (!this.next || !(keepsChanging || isWanted(this.next.scope)))
      this.next = { scope, task: new Task(this.ask(scope)) };
    const isNew = this.finishesBy(deadline);
    this.isBehind = !isWanted(this.scope);
    return isNew;
  }

  private finishesBy(deadline: number): boolean {
    if (!this.next) return false;
    const { scope, task } = this.next;
    try {
      task.runUntil(deadline);
      if (!task.isDone) return false;
      this.failure = undefined;
    } catch (error) {
      if (!(error instanceof OutOfMemory)) throw error;
      this.failure = error.message;
    }
    [this.answer, this.scope, this.next] = [task.result, scope, undefined];
    return true;
  }
}
