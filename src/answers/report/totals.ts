import { groupBy } from '../../base/collections.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { hashText } from '../../structures/hash.js';
import { ABSENT, HashIndex } from '../../structures/hash-index.js';
import type { RulePredicate } from '../rule-filter.js';
import { isPauseDue, mapped, OutOfMemory, sorted, type Work } from '../work.js';
import { type Destination, destinationFrom, destinationOf, HeldCounts } from './coverage.js';
import type { Evidence } from './evidence.js';
import type { Holding, Holdings } from './holdings.js';
import type { Losses } from './losses.js';

export interface RuleTotals {
  /** Every announcement that was held, in order of arrival. */
  readonly rules: HeldRule[];
  /** The one with most announcements first. */
  readonly destinations: Destination[];
  /** Different rules, however many peers, views and receivers have them. */
  heldAtEnd: number;
  readonly held: HeldCounts;
  /** Memory ran out before all rules were counted, or before all destinations were. */
  cutShort: 'rules' | 'destinations' | undefined;
}

export interface RuleScope {
  readonly holdings: Holdings;
  readonly evidence: Evidence;
  /** Is given every rule. What an outage lost does not depend on the display filter. */
  readonly losses: Losses;
  readonly isChosen: RulePredicate;
  readonly start: number;
}

/**
 * Groups the places of a list by a key: a hash table with chaining, in typed arrays. A Map with a key and an array
 * for each rule would take as much of the heap as the rules do.
 */
class Groups {
  private readonly firsts: HashIndex<string>;
  /** By place: the next of its group, or 0. */
  private readonly next: Int32Array;
  /** By a group's first place: its last, counted from 1. */
  private readonly last: Int32Array;

  constructor(size: number, keyOf: (place: number) => string) {
    this.firsts = new HashIndex((first, key) => keyOf(first) === key);
    this.next = new Int32Array(size);
    this.last = new Int32Array(size);
  }

  /** `places` all have this key. */
  add(key: string, places: readonly number[]): void {
    const hash = hashText(key);
    let first = this.firsts.get(hash, key);
    if (first === ABSENT) {
      first = places[0];
      this.firsts.add(hash, first);
    }
    for (const place of places) {
      if (place !== first) this.next[this.last[first] - 1] = place + 1;
      this.last[first] = place + 1;
    }
  }

  *[Symbol.iterator](): Generator<number[]> {
    for (let first = 0; first < this.last.length; first++) {
      if (this.last[first] === 0) continue;
      const group = [first];
      for (let next = this.next[first]; next > 0; next = this.next[next - 1]) group.push(next - 1);
      yield group;
    }
  }
}

/** Equal for one rule from any peer and under any path id. */
const ruleKey = ({ origin, part, nlri }: HeldRule): string => `${origin.family.key} ${part} ${nlri}`;
const destinationKey = (held: HeldRule): string => `${destinationOf(held)} ${held.origin.rd}`;

function* fill(totals: RuleTotals, all: readonly HeldRule[], size: number, scope: RuleScope): Work<void> {
  const { holdings, evidence, losses, isChosen, start } = scope;
  const byRule = new Groups(size, (at) => ruleKey(all[at]));
  for (let at = 0; at < size; at++) {
    const held = all[at];
    byRule.add(ruleKey(held), [at]);
    if ((held.ended?.time ?? start) >= start && isChosen(held)) totals.rules.push(held);
    if (isPauseDue()) yield;
  }
  const holdingAt = (at: number): Holding => holdings.of(all[at]);
  const covers = ({ held, view, to, isUsable }: Holding): boolean =>
    isUsable && (to?.time ?? start) >= start && holdings.counts(view, held.origin.family.key) && isChosen(held);
  const byDestination = new Groups(size, (at) => destinationKey(all[at]));
  for (const places of byRule) {
    const each = yield* mapped(places, holdingAt);
    losses.addRule(each);
    const doesCover = each.map(covers);
    const covering = each.filter((_, at) => doesCover[at]);
    if (covering.length === 0) continue;
    if (covering.some(({ to }) => !to)) totals.heldAtEnd++;
    for (const own of groupBy(covering, ({ receiver }) => receiver).values())
      totals.held.add(own.map(({ held, to }) => ({ from: held.time, to: to?.time ?? Infinity })));
    const [{ held }] = covering;
    if (held.origin.family.name !== 'l2vpn')
      byDestination.add(
        destinationKey(held),
        places.filter((_, at) => doesCover[at]),
      );
  }
  totals.cutShort = 'destinations';
  for (const places of byDestination)
    totals.destinations.push(yield* destinationFrom(yield* mapped(places, holdingAt), evidence, start));
  totals.cutShort = undefined;
}

/** Goes through every announcement once. If memory runs out, what is there by then stands. */
export function* ruleTotals(all: readonly HeldRule[], scope: RuleScope): Work<RuleTotals> {
  // A live source adds to the list during the pauses.
  const size = all.length;
  const totals: RuleTotals = {
    rules: [],
    destinations: [],
    heldAtEnd: 0,
    held: new HeldCounts(size),
    cutShort: 'rules',
  };
  try {
    yield* fill(totals, all, size, scope);
    yield* sorted(totals.destinations, (a, b) => b.announcements - a.announcements);
  } catch (error) {
    if (!(error instanceof OutOfMemory)) throw error;
  }
  return totals;
}
