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

/** Rules with the same destination and actions, each with its rank in the RFC's order. */
type Group = Map<GuardedRule, string>;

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
  private readonly equal = new Map<string, Map<string, Group>>();
  private readonly inside = new Map<string, Map<string, Group>>();
  private readonly due = new Set<GuardedRule>();
  private wasCutShort = false;

  add(guarded: GuardedRule): void {
    if (!guarded.isSure || areUnknown(guarded.rule.actions)) return;
    const length = lengthOf(guarded);
    if (!this.lengths.has(length))
      for (const [other, rank] of length < 0 ? [] : this.rfcRanks)
        if (lengthOf(other) > length) groupOf(this.inside, other, length).set(other, rank);
    this.lengths.add(length);
    const rfcRank = precedenceKey(guarded.rule, SPECS.rfc8955);
    for (const group of this.groupsOf(guarded)) group.set(guarded, rfcRank);
    this.rfcRanks.set(guarded, rfcRank);
    this.index.add(guarded);
    this.due.add(guarded);
  }

  remove(guarded: GuardedRule): void {
    if (!this.rfcRanks.delete(guarded)) return;
    const length = lengthOf(guarded);
    leaveGroup(this.equal, guarded, length);
    for (const shorter of this.shorterThan(guarded)) leaveGroup(this.inside, guarded, shorter);
    this.index.remove(guarded);
    this.due.delete(guarded);
  }

  settle(report: Report): void {
    // A pair is reported on the rule that came later.
    for (const guarded of this.due) {
      if (!this.search(guarded, report) && (!this.wasCutShort || guarded.rule.written?.isProposed)) {
        const message = 'too many rules overlap this one to compare the term orders for all of them';
        report(guarded, finding('platform.order-unknown', message));
        this.wasCutShort = true;
      }
      this.due.delete(guarded);
    }
  }

  /** Returns false if it gave up. */
  private search(guarded: GuardedRule, report: Report): boolean {
    const rfcRank = this.rfcRanks.get(guarded) ?? '';
    const actions = actionsKey(guarded.rule.actions);
    let steps = 0;
    let isSettled = true;
    for (const byActions of this.neighboursOf(guarded))
      for (const [otherActions, group] of byActions ?? []) {
        if (otherActions === actions) continue;
        for (const [other, otherRfcRank] of group) {
          const isSwapped = guarded.rank < other.rank !== rfcRank < otherRfcRank;
          const result = isSwapped && !this.due.has(other) ? this.compare(guarded, other, report) : 'same';
          if (result === 'different') return true;
          isSettled &&= result === 'same';
          if (++steps === LIMITS.overlapSteps) return false;
        }
      }
    return isSettled;
  }

  private shorterThan(guarded: GuardedRule): number[] {
    return [...this.lengths].filter((length) => length >= 0 && length < lengthOf(guarded));
  }

  private groupsOf(guarded: GuardedRule): Group[] {
    const around = this.shorterThan(guarded).map((length) => groupOf(this.inside, guarded, length));
    return [groupOf(this.equal, guarded, lengthOf(guarded)), ...around];
  }

  private neighboursOf(guarded: GuardedRule): (Map<string, Group> | undefined)[] {
    const own = keyAt(guarded, lengthOf(guarded));
    const around = this.shorterThan(guarded).map((length) => this.equal.get(keyAt(guarded, length)));
    return [...around, this.inside.get(own), this.equal.get(own)];
  }

  private compare(guarded: GuardedRule, other: GuardedRule, report: Report): 'same' | 'different' | 'unknown' {
    const orders: Rank[] = [({ rank }) => rank, (each) => this.rfcRanks.get(each) ?? ''];
    const precedesBoth = (third: GuardedRule): boolean =>
      third.stops && orders.every((rank) => rank(third) < rank(guarded) && rank(third) < rank(other));
    const found = this.index.findPacket(intersections(guarded.sets, other.sets), precedesBoth);
    if (typeof found === 'string') return found === 'none' ? 'same' : found;
    const [junos, rfc] = orders.map((rank) => this.resultOf(found, rank));
    if (actionsKey(junos) === actionsKey(rfc)) return 'same';
    const packet = packetText(found, this.index.fields);
    const message = `${TERM_ORDER.says}: with ${other.mention()}, '${packet}' gets "${actionsText(junos)}", and in the RFC's order "${actionsText(rfc)}"`;
    report(guarded, { ...finding('platform.acts-differently', message), packet });
    return 'different';
  }

  private resultOf(packet: Probe, rank: Rank): GuardedRule['rule']['actions'] {
    const rules = [...this.index.matching(packet)].sort((a, b) => compareText(rank(a), rank(b)));
    const last = rules.findIndex(({ stops }) => stops);
    return rules.slice(0, last < 0 ? undefined : last + 1).flatMap(({ rule }) => rule.actions);
  }
}

function groupOf(groups: Map<string, Map<string, Group>>, guarded: GuardedRule, length: number): Group {
  const byActions = getOrCreate(groups, keyAt(guarded, length), () => new Map<string, Group>());
  return getOrCreate(byActions, actionsKey(guarded.rule.actions), () => new Map());
}

/** Empty groups go, so that rules that come and go leave nothing behind. */
function leaveGroup(groups: Map<string, Map<string, Group>>, guarded: GuardedRule, length: number): void {
  const [key, actions] = [keyAt(guarded, length), actionsKey(guarded.rule.actions)];
  const byActions = groups.get(key);
  const group = byActions?.get(actions);
  if (group?.delete(guarded) && group.size === 0) byActions?.delete(actions);
  if (byActions?.size === 0) groups.delete(key);
}
