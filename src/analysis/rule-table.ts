import { type Finding, finding } from '../base/finding.js';
import { hashText } from '../base/hash.js';
import { HashTable } from '../base/hash-table.js';
import { shorten } from '../base/text.js';
import type { Dialect } from '../flowspec/dialect.js';
import type { Match } from '../flowspec/match.js';
import type { Rule } from '../flowspec/rule.js';
import { matchText } from '../flowspec/rule-text.js';
import { endpointText } from '../net/address.js';
import type { Moment } from './events.js';
import { type HeldRule, keyHash, nlriOf, ruleKey } from './held-rule.js';
import type { History } from './history.js';
import { MOST_SHADOWED, OverlapIndex, type Overlaps } from './overlap.js';
import { SessionGuard } from './own-session.js';

export function mention(held: HeldRule): string {
  return `"${shorten(matchText(held.decode()), 120)}" (frame ${held.frame})`;
}

/** The rules of one family that one sender has announced to one receiver. */
export class RuleTable {
  readonly rules = new HashTable<string, HeldRule>(hashText, (held, key) => held.key === key);
  private readonly overlaps: OverlapIndex;
  private readonly guard = new SessionGuard();
  private limitReported = false;

  constructor(
    dialect: Dialect,
    private readonly history: History | undefined,
    private readonly onRemove: (held: HeldRule) => void,
  ) {
    this.overlaps = new OverlapIndex(dialect);
  }

  /** Adds or replaces a rule, and reports how it sits with the others. `index` is its place in the message. */
  announce(held: HeldRule, rule: Rule, match: Match, index: number, findings: Finding[]): void {
    const previous = this.rules.set(held.key, held, keyHash(rule, held.nlri, held.key));
    if (previous) {
      rule.replaces = previous.actions;
      this.release(previous, held);
    }
    this.history?.rules.push(held);
    const overlaps = this.overlaps.add(held, rule, match);
    if (overlaps) this.reportOverlaps(overlaps, rule, index, findings);
    const blocked = this.guard.add(held, rule, match);
    if (blocked) {
      const message = `the rule discards this BGP session's own packets from ${endpointText(blocked.text, blocked.port)}`;
      findings.push(finding('rule.blocks-own-session', message, rule, { rule: index }));
    }
  }

  /** Returns whether the rule was held. */
  withdraw(rule: Rule, moment: Moment): boolean {
    const nlri = nlriOf(rule);
    const key = ruleKey(rule, nlri);
    const held = this.rules.delete(key, keyHash(rule, nlri, key));
    if (held) this.release(held, moment);
    return held !== undefined;
  }

  /** Reports the rules that discard the session's packets now that an earlier one has gone. */
  reportExposed(findings: Finding[]): void {
    if (!this.guard.hasChanged) return;
    for (const { held, blocked } of this.guard.takeExposed()) {
      const message = `${mention(held)} now discards this BGP session's own packets from ${endpointText(blocked.text, blocked.port)}`;
      findings.push(finding('rule.blocks-own-session', message));
    }
  }

  /** A held rule that a failed withdrawal probably meant. */
  nearMiss(rule: Rule): HeldRule | undefined {
    return this.overlaps.findSame(rule);
  }

  /** Returns how many rules went. */
  removeWhere(goes: (held: HeldRule) => boolean, moment: Moment): number {
    const before = this.rules.size;
    for (const held of this.rules.values()) {
      if (!goes(held)) continue;
      this.rules.delete(held.key);
      this.release(held, moment);
    }
    return before - this.rules.size;
  }

  private release(held: HeldRule, moment: Moment): void {
    this.overlaps.remove(held);
    this.guard.remove(held);
    this.history?.end(held, moment);
    this.onRemove(held);
  }

  private reportOverlaps(
    { sameMatch, shadowedBy, shadows, cutShort }: Overlaps,
    rule: Rule,
    index: number,
    findings: Finding[],
  ): void {
    const add = (id: Finding['id'], message: string): number =>
      findings.push(finding(id, message, rule, { rule: index }));
    if (sameMatch)
      add(
        'rule.duplicate-match',
        `it matches the same packets as ${mention(sameMatch)} in another encoding; both are held`,
      );
    if (shadowedBy)
      add('rule.shadowed', `it never acts: ${mention(shadowedBy)} comes first, covers it and ends evaluation`);
    if (shadows.length > 0) {
      const others =
        shadows.length > 1
          ? ` and ${shadows.length === MOST_SHADOWED ? 'at least ' : ''}${shadows.length - 1} more`
          : '';
      add(
        'rule.shadowed',
        `it comes before ${mention(shadows[0])}${others}, which it covers and which can no longer act`,
      );
    }
    if (cutShort && !this.limitReported)
      add('rule.overlap-limit', 'too many rules overlap this one to compare it with all of them');
    this.limitReported ||= cutShort;
  }
}
