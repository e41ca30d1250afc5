import type { Clock, Moment } from './clock.js';
import type { Observer, Step } from './observer.js';
import type { Rib } from './rules/rib.js';

/** What each part of the model reports its changes through. */
export class Context {
  constructor(
    readonly clock: Clock,
    readonly observer: Observer,
  ) {}

  step(step: Step, moment: Moment): void {
    this.clock.tick(moment);
    this.observer.stepped(step, moment);
  }

  /** Returns whether any rule's result flipped. */
  revalidate(rib: Rib | undefined, { index }: Moment): boolean {
    const flipped = rib?.receiver.revalidate(index);
    if (!flipped?.length) return false;
    this.observer.revalidated(flipped);
    return true;
  }
}
