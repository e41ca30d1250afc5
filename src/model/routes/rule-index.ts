/*
 * Finds the rules that a route change concerns, without visiting any other.
 *
 * Each destination belongs to the longest anchor that covers it. An anchor is made where a route covers destinations
 * more closely than their anchor does, and at a destination that has a route inside it. It stays when the route goes.
 * So with rules for 10.1.0.1/32 to 10.1.39.16/32 under a flapping 10.1.0.0/16, the rules move once, to an anchor at
 * that prefix. From then on each flap changes one group for each sender, and a default route changes nothing.
 */
import { makePrefix, type Prefix } from '../../net/address.js';
import { NO_NODE, PrefixTrie } from '../../structures/prefix-trie.js';
import type { HeldRule } from '../rules/held-rule.js';
import { ANY_ORIGINATOR, Anchor, type Routes } from './anchor.js';
import { type Group, type Place, RuleGroup } from './group.js';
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
  2 * (origin.path.number * MOST_SLOTS + slot) + Number(isWhole);

function groupOf({ validations }: HeldRule): RuleGroup {
  if (validations instanceof RuleGroup) return validations;
  throw new Error('a rule is in the index and in no group');
}

/** The rules of one family and RD from all senders to one receiver. */
export class RuleIndex {
  /** The first of the rules with each destination, which link to the others. Ranked by the length of their anchor. */
  private readonly destinations: PrefixTrie<HeldRule>;
  /** Ranked by the length of their best match. */
  private readonly anchors: PrefixTrie<Anchor<Group>>;

  constructor(
    private readonly routes: Routes,
    private readonly touched: Touched,
  ) {
    this.destinations = new PrefixTrie(routes.table.words);
    this.anchors = new PrefixTrie(routes.table.words);
  }

  get isEmpty(): boolean {
    return this.anchors.size === 0;
  }

  add(held: HeldRule, destination: Prefix, peer: Peer): void {
    const { destinations } = this;
    const node = destinations.longestMatch(destination);
    const first = destinations.lengthAt(node) === destination.length ? destinations.valueAt(node) : undefined;
    const anchor = first ? groupOf(first).places[0].anchor : this.anchorFor(destination, held.index);
    if (first) {
      held.previous = first;
      held.next = first.next;
      if (first.next) first.next.previous = held;
      first.next = held;
    } else {
      held.previous = destinations.set(destination, held, anchor.prefix.length);
    }
    const isWhole = anchor.prefix.length === destination.length;
    const key = keyOf(held, peer, isWhole);
    const known = anchor.group(held.origin.path.originator, key);
    (known instanceof RuleGroup ? known : this.start(this.newGroup([{ anchor, isWhole }], key, held, peer))).admit(
      held,
    );
  }

  /** Such a rule is a group by itself, with an anchor at each destination. */
  addWithSeveral(held: HeldRule, destinations: readonly Prefix[], peer: Peer): void {
    // Longest first, since a new anchor can empty a shorter one.
    const sorted = destinations.toSorted((a, b) => b.length - a.length);
    const anchors = new Set(sorted.map((destination) => this.anchorAt(destination, held.index)));
    const places = Array.from(anchors, (anchor) => ({ anchor, isWhole: true }));
    this.start(this.newGroup(places, held, held, peer)).admit(held);
  }

  addRedirect(held: HeldRule, { text, prefix }: Target, originAs: number, peer: Peer): RedirectGroup {
    const anchor = this.anchorAt(prefix, held.index);
    const key = `${peer.slot} ${originAs}`;
    const known = anchor.group(ANY_ORIGINATOR, key);
    let group = known instanceof RedirectGroup ? known : undefined;
    if (!group) {
      const places = [{ anchor, isWhole: false }];
      group = new RedirectGroup(places, ANY_ORIGINATOR, key, held.origin, peer, this.touched.groups);
      this.start(this.link(Object.assign(group, { target: text, originAs })));
    }
    group.admit(held);
    return group;
  }

  remove(held: HeldRule, group: RuleGroup): void {
    const { previous, next } = held;
    if (next) next.previous = previous;
    if (typeof previous !== 'number') previous.next = next;
    else if (next) this.destinations.replace(previous, next);
    else if (previous !== NO_NODE) this.destinations.remove(previous);
    held.previous = NO_NODE;
    held.next = undefined;
    group.remove(held);
    this.dropIfEmpty(group);
  }

  dropIfEmpty(group: Group): void {
    if (group.size > 0) return;
    group.stop();
    this.routes.peers.leaveOriginator(group.originator, group);
    for (const { anchor, isWhole } of group.places) {
      anchor.remove(group.originator, group.key);
      anchor.wholeGroups -= Number(isWhole);
      if (anchor.isEmpty) this.anchors.remove(anchor.node);
    }
  }

  /** `index` is the event that announced the route. It is absent for a withdrawal. */
  routeChanged(prefix: Prefix, peer: Peer, index: number | undefined): void {
    const { anchors, destinations } = this;
    if (index !== undefined) {
      const anchorCovering = (node: number): void => {
        const { address, length } = destinations.prefixAt(node);
        if (destinations.rankAt(node) < length) this.anchorAt(makePrefix(address, length), index);
      };
      destinations.eachRelated(prefix, prefix.length - 1, anchorCovering, this.mover(prefix, index));
    }
    anchors.eachRelated(
      prefix,
      prefix.length,
      (node) => {
        const anchor = anchors.valueAt(node);
        if (anchor?.wholeGroups) anchor.touch();
      },
      (node) => anchors.valueAt(node)?.touchFor(peer),
    );
  }

  read(anchor: Anchor<Group>): void {
    if (anchor.isEmpty) return;
    anchor.read();
    this.anchors.set(anchor.prefix, anchor, anchor.best.length > 0 ? anchor.best[0].prefix.length : NO_MATCH);
  }

  /** The anchor of a new destination. */
  private anchorFor(destination: Prefix, index: number): Anchor<Group> {
    const { table } = this.routes;
    if (table.findInside(destination)) return this.anchorAt(destination, index);
    const longest = this.anchors.valueAt(this.anchors.longestMatch(destination));
    const length = table.longestMatch(destination)?.prefix.length ?? 0;
    if (longest && longest.prefix.length >= length) return longest;
    return this.anchorAt(makePrefix(destination.address, length), index);
  }

  /** The anchor at exactly this prefix. A new one takes over the destinations that now belong to it. */
  private anchorAt(prefix: Prefix, index: number): Anchor<Group> {
    const longest = this.anchors.valueAt(this.anchors.longestMatch(prefix));
    if (longest?.prefix.length === prefix.length) return longest;
    const anchor = this.newAnchor(prefix);
    this.destinations.eachRelated(prefix, prefix.length - 1, undefined, this.mover(prefix, index, anchor));
    return anchor;
  }

  private newAnchor({ address, length }: Prefix): Anchor<Group> {
    const anchor = new Anchor<Group>(makePrefix(address, length), this.routes, this.touchAnchor);
    anchor.node = this.anchors.set(anchor.prefix, anchor, NO_MATCH);
    anchor.touch();
    return anchor;
  }

  private readonly touchAnchor = (anchor: Anchor<Group>): void => {
    this.touched.anchors.set(anchor, this);
  };

  /** Returns a visitor that moves each destination to a new anchor at the prefix. */
  private mover(prefix: Prefix, index: number, anchor?: Anchor<Group>): (node: number) => void {
    return (node) => {
      anchor ??= this.newAnchor(prefix);
      const isWhole = this.destinations.lengthAt(node) === prefix.length;
      for (let held = this.destinations.valueAt(node); held; held = held.next) this.move(held, anchor, isWhole, index);
      this.destinations.raiseRank(node, prefix.length);
    };
  }

  private move(held: HeldRule, anchor: Anchor<Group>, isWhole: boolean, index: number): void {
    const from = groupOf(held);
    const key = keyOf(held, from.peer, isWhole);
    const known = anchor.group(from.originator, key);
    const to = known instanceof RuleGroup ? known : this.newGroup([{ anchor, isWhole }], key, held, from.peer);
    if (to !== known) to.startFrom(from, index);
    from.remove(held);
    to.add(held);
    this.dropIfEmpty(from);
  }

  private newGroup(places: readonly Place[], key: unknown, { origin }: HeldRule, peer: Peer): RuleGroup {
    return this.link(new RuleGroup(places, origin.path.originator, key, origin, peer, this.touched.groups));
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
