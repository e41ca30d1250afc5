import { finding, span } from '../../base/finding.js';
import { prefixText } from '../../net/address.js';
import { type Decoding, infer } from '../decoding.js';
import { AFI, afiOf, type FamilyKey, SAFI, safiOf } from '../family.js';
import { type Route, RouteCursor, RouteList } from './route-list.js';
import type { RouteBlock } from './update-model.js';

export function hasIpRoutes(family: FamilyKey): boolean {
  const afi = afiOf(family);
  const safi = safiOf(family);
  return (afi === AFI.ipv4 || afi === AFI.ipv6) && (safi === SAFI.unicast || safi === SAFI.vpn);
}

export function routeText({ prefix, rd, pathId }: Route): string {
  return `${rd === undefined ? '' : `rd ${rd} `}${prefixText(prefix)}${pathId === undefined ? '' : ` path-id ${pathId}`}`;
}

function isMulticast({ prefix: { address, length } }: Route): boolean {
  return address.length === 1 ? length >= 4 && address[0] >>> 28 === 0xe : length >= 8 && address[0] >>> 24 === 0xff;
}

function routesIn(bytes: Buffer, { offset, length, family }: RouteBlock, pathIds: boolean): RouteList {
  return new RouteList(bytes, offset, offset + length, family, pathIds);
}

/** A small path id read as prefixes gives default routes, and no real block has two. */
function isPlausible(list: RouteList): boolean {
  const route = new RouteCursor(list);
  let defaults = 0;
  while (route.next()) if (route.prefix.length === 0 && !list.pathIds) defaults++;
  return !route.problem && defaults <= 1;
}

function inferPathIds(bytes: Buffer, block: RouteBlock, decoding: Decoding): boolean {
  return infer(decoding, block.family, false, (pathIds) => isPlausible(routesIn(bytes, block, pathIds)));
}

export function decodeRoutes(
  bytes: Buffer,
  block: RouteBlock,
  decoding: Decoding,
  id: 'update.bad-prefix' | 'mp.bad-prefix',
): void {
  if (block.length === 0) return;
  const { peering, findings } = decoding;
  const list = routesIn(bytes, block, peering.addPath(block.family) ?? inferPathIds(bytes, block, decoding));
  const route = new RouteCursor(list);
  for (; route.next(); list.length++) {
    block.field?.add(routeText(route), route.start, route.end - route.start);
    if (block.op === 'announce' && isMulticast(route)) {
      const message = `${prefixText(route.prefix)} is not a unicast prefix`;
      findings.push(finding('update.ignored-route', message, span(route.start, route.end)));
    }
  }
  if (route.problem)
    findings.push(finding(id, `the route at byte ${route.start} ${route.problem}`, span(route.start, list.end)));
  block.routes = list;
}
