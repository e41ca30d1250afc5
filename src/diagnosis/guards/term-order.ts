import { compareText, getOrCreate } from '../../base/collections.js';
import { finding } from '../../base/finding.js';
import { LIMITS } from '../../base/limits.js';
import { areUnknown } from '../../flowspec/actions.js';
import { intersections, packetText } from '../../flowspec/meaning/packet-set.js';
import { precedenceKey } from '../../flowspec/meaning/precedence.js';
import type { Probe } from '../../flowspec/meaning/probe.js';
import { actionsKey, actionsText } from '../../flowspec/notation/action-text.js';
import { SPECS } from '../../flowspec/specs.js';
import { makePrefix } from '../../net/address.js';
import type { Guard, GuardedRule, Report } from './guard.js';
import { PacketIndex } from './packet-index.js';
import { TERM_ORDER } from './platform-table.js';

type Rank = (guarded: GuardedRule) => string;

const lengthOf = ({ match }: GuardedRule): number => match.destination?.length ?? -1;

/** The first `length` bits of the destination. */
const keyAt = ({ match: { destination } }: GuardedRule, length: number): string =>
  `${length}/${destination ? makePrefix(destination.address, length).address : ''}`;

/**
 * Finds pairs of rules whose result differs between Junos's default order and the RFC's. The two orders differ only
 * where one destination is inside the other or equal to it, or where both rules have none.
 */
export class TermOrderGuard implements Guard {
  private readonly index = new PacketIndex();
  private readonly rfcRanks = new Map<GuardedRule, string>();
  /** The prefix lengths in use. */
  private readonly lengths = new Set<number>();
  /** By a destination and then by actions: the rules with just that destination, and those inside it. */
  private readonly equal = new Map<string, Map<string, Set<GuardedRule>>>();
  private readonly inside = new Map<string, Map<string, Set<GuardedRule>>>();
  private readonly due = new Set<GuardedRule>();
  private wasCutShort = false;

  add(guarded: GuardedRule): void {
    if (!guarded.isSure || areUnknown(guarded.rule.actions)) return;
    const length = lengthOf(guarded);
    if (!this.lengths.has(length))
      for (const other of length < 0 ? [] : this.rfcRanks.keys())
        if (lengthOf(other) > length) groupOf(this.inside, other, length).add(other);
    this.lengths.add(length);
    for (const group of this.groupsOf(guarded)) group.add(guarded);
    this.rfcRanks.set(guarded, precedenceKey(guarded.rule, SPECS.rfc8955));
    this.index.add(guarded);
    this.due.add(guarded);
  }

  remove(guarded: GuardedRule): void {
    if (!this.rfcRanks.delete(guarded)) return;
    for (const group of this.groupsOf(guarded)) group.delete(guarded);
    this.index.remove(guarded);
    this.due.delete(guarded);
  }

  settle(report: Report): void {
    // A pair is reported on the rule that came later.
    for (const guarded of this.due) {
      let steps = 0;
      for (const other of this.neighboursOf(guarded)) {
        if (!this.due.has(other) && this.compare(guarded, other, report)) break;
        if (++steps < LIMITS.overlapSteps) continue;
        const message = 'too many rules overlap this one to compare the term orders for all of them';
        if (!this.wasCutShort) report(guarded, finding('rule.overlap-limit', message));
        this.wasCutShort = true;
        break;
      }
      this.due.delete(guarded);
    }
  }

  private shorterThan(guarded: GuardedRule): number[] {
    return [...this.lengths].filter((length) => length >= 0 && length < lengthOf(guarded));
  }

  private groupsOf(guarded: GuardedRule): Set<GuardedRule>[] {
    const around = this.shorterThan(guarded).map((length) => groupOf(this.inside, guarded, length));
    return [groupOf(this.equal, guarded, lengthOf(guarded)), ...around];
  }

  /** Those with other actions. */
  private *neighboursOf(guarded: GuardedRule): Generator<GuardedRule> {
    const own = keyAt(guarded, lengthOf(guarded));
    const around = this.shorterThan(guarded).map((length) => this.equal.get(keyAt(guarded, length)));
    for (const byActions of [...around, this.inside.get(own), this.equal.get(own)])
      for (const [actions, group] of byActions ?? []) if (actions !== actionsKey(guarded.rule.actions)) yield* group;
  }

  private compare(guarded: GuardedRule, other: GuardedRule, report: Report): boolean {
    const orders: Rank[] = [({ rank }) => rank, (each) => this.rfcRanks.get(each) ?? ''];
    if (new Set(orders.map((rank) => compareText(rank(guarded), rank(other)))).size === 1) return false;
    const precedesBoth = (third: GuardedRule): boolean =>
      third.stops && orders.every((rank) => rank(third) < rank(guarded) && rank(third) < rank(other));
    const found = this.index.findPacket(intersections(guarded.sets, other.sets), precedesBoth);
    if (typeof found === 'string') return false;
    const [junos, rfc] = orders.map((rank) => this.resultOf(found, rank));
    if (actionsKey(junos) === actionsKey(rfc)) return false;
    const packet = packetText(found, this.index.fields);
    const message = `${TERM_ORDER.says}: with ${other.mention()}, '${packet}' gets "${actionsText(junos)}", and in the RFC's order "${actionsText(rfc)}"`;
    report(guarded, { ...finding('platform.acts-differently', message), packet });
    return true;
  }

  private resultOf(packet: Probe, rank: Rank): GuardedRule['rule']['actions'] {
    const rules = [...this.index.matching(packet)].sort((a, b) => compareText(rank(a), rank(b)));
    const last = rules.findIndex(({ stops }) => stops);
    return rules.slice(0, last < 0 ? undefined : last + 1).flatMap(({ rule }) => rule.actions);
  }
}

function groupOf(
  groups: Map<string, Map<string, Set<GuardedRule>>>,
  guarded: GuardedRule,
  length: number,
): Set<GuardedRule> {
  const byActions = getOrCreate(groups, keyAt(guarded, length), () => new Map<string, Set<GuardedRule>>());
  return getOrCreate(byActions, actionsKey(guarded.rule.actions), () => new Set());
}
