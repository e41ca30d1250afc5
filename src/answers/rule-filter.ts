import type { Analyser } from '../diagnosis/analyser.js';
import type { MessageEvent, TimelineEvent } from '../diagnosis/events.js';
import { type Filter, heldSubject } from '../filter/subject.js';
import type { HeldRule } from '../model/rules/held-rule.js';

export type RulePredicate = (held: HeldRule) => boolean;

/** Applies a display filter to held rules. Their findings belong to the UPDATEs that brought them, so it keeps those. */
export class RuleFilter {
  private readonly announcements = new Map<number, MessageEvent>();

  constructor(private readonly filter: Filter | undefined) {}

  readonly observe = (event: TimelineEvent): void => {
    if (this.filter && event.event === 'message' && event.findings.length > 0)
      this.announcements.set(event.index, event);
  };

  predicate({ startTime }: Analyser): RulePredicate {
    const { filter } = this;
    return (held) => !filter || filter(heldSubject(held, this.announcements.get(held.index), startTime));
  }
}
