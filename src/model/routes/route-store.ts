import { afiOf, type FamilyKey, familyKey, SAFI } from '../../bgp/family.js';
import { RouteCursor, type RouteList } from '../../bgp/update/route-list.js';
import type { FlowFamily } from '../../flowspec/rule.js';
import type { Prefix } from '../../net/address.js';
import type { PrefixTrie } from '../../structures/prefix-trie.js';
import { RouteTable } from './route-table.js';
import { chain, pathsOf, type StoredRoute } from './stored-route.js';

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
  private readonly spaces = new Map<Space, { readonly family: FamilyKey; readonly table: RouteTable }>();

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
    let table: RouteTable | undefined;
    for (const route = new RouteCursor(routes); route.next(); ) {
      const { prefix, rd, pathId } = route;
      if (!table || rd !== undefined) table = this.spaces.get(routeSpace(family, rd))?.table;
      if (!table && stored) {
        table = new RouteTable(prefix.address.length);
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
