import { type Finding, finding } from '../../base/finding.js';
import { shorten } from '../../base/text.js';
import type { MessageEvent } from '../../diagnosis/events.js';
import { MOST_SHADOWED, OverlapIndex, type Overlaps } from '../../diagnosis/overlap/overlap.js';
import { mayHitSession, SessionGuard } from '../../diagnosis/overlap/own-session.js';
import type { Dialect } from '../../flowspec/dialect.js';
import { type Match, matchOf } from '../../flowspec/meaning/match.js';
import { matchText } from '../../flowspec/notation/rule-text.js';
import type { Rule } from '../../flowspec/rule.js';
import { endpointText } from '../../net/address.js';
import { hashText } from '../../structures/hash.js';
import { HashTable } from '../../structures/hash-table.js';
import type { Moment } from '../clock.js';
import { destinationToValidate, validateWithoutRoutes } from '../routes/validation.js';
import { type HeldRule, hasPlainKey, keyHash, nlriOf, ruleKey } from './held-rule.js';
import type { History } from './history.js';
import type { Origin } from './origin.js';
import { PackedRules } from './packed-rules.js';

export function mention(held: HeldRule): string {
  return `"${shorten(matchText(held.decode()), 120)}" (frame ${held.frame})`;
}

/** Packing has a fixed cost, which a small table would not earn back. */
const PACK_FROM = 256;

/** Whether a rule has a destination to validate, cannot hit its own session, and is known by its bytes alone. */
function isPlain(rule: Rule, match: Match, origin: Origin): boolean {
  const hasDestination = !('status' in destinationToValidate(rule, origin.dialect.spec));
  return hasDestination && !match.isEmpty && !match.unknown && !mayHitSession(origin, match) && hasPlainKey(rule);
}

/** The rules of one family that one sender has announced to one receiver. */
export class RuleTable {
  private readonly rules = new HashTable<string, HeldRule>(hashText, (held, key) => held.key === key);
  /** More rules, each the only one of its overlap group. Whatever concerns a group unpacks its rule first. */
  private packed: PackedRules | undefined = undefined;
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

  get size(): number {
    return this.rules.size + (this.packed?.size ?? 0);
  }

  /** Rules may be removed meanwhile. */
  values(): Iterable<HeldRule> {
    this.unpackAll();
    return this.rules.values();
  }

  /** For a receiver without routes: adds the rule if there is nothing to say of it, and returns whether it did. */
  pack(rule: Rule, match: Match, origin: Origin, moment: Moment): boolean {
    if (this.history || this.size < PACK_FROM || !isPlain(rule, match, origin)) return false;
    const group = this.overlaps.groupOf(rule, match);
    if (this.overlaps.hasGroup(group)) return false;
    this.packed ??= new PackedRules();
    return this.packed.add(group, rule, origin, moment);
  }

  /** Adds or replaces a rule, and reports how it sits with the others. `index` is its place in the message. */
  announce(held: HeldRule, rule: Rule, match: Match, index: number, event: MessageEvent): void {
    const { findings } = event;
    if (this.packed) this.unpackNear(rule, match);
    const previous = this.rules.set(held.key, held, keyHash(rule, held.nlri, held.key));
    if (previous) {
      event.replaced = Object.assign(event.replaced ?? [], { [index]: previous.actions });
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
    if (this.packed) this.unpackNear(rule, matchOf(rule));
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

  /** A held rule that the withdrawal which just failed probably meant. */
  nearMiss(rule: Rule): HeldRule | undefined {
    return this.overlaps.findSame(rule);
  }

  /** Returns how many rules went. */
  removeWhere(goes: (held: HeldRule) => boolean, moment: Moment): number {
    const before = this.size;
    this.unpackAll(goes);
    for (const held of this.rules.values()) {
      if (!goes(held)) continue;
      this.rules.delete(held.key);
      this.release(held, moment);
    }
    return before - this.size;
  }

  private unpackNear(rule: Rule, match: Match): void {
    this.unpack(this.overlaps.groupOf(rule, match));
    if (this.packed?.isMostlyWaste) this.unpackAll();
  }

  private unpackAll(goes?: (held: HeldRule) => boolean): void {
    for (const group of this.packed?.groups() ?? []) this.unpack(group, goes);
    this.packed = undefined;
  }

  private unpack(group: number, goes?: (held: HeldRule) => boolean): void {
    const held = this.packed?.take(group);
    if (!held || goes?.(held)) return;
    held.validation = validateWithoutRoutes(held.origin);
    this.rules.set(held.key, held);
    this.overlaps.addAlone(held, group);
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
