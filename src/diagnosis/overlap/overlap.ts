import { LIMITS } from '../../base/limits.js';
import { continuesEvaluation, isLimitedToInterfaces } from '../../flowspec/actions.js';
import type { Dialect } from '../../flowspec/dialect.js';
import { axesOfField, boxAxes, containmentBox } from '../../flowspec/meaning/bounding-box.js';
import { covers, isSameMatch, type Match, matchOf } from '../../flowspec/meaning/match.js';
import { FIELD } from '../../flowspec/meaning/packet-fields.js';
import { precedenceKey } from '../../flowspec/meaning/precedence.js';
import type { Rule } from '../../flowspec/rule.js';
import type { Spec } from '../../flowspec/specs.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import type { Prefix } from '../../net/address.js';
import { DominanceIndex, type Query, RELATION } from '../../structures/dominance-index.js';
import { hashText, mixHash } from '../../structures/hash.js';
import { ABSENT, HashIndex } from '../../structures/hash-index.js';
import { NO_NUMBERS, withRoom } from '../../structures/int-array.js';

/** A held rule that has been decoded again. */
export interface Found {
  readonly held: HeldRule;
  readonly rule: Rule;
}

export interface Overlaps {
  readonly sameMatch: Found | undefined;
  readonly shadowedBy: Found | undefined;
  /** At most MOST_SHADOWED of the rules that the new one shadows. */
  readonly shadows: readonly Found[];
  readonly cutShort: boolean;
}

export const MOST_SHADOWED = 4;
/** What decoding a candidate for the exact test costs, in steps of the search. */
const EXACT_TEST_STEPS = 40;
/** The group of a rule that matches nothing. */
const NO_GROUP = 0;
/** The axis for either port is no range. */
const RANGE_FIELDS = Object.values(FIELD).filter((field) => field !== FIELD.port);
const NO_ENTRY = -1;
const NONE: readonly Found[] = [];

const asLoneRule = (slot: number): number => 2 * slot;
const asTree = (tree: number): number => 2 * tree + 1;

function mixPrefix(hash: number, { address, length }: Prefix): number {
  let mixed = mixHash(hash, length);
  for (let at = 0; at < address.length; at++) mixed = mixHash(mixed, address[at]);
  return mixed;
}

function canShadow({ actions, origin }: HeldRule, match: Match): boolean {
  return !origin.doubt && !match.unknown && !continuesEvaluation(actions) && !isLimitedToInterfaces(actions);
}

/** One search after another for the rules that stand in some relation to a match. */
class Search implements Query {
  relation: Query['relation'] = RELATION.same;
  steps = 0;
  isCutShort = false;
  private found = NONE;
  private most = 0;
  private except: string | undefined = undefined;
  private knownRank: string | undefined = undefined;

  constructor(
    private readonly heldAt: (slot: number) => HeldRule | undefined,
    readonly point: Int32Array,
    private readonly rule: Rule,
    private readonly match: Match,
    private readonly spec: Spec,
  ) {}

  get rank(): string {
    this.knownRank ??= precedenceKey(this.rule, this.spec);
    return this.knownRank;
  }

  /** Leaves out the rules with the NLRI `except`. */
  run(
    index: DominanceIndex,
    tree: number,
    relation: Query['relation'],
    most: number,
    except?: string,
  ): readonly Found[] {
    this.relation = relation;
    this.steps = LIMITS.overlapSteps;
    this.found = NONE;
    this.most = most;
    this.except = except;
    index.search(tree, this);
    this.isCutShort ||= this.steps <= 0;
    return this.found;
  }

  visit(slot: number): boolean {
    const held = this.heldAt(slot);
    if (!held || held.origin.rd !== this.rule.rd || held.nlri === this.except) return false;
    this.steps -= EXACT_TEST_STEPS;
    const rule = held.decode();
    const own = this.match;
    const other = matchOf(rule);
    const isRelated =
      this.relation === RELATION.same
        ? isSameMatch(own, other)
        : this.relation === RELATION.holds
          ? covers(other, own)
          : covers(own, other);
    if (isRelated) this.found = [...this.found, { held, rule }];
    return this.found.length === this.most;
  }
}

/** Finds the rules of one table that shadow, are shadowed by, or equal a new rule. Rules are known by their slot. */
export class OverlapIndex {
  /** Two numbers a slot: its group, and its entry in the index. */
  private places = NO_NUMBERS;
  /** A group is at first only its rule, and gets a tree with the second. */
  private readonly groups = new HashIndex<undefined>(() => true);
  private readonly index: DominanceIndex;
  /** The box, and after it whether the rule can shadow others. */
  private readonly point: Int32Array;
  private readonly shadowAxis: number;
  /** The values that this last coordinate has had, as bits. */
  private shadowValues = 0;
  private readonly groupsByPrefix: boolean;

  constructor(
    private readonly dialect: Dialect,
    addressWords: number,
    private readonly heldAt: (slot: number) => HeldRule | undefined,
  ) {
    this.groupsByPrefix = dialect.spec.precedence === 'components' && !dialect.options.fsv2Safi;
    this.shadowAxis = boxAxes(addressWords);
    this.point = new Int32Array(this.shadowAxis + 2);
    this.index = new DominanceIndex(
      this.point.length,
      RANGE_FIELDS.map((field) => axesOfField(field, addressWords)[0]),
      (slot) => this.rankAt(slot),
    );
  }

  /** Returns nothing when no other rule matters to it. */
  add(held: HeldRule, rule: Rule, match: Match): Overlaps | undefined {
    const group = match.isEmpty ? NO_GROUP : this.groupOf(rule, match);
    this.places = withRoom(this.places, 2 * held.slot + 2);
    this.places[2 * held.slot] = group;
    this.places[2 * held.slot + 1] = NO_ENTRY;
    if (group === NO_GROUP) return undefined;
    const tree = this.treeOf(group);
    if (tree === undefined) {
      this.groups.add(group, asLoneRule(held.slot));
      return undefined;
    }
    const search = this.searchFor(rule, match);
    const shadows = canShadow(held, match);
    const overlaps = this.findOverlaps(tree, search, held, shadows);
    this.enter(tree, held.slot, search, shadows);
    return overlaps;
  }

  remove({ slot }: HeldRule): void {
    const group = this.places[2 * slot];
    const entry = this.places[2 * slot + 1];
    if (entry !== NO_ENTRY) {
      const ended = this.index.remove(entry);
      if (ended !== undefined) this.groups.remove(group, asTree(ended));
    } else if (group !== NO_GROUP) {
      this.groups.remove(group, asLoneRule(slot));
    }
  }

  /** A held rule that matches the same packets. */
  findSame(rule: Rule): Found | undefined {
    const match = matchOf(rule);
    const tree = match.isEmpty ? undefined : this.treeOf(this.groupOf(rule, match));
    return tree === undefined ? undefined : this.twinIn(tree, this.searchFor(rule, match), undefined);
  }

  /**
   * A more specific prefix always comes first (RFC 8955 s5.1), so a rule can only be shadowed by one with
   * the very same prefixes. A hash collision merely joins two groups.
   */
  private groupOf({ rd }: Rule, { destination, source }: Match): number {
    let hash = rd === undefined ? 0 : hashText(rd);
    if (this.groupsByPrefix && destination?.offset === 0) {
      hash = mixPrefix(hash, destination);
      if (source?.offset === 0) hash = mixPrefix(hash, source);
    }
    return hash === NO_GROUP ? NO_GROUP + 1 : hash;
  }

  private treeOf(group: number): number | undefined {
    const known = this.groups.get(group, undefined);
    if (known === ABSENT) return undefined;
    return known & 1 ? known >> 1 : this.startTree(group, known >> 1);
  }

  private startTree(group: number, slot: number): number | undefined {
    const first = this.heldAt(slot);
    if (!first) return undefined;
    const tree = this.index.newTree();
    const rule = first.decode();
    const match = matchOf(rule);
    this.groups.remove(group, asLoneRule(slot));
    this.groups.add(group, asTree(tree));
    this.enter(tree, slot, this.searchFor(rule, match), canShadow(first, match));
    return tree;
  }

  private searchFor(rule: Rule, match: Match): Search {
    return new Search(this.heldAt, containmentBox(match, this.point), rule, match, this.dialect.spec);
  }

  private rankAt(slot: number): string {
    const held = this.heldAt(slot);
    if (!held) throw new RangeError(`slot ${slot} is in the index and not in its table`);
    return precedenceKey(held.decode(), this.dialect.spec);
  }

  private enter(tree: number, slot: number, { point }: Search, shadows: boolean): void {
    point[this.shadowAxis] = shadows ? 1 : 0;
    this.shadowValues |= 1 << point[this.shadowAxis];
    this.places[2 * slot + 1] = this.index.add(tree, slot, point);
  }

  private twinIn(tree: number, search: Search, except: string | undefined): Found | undefined {
    let twin: Found | undefined;
    for (let value = 0; value <= 1 && !twin; value++) {
      search.point[this.shadowAxis] = value;
      if (this.shadowValues & (1 << value)) twin = search.run(this.index, tree, RELATION.same, 1, except)[0];
    }
    return twin;
  }

  private findOverlaps(tree: number, search: Search, held: HeldRule, canShadow: boolean): Overlaps | undefined {
    const twin = this.twinIn(tree, search, held.nlri);
    // FSv2 rules with one match and different order values are meant to differ.
    const sameMatch = held.origin.family.version === 1 && twin?.rule.family.version === 1 ? twin : undefined;
    const except = sameMatch?.held.nlri;
    search.point[this.shadowAxis] = 1;
    const shadowedBy = search.run(this.index, tree, RELATION.holds, 1, except).at(0);
    const shadows = canShadow ? search.run(this.index, tree, RELATION.inside, MOST_SHADOWED, except) : NONE;
    const cutShort = search.isCutShort;
    return sameMatch || shadowedBy || shadows.length > 0 || cutShort
      ? { sameMatch, shadowedBy, shadows, cutShort }
      : undefined;
  }
}
