/*
 * A versioned value: a list of its changes, searched by binary search. If it starts as "a" and is set to "b" at step 5,
 * then `at(4)` is "a" and `at(5)` is "b". A fork shares the versions from before it was made, without copying them.
 */
import { firstIndexWhere } from '../base/collections.js';

export class Versioned<T> {
  /** The earlier values, each with the step that replaced it. */
  private past: { readonly until: number; readonly value: T }[] | undefined = undefined;
  private parent: Versioned<T> | undefined = undefined;
  private forkedAt = 0;

  /** Unless it keeps its past, it has the latest value at every step. */
  constructor(
    public latest: T,
    private readonly keepsPast: boolean,
  ) {}

  /** Steps must not go backwards. */
  set(value: T, step: number): void {
    if (this.keepsPast && value !== this.latest) {
      this.past ??= [];
      this.past.push({ until: step, value: this.latest });
    }
    this.latest = value;
  }

  at(step: number): T {
    const { past, parent } = this;
    if (parent && step < this.forkedAt) return parent.at(step);
    if (!past?.length || past[past.length - 1].until <= step) return this.latest;
    return past[firstIndexWhere(0, past.length, (at) => past[at].until > step)].value;
  }

  fork(step: number): Versioned<T> {
    const fork = new Versioned(this.latest, this.keepsPast);
    fork.parent = this.keepsPast ? this : undefined;
    fork.forkedAt = step;
    return fork;
  }

  /** No earlier step will be asked for. */
  forgetBefore(step: number): void {
    if (step >= this.forkedAt) this.parent = undefined;
    this.parent?.forgetBefore(step);
    if (this.past?.length && this.past[0].until <= step) this.past = this.past.filter(({ until }) => until > step);
  }
}
