import { AFI, afiOf, type FamilyKey } from '../../bgp/family.js';
import { RouteCursor, type RouteList } from '../../bgp/update/route-list.js';
import type { Rule } from '../../flowspec/rule.js';
import type { RoutingInstance } from '../../sources/peer-events.js';
import type { HeldRule } from '../rules/held-rule.js';
import { type Flip, RuleGroup } from './group.js';
import type { Path, Paths } from './path.js';
import { type Peer, Peers } from './peers.js';
import { NO_TARGETS, RedirectGroup, targetsOf } from './redirect.js';
import { unicastFamilyOf } from './route.js';
import { type RouteArrival, RouteTable } from './route-table.js';
import { RuleIndex, type Touched } from './rule-index.js';
import { destinationsOf, Validation } from './validation.js';

export type { Flip as Watch };

export interface Sender {
  readonly paths: Paths;
  /** The bits of `GAP` that are about one sender. */
  gapsIn(family: FamilyKey): number;
}

/** What a receiver has in one unicast family. Tables and indexes are by RD. */
class Family {
  readonly peers: Peers;
  readonly peerOf = new Map<Sender, Peer>();
  readonly tables = new Map<string | undefined, RouteTable>();
  readonly indexes = new Map<string | undefined, RuleIndex>();

  constructor(
    readonly key: FamilyKey,
    keepsHistory: boolean,
  ) {
    this.peers = new Peers(keepsHistory);
  }

  peer(sender: Sender): Peer {
    return (
      this.peerOf.get(sender) ?? put(this.peerOf, sender, this.peers.add(sender.paths.all, sender.gapsIn(this.key)))
    );
  }

  table(rd: string | undefined): RouteTable {
    return (
      this.tables.get(rd) ?? put(this.tables, rd, new RouteTable(afiOf(this.key) === AFI.ipv4 ? 1 : 4, this.peers))
    );
  }

  index(rd: string | undefined, touched: Touched): RuleIndex {
    const { indexes, peers } = this;
    return indexes.get(rd) ?? put(indexes, rd, new RuleIndex({ table: this.table(rd), peers }, touched));
  }
}

/** `getOrCreate` would make a closure for every rule and route. */
function put<K, V>(map: Map<K, V>, key: K, value: V): V {
  map.set(key, value);
  return value;
}

const NO_FLIPS: readonly Flip[] = [];

/**
 * One routing instance of one router, as one view shows it. It validates the rules from all its senders against the
 * routes from all of them. Changes only touch what they concern; `revalidate` then works that out again.
 */
export class Receiver {
  private readonly senders = new Set<Sender>();
  private readonly families = new Map<FamilyKey, Family>();
  /** Those whose gaps may have changed, or who have left. */
  private readonly changedSenders = new Set<Sender>();
  private readonly touched: Touched = { anchors: new Map(), groups: new Set() };

  constructor(
    private readonly instance: RoutingInstance,
    private readonly keepsHistory: boolean,
  ) {}

  get identity(): string | undefined {
    return this.instance.router.id;
  }

  join(sender: Sender): void {
    this.senders.add(sender);
    this.gapsChanged(sender);
  }

  /** Its rules must have been released. */
  leave(sender: Sender): void {
    this.senders.delete(sender);
    this.gapsChanged(sender);
  }

  gapsChanged(sender: Sender): void {
    this.changedSenders.add(sender);
  }

  admit(held: HeldRule, rule: Rule, sender: Sender, originAs: number): void {
    const destination = destinationsOf(rule, held.origin.dialect.spec);
    const targets = rule.written ? NO_TARGETS : targetsOf(held);
    if (destination instanceof Validation) held.validations = destination;
    if (destination instanceof Validation && targets.length === 0) return;
    const family = this.family(unicastFamilyOf(held.origin.family), held.index);
    const peer = family.peer(sender);
    const index = family.index(held.origin.rd, this.touched);
    if ('address' in destination) index.add(held, destination, peer);
    else if (!(destination instanceof Validation)) index.addWithSeveral(held, destination, peer);
    if (targets.length > 0) held.withExtras().redirects = index.addRedirects(held, targets, originAs, peer);
  }

  release(held: HeldRule): void {
    const { validations, extras, origin } = held;
    if (!(validations instanceof RuleGroup) && !extras?.redirects) return;
    const family = this.families.get(unicastFamilyOf(origin.family));
    const index = family?.indexes.get(origin.rd);
    if (!family || !index) return;
    if (validations instanceof RuleGroup) {
      if (!this.keepsHistory) held.validations = validations.validation;
      index.remove(held, validations);
    }
    if (extras?.redirects) {
      for (const group of extras.redirects)
        if (group instanceof RedirectGroup && group.rules.delete(held)) index.dropIfEmpty(group);
      extras.redirects = undefined;
    }
    if (!index.isEmpty) return;
    family.indexes.delete(origin.rd);
    if (family.table(origin.rd).isUnused) family.tables.delete(origin.rd);
  }

  /** Announces the routes, or withdraws them when `arrival` is absent. */
  setRoutes(sender: Sender, routes: RouteList, arrival: RouteArrival | undefined): void {
    const family = arrival ? this.family(routes.family, arrival.index) : this.families.get(routes.family);
    if (!family) return;
    const peer = family.peer(sender);
    if (arrival) family.peers.noteRoutes(peer, arrival);
    let table: RouteTable | undefined;
    let index: RuleIndex | undefined;
    for (const route = new RouteCursor(routes); route.next(); ) {
      const { prefix, rd, pathId } = route;
      if (!table || rd !== undefined) {
        table = arrival ? family.table(rd) : family.tables.get(rd);
        index = family.indexes.get(rd);
      }
      table?.set(prefix, peer.slot, pathId ?? 0, arrival);
      index?.routeChanged(prefix, peer, arrival?.index);
    }
  }

  /** Removes a sender's routes from before an event, or only those of them whose path is chosen. */
  removeRoutes(sender: Sender, key: FamilyKey, before?: number, isChosen?: (path: Path) => boolean): void {
    const family = this.families.get(key);
    family?.peers.removeRoutes(family.peer(sender), before, isChosen);
  }

  /** Works out again what has been touched. Returns the groups that have a new finding, or have become feasible. */
  revalidate(index: number): readonly Flip[] {
    const { anchors, groups } = this.touched;
    if (this.changedSenders.size > 0) {
      for (const family of this.families.values()) this.updateGaps(family, this.changedSenders, index);
      this.changedSenders.clear();
      if (this.senders.size === 0) this.families.clear();
    }
    if (anchors.size + groups.size === 0) return NO_FLIPS;
    for (const [anchor, owner] of anchors) owner.read(anchor);
    const flips = [...groups].filter((group) => group.size > 0 && group.revalidate(index));
    anchors.clear();
    groups.clear();
    return flips;
  }

  private family(key: FamilyKey, index: number): Family {
    let family = this.families.get(key);
    if (!family) {
      family = new Family(key, this.keepsHistory);
      this.families.set(key, family);
      this.updateGaps(family, this.senders, index);
    }
    return family;
  }

  private updateGaps(family: Family, senders: Iterable<Sender>, index: number): void {
    for (const sender of senders) {
      const peer = family.peer(sender);
      if (this.senders.has(sender)) {
        family.peers.setGaps(peer, sender.gapsIn(family.key), index);
      } else {
        family.peers.remove(peer);
        family.peerOf.delete(sender);
      }
    }
    family.peers.sumUpGaps(index);
  }
}
