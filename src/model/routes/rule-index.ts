/*
 * Finds the rules that a route change concerns, without visiting any other.
 *
 * Each destination belongs to the longest anchor that covers it. An anchor is made where a route covers destinations
 * more closely than their anchor does, and at a destination that has a route inside it. It stays when the route goes.
 * So with rules for 10.1.0.1/32 to 10.1.39.16/32 under a flapping 10.1.0.0/16, the rules move once, to an anchor at
 * that prefix. From then on each flap changes one group for each sender, and a default route changes nothing.
 */
import { makePrefix, type Prefix } from '../../net/address.js';
import { LinkedLists } from '../../structures/linked-lists.js';
import { type BitPrefix, PrefixTrie } from '../../structures/prefix-trie.js';
import type { HeldRule } from '../rules/held-rule.js';
import { ANY_ORIGINATOR, Anchor, type Routes } from './anchor.js';
import { Destinations } from './destinations.js';
import { type Group, type Members, type Place, RuleGroup } from './group.js';
import type { Peer } from './peers.js';
import { RedirectGroup, type Target } from './redirect.js';

/** What has been touched since the receiver last validated. */
export interface Touched {
  readonly anchors: Map<Anchor<Group>, RuleIndex>;
  readonly groups: Set<Group>;
}

const NO_MATCH = -1;
const MOST_SLOTS = 1 << 23;

const keyOf = ({ origin }: HeldRule, { slot }: Peer, isWhole: boolean): number =>
  2 * (origin.path.number * MOST_SLOTS + slot) + (isWhole ? 1 : 0);

/** The rules of one family and RD from all senders to one receiver. */
export class RuleIndex implements Members {
  readonly rules: (HeldRule | undefined)[] = [];
  readonly lists = new LinkedLists();
  private readonly freeNumbers: number[] = [];
  /** Ranked by the length of their anchor. */
  private readonly destinations: Destinations;
  /** Ranked by the length of their best match. */
  private readonly anchorTrie: PrefixTrie;
  /** By node. */
  private readonly anchors: (Anchor<Group> | undefined)[] = [undefined];

  constructor(
    private readonly routes: Routes,
    private readonly touched: Touched,
  ) {
    this.destinations = new Destinations(routes.table.words);
    this.anchorTrie = new PrefixTrie(routes.table.words);
  }

  get isEmpty(): boolean {
    return this.anchorTrie.size === 0;
  }

  add(held: HeldRule, destination: Prefix, peer: Peer): void {
    const anchor = this.anchorFor(destination, held.index);
    const isWhole = anchor.prefix.length === destination.length;
    const key = keyOf(held, peer, isWhole);
    const known = anchor.group(held.origin.path.originator, key);
    const group =
      known instanceof RuleGroup ? known : this.start(this.newGroup([{ anchor, isWhole }], key, held, peer));
    this.admit(held, group);
    this.destinations.add(held.number, destination, anchor.prefix.length);
  }

  /** Such a rule is a group by itself, with an anchor at each destination. */
  addWithSeveral(held: HeldRule, destinations: readonly Prefix[], peer: Peer): void {
    // Longest first, since a new anchor can empty a shorter one.
    const sorted = destinations.toSorted((a, b) => b.length - a.length);
    const anchors = new Set(sorted.map((destination) => this.anchorAt(destination, held.index)));
    const places = Array.from(anchors, (anchor) => ({ anchor, isWhole: true }));
    this.admit(held, this.start(this.newGroup(places, held, held, peer)));
  }

  addRedirects(held: HeldRule, targets: readonly Target[], originAs: number, peer: Peer): RedirectGroup[] {
    return targets.map((target) => this.addRedirect(held, target, originAs, peer));
  }

  private addRedirect(held: HeldRule, { text, prefix }: Target, originAs: number, peer: Peer): RedirectGroup {
    const anchor = this.anchorAt(prefix, held.index);
    const key = `${peer.slot} ${originAs}`;
    const known = anchor.group(ANY_ORIGINATOR, key);
    const rest = [ANY_ORIGINATOR, key, held.origin, peer, this.touched.groups] as const;
    const group =
      known instanceof RedirectGroup
        ? known
        : this.start(this.link(new RedirectGroup(text, originAs, [{ anchor, isWhole: false }], ...rest)));
    group.rules.add(held);
    group.report();
    return group;
  }

  remove(held: HeldRule, group: RuleGroup): void {
    if (group.key !== held) this.destinations.remove(held.number);
    group.remove(held);
    this.rules[held.number] = undefined;
    this.freeNumbers.push(held.number);
    this.dropIfEmpty(group);
  }

  dropIfEmpty(group: Group): void {
    if (group.size > 0) return;
    group.stop();
    this.routes.peers.leaveOriginator(group.originator, group);
    for (const { anchor, isWhole } of group.places) {
      anchor.remove(group.originator, group.key);
      anchor.wholeGroups -= Number(isWhole);
      if (!anchor.isEmpty) continue;
      this.anchorTrie.remove(anchor.node);
      this.anchors[anchor.node] = undefined;
    }
  }

  /** `index` is the event that announced the route. It is absent for a withdrawal. */
  routeChanged(prefix: Prefix, peer: Peer, index: number | undefined): void {
    if (index !== undefined) {
      const { trie } = this.destinations;
      const anchorCovering = (node: number): void => {
        if (trie.rankAt(node) < trie.lengthAt(node)) this.anchorAt(trie.prefixAt(node), index);
      };
      trie.eachRelated(prefix, prefix.length - 1, anchorCovering, this.mover(prefix, index));
    }
    this.anchorTrie.eachRelated(
      prefix,
      prefix.length,
      (node) => this.anchors[node]?.changedInside(),
      (node) => this.anchors[node]?.changedAbove(peer),
    );
  }

  read(anchor: Anchor<Group>): void {
    if (anchor.isEmpty) return;
    anchor.read();
    this.anchorTrie.set(anchor.prefix, anchor.best.length > 0 ? anchor.best[0].prefix.length : NO_MATCH);
  }

  private admit(held: HeldRule, group: RuleGroup): void {
    held.number = this.freeNumbers.pop() ?? this.rules.length;
    this.rules[held.number] = held;
    group.add(held);
    group.report();
  }

  private anchorFor(destination: Prefix, index: number): Anchor<Group> {
    const { table } = this.routes;
    const longest = this.anchors[this.anchorTrie.longestMatch(destination)];
    if (longest && (longest.prefix.length === destination.length || !longest.hasRoutesInside)) return longest;
    if (table.findInside(destination)) return this.anchorAt(destination, index);
    const length = table.longestMatch(destination)?.prefix.length ?? 0;
    return longest && longest.prefix.length >= length
      ? longest
      : this.anchorAt(makePrefix(destination.address, length), index);
  }

  /** The anchor at exactly this prefix. A new one takes over the destinations that now belong to it. */
  private anchorAt(prefix: BitPrefix, index: number): Anchor<Group> {
    const longest = this.anchors[this.anchorTrie.longestMatch(prefix)];
    if (longest?.prefix.length === prefix.length) return longest;
    const anchor = this.newAnchor(prefix);
    this.destinations.trie.eachRelated(prefix, prefix.length - 1, undefined, this.mover(prefix, index, anchor));
    return anchor;
  }

  private newAnchor({ address, length }: BitPrefix): Anchor<Group> {
    const prefix = makePrefix(address, length);
    const anchor = new Anchor<Group>(prefix, this.anchorTrie.set(prefix, NO_MATCH), this.routes, this.touchAnchor);
    this.anchors[anchor.node] = anchor;
    anchor.touch();
    return anchor;
  }

  private readonly touchAnchor = (anchor: Anchor<Group>): void => {
    this.touched.anchors.set(anchor, this);
  };

  /** Returns a visitor that moves each destination to a new anchor at the prefix. */
  private mover(prefix: BitPrefix, index: number, given?: Anchor<Group>): (node: number) => void {
    let made = given;
    return (node) => {
      const { trie } = this.destinations;
      const anchor = made ?? this.newAnchor(prefix);
      const isWhole = trie.lengthAt(node) === prefix.length;
      made = anchor;
      this.destinations.eachRuleAt(node, (rule) => this.move(this.rules[rule], anchor, isWhole, index));
      trie.raiseRank(node, prefix.length);
    };
  }

  private move(held: HeldRule | undefined, anchor: Anchor<Group>, isWhole: boolean, index: number): void {
    const from = held?.validations;
    if (!held || !(from instanceof RuleGroup)) throw new RangeError('a rule is in the index and in no group');
    const key = keyOf(held, from.peer, isWhole);
    const known = anchor.group(from.originator, key);
    const to = known instanceof RuleGroup ? known : this.newGroup([{ anchor, isWhole }], key, held, from.peer);
    if (to !== known) to.startFrom(from, index);
    from.remove(held);
    to.add(held);
    this.dropIfEmpty(from);
  }

  private newGroup(places: readonly Place[], key: unknown, { origin }: HeldRule, peer: Peer): RuleGroup {
    return this.link(new RuleGroup(this, places, origin.path.originator, key, origin, peer, this.touched.groups));
  }

  private link<G extends Group>(group: G): G {
    this.routes.peers.originator(group.originator).dependents.add(group);
    for (const { anchor, isWhole } of group.places) {
      anchor.add(group.originator, group.key, group);
      anchor.wholeGroups += Number(isWhole);
    }
    return group;
  }

  /** Gives a new group its first result. */
  private start<G extends Group>(group: G): G {
    for (const { anchor, isWhole } of group.places)
      if (this.touched.anchors.delete(anchor) || (isWhole && anchor.wholeGroups === 1)) this.read(anchor);
    group.start();
    this.touched.groups.delete(group);
    return group;
  }
}
