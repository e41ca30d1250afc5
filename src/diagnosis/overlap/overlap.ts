import { LIMITS } from '../../base/limits.js';
import { continuesEvaluation, isLimitedToInterfaces } from '../../flowspec/actions.js';
import type { Dialect } from '../../flowspec/dialect.js';
import { axesOfField, boundingBox } from '../../flowspec/meaning/bounding-box.js';
import { covers, isSameMatch, type Match, matchOf, portPairs } from '../../flowspec/meaning/match.js';
import { FIELD } from '../../flowspec/meaning/packet-fields.js';
import { precedenceKey } from '../../flowspec/meaning/precedence.js';
import { highest, lowest } from '../../flowspec/meaning/value-set.js';
import type { Rule } from '../../flowspec/rule.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import type { Prefix } from '../../net/address.js';
import { DominanceIndex, type Query, type Ranked } from '../../structures/dominance-index.js';
import { hashText, mixHash } from '../../structures/hash.js';
import { HashTable } from '../../structures/hash-table.js';

interface Item extends Ranked {
  readonly held: HeldRule;
  readonly group: number;
}

/** A rule alone in its group needs only the group's number. */
export type OverlapPlace = number | Item;

export interface Overlaps {
  readonly sameMatch: HeldRule | undefined;
  readonly shadowedBy: HeldRule | undefined;
  /** At most MOST_SHADOWED of the rules that the new one shadows. */
  readonly shadows: readonly HeldRule[];
  readonly cutShort: boolean;
}

export const MOST_SHADOWED = 4;
/** What decoding a candidate for the exact test costs, in steps of the search. */
const EXACT_TEST_STEPS = 40;

/**
 * `port` may be either port, which a box cannot say. Its axis holds the least that the higher port
 * can be and the most that the lower one can be: both only widen as a match grows.
 */
export function containmentBox(match: Match): number[] {
  const pairs = portPairs(match);
  return boundingBox(match, (field) => {
    let [low, high] = [0xffff, 0];
    for (const [from, to] of pairs) {
      const [a, b] = field === FIELD.port ? [from, to] : field === FIELD.sourcePort ? [from, from] : [to, to];
      low = Math.min(low, Math.max(lowest(a), lowest(b)));
      high = Math.max(high, Math.min(highest(a), highest(b)));
    }
    return [low, high];
  });
}

/** Neighbouring hosts, which one attack hits together, get neighbouring hashes and so share a cache line. */
function mixPrefix(hash: number, { address, length }: Prefix): number {
  const last = address[address.length - 1];
  let mixed = mixHash(hash, length);
  for (let at = 0; at < address.length - 1; at++) mixed = mixHash(mixed, address[at]);
  return mixHash(mixed, last >> 3) ^ (last & 7);
}

function canShadow({ actions, origin }: HeldRule, match: Match): boolean {
  return !origin.doubt && !match.unknown && !continuesEvaluation(actions) && !isLimitedToInterfaces(actions);
}

/** Finds the rules of one table that shadow, are shadowed by, or equal a new rule. */
export class OverlapIndex {
  private readonly groups = new HashTable<number, HeldRule | DominanceIndex<Item>>(
    (group) => group,
    () => true,
  );
  private readonly groupsByPrefix: boolean;

  constructor(private readonly dialect: Dialect) {
    this.groupsByPrefix = dialect.spec.precedence === 'components' && !dialect.options.fsv2Safi;
  }

  /** Returns nothing when no other rule is near enough to matter. */
  add(held: HeldRule, rule: Rule, match: Match): Overlaps | undefined {
    if (match.isEmpty) return undefined;
    const group = this.groupOf(rule, match);
    const index = this.indexOf(group);
    if (!index) {
      this.addAlone(held, group);
      return undefined;
    }
    const item = this.itemFor(held, rule, match, group);
    const overlaps = findOverlaps(index, item, match);
    index.add(item);
    return overlaps;
  }

  /** For the first rule of a group. */
  addAlone(held: HeldRule, group: number): void {
    this.groups.set(group, held);
    held.place = group;
  }

  hasGroup(group: number): boolean {
    return this.groups.get(group) !== undefined;
  }

  remove(held: HeldRule): void {
    const { place } = held;
    held.place = undefined;
    if (place === undefined) return;
    const group = typeof place === 'number' ? place : place.group;
    const index = this.groups.get(group);
    if (index instanceof DominanceIndex && typeof place !== 'number' && index.size > 1) index.remove(place);
    else this.groups.delete(group);
  }

  /** A held rule that matches the same packets. */
  findSame(rule: Rule): HeldRule | undefined {
    const match = matchOf(rule);
    const index = match.isEmpty ? undefined : this.indexOf(this.groupOf(rule, match));
    return index && findSame(index, containmentBox(match), match, rule.rd, undefined, { steps: LIMITS.overlapSteps });
  }

  /**
   * A more specific prefix always comes first (RFC 8955 s5.1), so a rule can only be shadowed by one with
   * the very same prefixes. A hash collision merely joins two groups.
   */
  groupOf({ rd }: Rule, { destination, source }: Match): number {
    let hash = rd === undefined ? 0 : hashText(rd);
    if (this.groupsByPrefix && destination?.offset === 0) {
      hash = mixPrefix(hash, destination);
      if (source?.offset === 0) hash = mixPrefix(hash, source);
    }
    return hash;
  }

  private indexOf(group: number): DominanceIndex<Item> | undefined {
    const found = this.groups.get(group);
    if (found === undefined || found instanceof DominanceIndex) return found;
    const rule = found.decode();
    // A split by `port` puts rules with swapped ports together, which widens the bounds of both other port axes.
    const index = new DominanceIndex(
      [this.itemFor(found, rule, matchOf(rule), group)],
      axesOfField(FIELD.port, rule.family.addressWords),
    );
    this.groups.set(group, index);
    return index;
  }

  /** The last coordinate says whether the rule can shadow others. */
  private itemFor(held: HeldRule, rule: Rule, match: Match, group: number): Item {
    const point = containmentBox(match).concat(canShadow(held, match) ? 1 : 0);
    held.place = { point, rank: precedenceKey(rule, this.dialect.spec), removed: false, held, group };
    return held.place;
  }
}

function matchToTest(candidate: Item, rd: string | undefined, query: Query): Match | undefined {
  if (candidate.held.origin.rd !== rd) return undefined;
  query.steps -= EXACT_TEST_STEPS;
  return matchOf(candidate.held.decode());
}

function findSame(
  index: DominanceIndex<Item>,
  box: readonly number[],
  match: Match,
  rd: string | undefined,
  except: string | undefined,
  budget: { steps: number },
): HeldRule | undefined {
  const query = { atLeast: [...box, 0], atMost: [...box, 1], steps: budget.steps };
  let found: HeldRule | undefined;
  index.search(query, (candidate) => {
    const other = candidate.held.nlri !== except && matchToTest(candidate, rd, query);
    if (other && isSameMatch(other, match)) found = candidate.held;
    return found !== undefined;
  });
  budget.steps = query.steps;
  return found;
}

function findOverlaps(index: DominanceIndex<Item>, { held, point, rank }: Item, match: Match): Overlaps {
  const { rd, family } = held.origin;
  const box = point.slice(0, -1);
  const budget = { steps: LIMITS.overlapSteps };
  const twin = findSame(index, box, match, rd, held.nlri, budget);
  // FSv2 rules with one match and different order values are meant to differ.
  const sameMatch = family.version === 1 && twin?.origin.family.version === 1 ? twin : undefined;

  let shadowedBy: HeldRule | undefined;
  const above = { atLeast: [...box, 1], before: rank, steps: LIMITS.overlapSteps };
  index.search(above, (candidate) => {
    const other = candidate.held !== sameMatch && matchToTest(candidate, rd, above);
    if (other && covers(other, match)) shadowedBy = candidate.held;
    return shadowedBy !== undefined;
  });

  const shadows: HeldRule[] = [];
  const below = { atMost: point, after: rank, steps: LIMITS.overlapSteps };
  if (canShadow(held, match)) {
    index.search(below, (candidate) => {
      const other = candidate.held !== sameMatch && matchToTest(candidate, rd, below);
      if (other && covers(match, other)) shadows.push(candidate.held);
      return shadows.length === MOST_SHADOWED;
    });
  }
  return { sameMatch, shadowedBy, shadows, cutShort: Math.min(budget.steps, above.steps, below.steps) <= 0 };
}
