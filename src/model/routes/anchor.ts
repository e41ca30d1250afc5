import { getOrCreate } from '../../base/collections.js';
import type { Prefix } from '../../net/address.js';
import type { Dependent } from './gaps.js';
import type { Peer, Peers } from './peers.js';
import { isSameRoute, type Route } from './route.js';
import type { RouteTable } from './route-table.js';

/** The routes of one family and RD, and who sent them. */
export interface Routes {
  readonly table: RouteTable;
  readonly peers: Peers;
}

/** Stands for the originator of a group that depends on the routes of every originator. */
export const ANY_ORIGINATOR = '';

const NONE: readonly Route[] = [];

const isSameList = (a: readonly Route[], b: readonly Route[]): boolean =>
  a.length === b.length && a.every((route, at) => isSameRoute(route, b[at]));

/**
 * A prefix under which rules are grouped. No route lies between it and their destinations, so its best match is
 * theirs. It reads the routes once for all its groups, and touches those that a change concerns.
 */
export class Anchor<Group extends Dependent> implements Dependent {
  /** Of the routes to the best-match prefix: the first, and the first of each other kind that can alter a result. */
  best = NONE;
  /** The first route inside it, and the first from another AS than that. Read only for groups that ask. */
  inside = NONE;
  /** How many groups have the anchor itself as their destination. Only those can have routes inside it. */
  wholeGroups = 0;
  private knownToHaveRoutesInside: boolean | undefined = undefined;
  private readonly byOriginator = new Map<string, Map<unknown, Group>>();

  constructor(
    readonly prefix: Prefix,
    /** In the trie of anchors. */
    readonly node: number,
    readonly routes: Routes,
    private readonly onTouch: (anchor: Anchor<Group>) => void,
  ) {}

  get isEmpty(): boolean {
    return this.byOriginator.size === 0;
  }

  /** Whether it has, or has had, a route inside it. If not, it is the anchor of every destination that it covers. */
  get hasRoutesInside(): boolean {
    this.knownToHaveRoutesInside ??= this.routes.table.findInside(this.prefix) !== undefined;
    return this.knownToHaveRoutesInside;
  }

  group(originator: string, key: unknown): Group | undefined {
    return this.byOriginator.get(originator)?.get(key);
  }

  add(originator: string, key: unknown, group: Group): void {
    getOrCreate(this.byOriginator, originator, () => new Map()).set(key, group);
  }

  remove(originator: string, key: unknown): void {
    const groups = this.byOriginator.get(originator);
    if (groups?.delete(key) && groups.size === 0) this.byOriginator.delete(originator);
    if (this.isEmpty) this.setRoutes(NONE, NONE);
  }

  touch(): void {
    this.onTouch(this);
  }

  changedInside(): void {
    this.knownToHaveRoutesInside = true;
    if (this.wholeGroups > 0) this.touch();
  }

  /** A peer has changed a route that is, or may become, the best match. */
  changedAbove({ originators }: Peer): void {
    const { byOriginator } = this;
    this.touch();
    this.touchGroups(ANY_ORIGINATOR);
    for (const name of originators.size < byOriginator.size ? originators : byOriginator.keys())
      if (originators.has(name)) this.touchGroups(name);
  }

  /** Reads `best` and `inside` again, and touches all groups if they have changed. */
  read(): void {
    const first = this.routes.table.longestMatch(this.prefix);
    const inside = first && this.wholeGroups > 0 ? this.readInside() : NONE;
    const best = first ? this.readBest(first, inside) : NONE;
    if (isSameList(best, this.best) && isSameList(inside, this.inside)) return;
    this.setRoutes(best, inside);
    for (const name of this.byOriginator.keys()) this.touchGroups(name);
  }

  /** `best`, and then all routes to the same prefix from one originator. */
  bestFor(originator: string): readonly Route[] {
    if (this.best.length === 0) return NONE;
    const { table, peers } = this.routes;
    const { prefix } = this.best[0];
    const routes = [...this.best];
    const take = (route: Route): boolean => {
      if (originator === ANY_ORIGINATOR || route.path.originator === originator) routes.push(route);
      return false;
    };
    if (originator === ANY_ORIGINATOR) table.findAt(prefix, take);
    else for (const { slot } of peers.originator(originator).peers) table.findAt(prefix, take, slot);
    return routes;
  }

  private readInside(): readonly Route[] {
    const { table } = this.routes;
    const first = table.findInside(this.prefix);
    const other = first && table.findInside(this.prefix, first.path.neighbourAs);
    return first ? (other ? [first, other] : [first]) : NONE;
  }

  private readBest(first: Route, inside: readonly Route[]): readonly Route[] {
    const { table } = this.routes;
    const kinds = [({ path }: Route) => path.originator !== first.path.originator];
    if (inside.length === 1) {
      // The routes inside are all from one AS, so it matters whether the best one is from that AS too.
      const isFromThatAs = ({ path }: Route): boolean => path.neighbourAs === inside[0].path.neighbourAs;
      kinds.push((route) => isFromThatAs(route) !== isFromThatAs(first));
    }
    return [first, ...kinds.flatMap((isOfKind) => table.findAt(first.prefix, isOfKind) ?? [])];
  }

  private setRoutes(best: readonly Route[], inside: readonly Route[]): void {
    const { bySlot } = this.routes.peers;
    for (const { slot } of [...this.best, ...this.inside]) bySlot[slot]?.dependents.delete(this);
    for (const { slot } of [...best, ...inside]) bySlot[slot]?.dependents.add(this);
    this.best = best;
    this.inside = inside;
  }

  private touchGroups(originator: string): void {
    const groups = this.byOriginator.get(originator);
    if (groups) for (const group of groups.values()) group.touch();
  }
}
