import type { Moment } from '../clock.js';
import type { Direction } from '../direction.js';
import type { HeldRule } from './held-rule.js';

/** Every announcement in order of arrival, with its end: enough to rebuild the table at any moment. */
export class History {
  rules: HeldRule[] = [];

  /** The events that announced, replaced or removed an NLRI in one view of a peering, in order. */
  eventsOf(nlri: string, direction: Direction): number[] {
    const events = new Set<number>();
    for (const held of this.rules) {
      if (held.nlri !== nlri || held.origin.direction.ribView !== direction.ribView) continue;
      events.add(held.index);
      if (held.ended) events.add(held.ended.index);
    }
    return [...events].sort((a, b) => a - b);
  }

  end(held: HeldRule, { index, frame, time }: Moment): void {
    held.withExtras().ended = { index, frame, time };
  }

  /** Drops what was over before event `index`. */
  forgetBefore(index: number): void {
    const isOver = (held: HeldRule): boolean => (held.ended?.index ?? index) < index;
    this.rules = this.rules.filter((held) => !isOver(held));
    for (const { validations } of this.rules) validations.forgetBefore(index);
  }
}
