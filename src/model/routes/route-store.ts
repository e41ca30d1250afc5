import { afiOf, type FamilyKey, familyKey, SAFI } from '../../bgp/family.js';
import { RouteCursor, type RouteList } from '../../bgp/update/route-list.js';
import type { FlowFamily } from '../../flowspec/rule.js';
import type { Path } from './path.js';
import { type RouteArrival, RouteTable } from './route-table.js';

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

  constructor(private readonly paths: readonly Path[]) {}

  get isEmpty(): boolean {
    return this.spaces.size === 0;
  }

  has(space: Space): boolean {
    return this.spaces.has(space);
  }

  table(space: Space): RouteTable | undefined {
    return this.spaces.get(space)?.table;
  }

  /** Announces the routes, or withdraws them when `arrival` is absent. */
  set(routes: RouteList, arrival: RouteArrival | undefined): void {
    const { family } = routes;
    let table: RouteTable | undefined;
    for (const route = new RouteCursor(routes); route.next(); ) {
      const { prefix, rd, pathId } = route;
      if (!table || rd !== undefined) table = this.table(routeSpace(family, rd));
      if (!table && arrival) {
        table = new RouteTable(prefix.address.length, this.paths);
        this.spaces.set(routeSpace(family, rd), { family, table });
      }
      table?.set(prefix, pathId ?? 0, arrival);
    }
  }

  /** Drops the routes of the chosen families for which `goes` holds, or all of them. */
  remove(chosen: (family: FamilyKey) => boolean, goes?: (path: Path, index: number) => boolean): void {
    for (const [space, { family, table }] of this.spaces) {
      if (!chosen(family)) continue;
      if (goes) table.removeWhere(goes);
      else this.spaces.delete(space);
    }
  }
}
