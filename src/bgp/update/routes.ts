import { type Finding, finding, span } from '../../base/finding.js';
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

/** What one walk over a block shows, in one reading of it. */
interface Survey {
  readonly list: RouteList;
  readonly last: RouteCursor;
  /** A small path id read as prefixes gives default routes, and no real block has two. */
  readonly isPlausible: boolean;
  readonly hasMulticast: boolean;
}

function survey(bytes: Buffer, { offset, length, family }: RouteBlock, pathIds: boolean): Survey {
  const list = new RouteList(bytes, offset, offset + length, family, pathIds);
  const route = new RouteCursor(list);
  let defaults = 0;
  let hasMulticast = false;
  for (; route.skim(); list.length++) {
    if (route.prefix.length === 0 && !pathIds) defaults++;
    hasMulticast ||= route.isMulticast;
  }
  return { list, last: route, isPlausible: !route.problem && defaults <= 1, hasMulticast };
}

function surveyByTrial(bytes: Buffer, block: RouteBlock, decoding: Decoding): Survey {
  let tried: Survey | undefined;
  const pathIds = infer(decoding, block.family, false, (pathIds) => {
    tried = survey(bytes, block, pathIds);
    return tried.isPlausible;
  });
  return tried?.list.pathIds === pathIds ? tried : survey(bytes, block, pathIds);
}

function remarkOnEach(list: RouteList, block: RouteBlock, findings: Finding[]): void {
  for (const route = new RouteCursor(list); route.next(); ) {
    block.field?.add(routeText(route), route.start, route.end - route.start);
    if (block.op === 'announce' && route.isMulticast) {
      const message = `${prefixText(route.prefix)} is not a unicast prefix`;
      findings.push(finding('update.ignored-route', message, span(route.start, route.end)));
    }
  }
}

export function decodeRoutes(
  bytes: Buffer,
  block: RouteBlock,
  decoding: Decoding,
  id: 'update.bad-prefix' | 'mp.bad-prefix',
): void {
  if (block.length === 0) return;
  const { peering, findings } = decoding;
  const pathIds = peering.addPath(block.family);
  const { list, last, hasMulticast } =
    pathIds === undefined ? surveyByTrial(bytes, block, decoding) : survey(bytes, block, pathIds);
  if (block.field || hasMulticast) remarkOnEach(list, block, findings);
  if (last.problem)
    findings.push(finding(id, `the route at byte ${last.start} ${last.problem}`, span(last.start, list.end)));
  block.routes = list;
}
