import { type Finding, finding } from '../../base/finding.js';
import type { Match } from '../../flowspec/meaning/match.js';
import type { Rule } from '../../flowspec/rule.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import type { Origin } from '../../model/rules/origin.js';
import type { RuleTable } from '../../model/rules/rule-table.js';
import { endpointText } from '../../net/address.js';
import type { Endpoint } from '../../tcp/connection.js';
import { mention } from '../mention.js';
import { type Found, MOST_SHADOWED, OverlapIndex, type Overlaps } from './overlap.js';
import { SessionGuard } from './own-session.js';

const named = ({ held, rule }: Found): string => mention(held, rule);
const discardsFrom = ({ text, port }: Endpoint): string =>
  `discards this BGP session's own packets from ${port ? endpointText(text, port) : text}`;

/** Follows one rule table, and says how each rule sits with the others. */
export class TableWatch {
  private readonly overlaps: OverlapIndex;
  private readonly guard = new SessionGuard();
  private limitReported = false;

  constructor(
    readonly table: RuleTable,
    { dialect, family }: Origin,
    private readonly onBlocker: (held: HeldRule) => void,
  ) {
    this.overlaps = new OverlapIndex(dialect, family.addressWords, (slot) => table.at(slot));
  }

  /** `index` is the rule's place in its message. */
  add(held: HeldRule, rule: Rule, match: Match, index: number, findings: Finding[]): void {
    const overlaps = this.overlaps.add(held, rule, match);
    if (overlaps) this.reportOverlaps(overlaps, rule, index, findings);
    const blocked = this.guard.add(held, rule, match);
    if (!blocked) return;
    this.onBlocker(held);
    findings.push(finding('rule.blocks-own-session', `the rule ${discardsFrom(blocked)}`, rule, { rule: index }));
  }

  remove(held: HeldRule): void {
    this.overlaps.remove(held);
    this.guard.remove(held);
  }

  /** Reports the rules that discard the session's packets now that an earlier one has gone. */
  reportExposed(findings: Finding[]): void {
    if (!this.guard.hasChanged) return;
    for (const { held, blocked } of this.guard.takeExposed()) {
      this.onBlocker(held);
      findings.push(finding('rule.blocks-own-session', `${mention(held)} now ${discardsFrom(blocked)}`));
    }
  }

  /** Names a held rule that a failed withdrawal probably meant. */
  nearMiss(rule: Rule): string | undefined {
    const near = this.overlaps.findSame(rule);
    if (!near) return undefined;
    const differs =
      near.held.pathId === rule.pathId ? `differs only in its encoding (${near.rule.hex})` : 'has another path id';
    return `${named(near)} ${differs}, and stays`;
  }

  private reportOverlaps(overlaps: Overlaps, rule: Rule, index: number, findings: Finding[]): void {
    const { sameMatch, shadowedBy, shadows, cutShort } = overlaps;
    const add = (id: Finding['id'], message: string): number =>
      findings.push(finding(id, message, rule, { rule: index }));
    if (sameMatch)
      add(
        'rule.duplicate-match',
        `it matches the same packets as ${named(sameMatch)} in another encoding; both are held`,
      );
    if (shadowedBy)
      add('rule.shadowed', `it never acts: ${named(shadowedBy)} comes first, covers it and ends evaluation`);
    if (shadows.length > 0) {
      const least = shadows.length === MOST_SHADOWED ? 'at least ' : '';
      const others = shadows.length > 1 ? ` and ${least}${shadows.length - 1} more` : '';
      add(
        'rule.shadowed',
        `it comes before ${named(shadows[0])}${others}, which it covers and which can no longer act`,
      );
    }
    if (cutShort && !this.limitReported)
      add('rule.overlap-limit', 'too many rules overlap this one to compare it with all of them');
    this.limitReported ||= cutShort;
  }
}
