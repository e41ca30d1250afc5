import { isLocalPath, leftmostAs } from '../bgp/as-path.js';
import { afiOf, type FamilyKey, familyKey, SAFI } from '../bgp/family.js';
import type { Peering } from '../bgp/peering.js';
import { RouteCursor, type RouteList } from '../bgp/route-list.js';
import type { Update } from '../bgp/update-model.js';
import type { FlowFamily } from '../flowspec/rule.js';
import type { Prefix } from '../net/address.js';
import type { Direction } from './events.js';
import type { PrefixTrie } from './prefix-trie.js';
import { RouteTable } from './route-table.js';

/** The attributes that validation compares (RFC 8955 s6, RFC 9117 s4). AS 0 stands for "none". */
export interface Path {
  readonly originator: string;
  readonly firstAs: number;
  readonly neighbourAs: number;
  readonly isLocal: boolean;
  readonly external: boolean;
}

/** Returns `previous` when nothing differs, so that rules and routes share one object. */
export function pathOf(update: Update, { from }: Direction, peering: Peering, previous: Path | undefined): Path {
  const { asPath = [], as4Path, originatorId, localPref } = update;
  const originator = originatorId ?? from.text;
  const firstAs = leftmostAs(asPath, as4Path);
  const external =
    (peering.external ?? true) && localPref === undefined && (peering.external === true || firstAs !== 0);
  const neighbourAs = (external ? peering.senderAs : undefined) ?? firstAs;
  const isLocal = isLocalPath(asPath);
  const same =
    previous?.originator === originator && previous.firstAs === firstAs && previous.neighbourAs === neighbourAs;
  return same && previous.isLocal === isLocal && previous.external === external
    ? previous
    : { originator, firstAs, neighbourAs, isLocal, external };
}

/** One path to a prefix. Without ADD-PATH, all prefixes of an UPDATE share it. */
export interface StoredRoute {
  readonly path: Path;
  readonly direction: Direction;
  readonly frame: number;
  readonly index: number;
  readonly pathId: number | undefined;
  /** The prefix's other paths. */
  readonly next: StoredRoute | undefined;
}

export function pathsOf(first: StoredRoute | undefined): StoredRoute[] {
  const routes: StoredRoute[] = [];
  for (let route = first; route; route = route.next) routes.push(route);
  return routes;
}

function chain(routes: readonly StoredRoute[]): StoredRoute | undefined {
  return routes.reduce<StoredRoute | undefined>((next, route) => ({ ...route, next }), undefined);
}

/** The trie keeps 0 and -1 for itself. AS 0 and the last two AS numbers are reserved or private. */
export const neighbourTag = ({ neighbourAs }: Path): number =>
  neighbourAs === 0 || neighbourAs === 0xffffffff ? -2 : neighbourAs | 0;

function tagOf(route: StoredRoute): number {
  const tag = neighbourTag(route.path);
  for (let other = route.next; other; other = other.next) if (neighbourTag(other.path) !== tag) return -1;
  return tag;
}

function setPath(trie: PrefixTrie<StoredRoute>, prefix: Prefix, pathId: number, stored: StoredRoute | undefined): void {
  const others = pathsOf(trie.get(prefix)).filter((route) => route.pathId !== pathId);
  trie.set(prefix, chain(stored ? [...others, { ...stored, pathId }] : others));
}

/** The routes that one set of rules is validated against: a family, and for VPNs an RD. */
export type Space = number | string;

export const routeSpace = (family: FamilyKey, rd: string | undefined): Space =>
  rd === undefined ? family : `${family} ${rd}`;

export function unicastFamilyOf({ key, hasRd }: FlowFamily): FamilyKey {
  return familyKey(afiOf(key), hasRd ? SAFI.vpn : SAFI.unicast);
}

/** The unicast and VPN routes from one sender. */
export class RouteStore {
  private readonly spaces = new Map<Space, { readonly family: FamilyKey; readonly table: RouteTable<StoredRoute> }>();

  get isEmpty(): boolean {
    return this.spaces.size === 0;
  }

  has(space: Space): boolean {
    return this.spaces.has(space);
  }

  /** The routes, right for all prefixes that cover `prefix` or lie inside it. */
  around(space: Space, prefix: Prefix): PrefixTrie<StoredRoute> | undefined {
    return this.spaces.get(space)?.table.around(prefix);
  }

  /** Announces the routes, or withdraws them when `stored` is absent. */
  set(routes: RouteList, stored: StoredRoute | undefined): void {
    const { family } = routes;
    let table: RouteTable<StoredRoute> | undefined;
    for (const route = new RouteCursor(routes); route.next(); ) {
      const { prefix, rd, pathId } = route;
      if (!table || rd !== undefined) table = this.spaces.get(routeSpace(family, rd))?.table;
      if (!table && stored) {
        table = new RouteTable(prefix.address.length, tagOf);
        this.spaces.set(routeSpace(family, rd), { family, table });
      }
      if (pathId === undefined) table?.set(prefix, stored);
      else if (table) setPath(table.around(prefix), prefix, pathId, stored);
    }
  }

  /** Drops the routes of the chosen families that arrived before event `before`, or all of them. */
  removeOlder(chosen: (family: FamilyKey) => boolean, before?: number): void {
    for (const [space, { family, table }] of this.spaces) {
      if (!chosen(family)) continue;
      if (before === undefined) {
        this.spaces.delete(space);
        continue;
      }
      const trie = table.whole();
      for (const { prefix, value } of trie.entries()) {
        if (value.index < before || value.next)
          trie.set(prefix, chain(pathsOf(value).filter((route) => route.index >= before)));
      }
    }
  }
}
