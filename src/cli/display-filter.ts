import { UserError } from '../base/errors.js';
import { shorten } from '../base/text.js';
import type { MessageEvent, TimelineEvent } from '../diagnosis/events.js';
import { compileFilter } from '../filter/compile.js';
import { type Filter, heldSubject } from '../filter/subject.js';
import { FilterError } from '../filter/tokens.js';
import type { HeldRule } from '../model/rules/held-rule.js';

export function filterOf(source: string | undefined): Filter | undefined {
  if (source === undefined) return undefined;
  try {
    return compileFilter(source);
  } catch (error) {
    if (!(error instanceof FilterError)) throw error;
    const before = source.slice(0, error.position);
    throw new UserError(
      `${error.message}  [${before.length > 30 ? `…${before.slice(-30)}` : before}▶${shorten(source.slice(error.position), 30)}]`,
    );
  }
}

/** Applies a filter to rules in a table, whose findings belong to the UPDATEs that brought them. */
export class HeldRuleFilter {
  private readonly announcements = new Map<number, MessageEvent>();

  constructor(private readonly filter: Filter | undefined) {}

  readonly observe = (event: TimelineEvent): void => {
    if (this.filter && event.event === 'message' && event.findings.length > 0)
      this.announcements.set(event.index, event);
  };

  passes(held: HeldRule, startTime: number): boolean {
    return !this.filter || this.filter(heldSubject(held, this.announcements.get(held.index), startTime));
  }
}
