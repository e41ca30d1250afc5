import type { Field } from '../base/field.js';
import { type Finding, finding, span } from '../base/finding.js';
import { Reader, uint16 } from '../base/reader.js';
import { count } from '../base/text.js';
import { prefixText, readPrefix } from '../net/address.js';
import { RD_BYTES, routeDistinguisherText } from './communities.js';
import { AFI, afiOf, type FamilyKey, SAFI, safiOf } from './family.js';
import { type Decoding, infer } from './peering.js';
import type { Route, RouteBlock } from './update-model.js';

const LABEL_BYTES = 3;

export function hasIpRoutes(family: FamilyKey): boolean {
  const afi = afiOf(family);
  const safi = safiOf(family);
  return (afi === AFI.ipv4 || afi === AFI.ipv6) && (safi === SAFI.unicast || safi === SAFI.vpn);
}

export function routeText({ prefix, rd, pathId }: Route): string {
  return `${rd === undefined ? '' : `rd ${rd} `}${prefixText(prefix)}${pathId === undefined ? '' : ` path-id ${pathId}`}`;
}

interface Parsed {
  readonly routes: Route[];
  readonly findings: Finding[];
  readonly malformed: boolean;
}

/** The stack ends at its bottom bit, or where an RD begins: withdrawals need not set the bit (RFC 8277 s2.4). */
function labelBytes(bytes: Buffer, at: number, end: number): number {
  let next = at + LABEL_BYTES;
  while ((bytes[next - 1] & 1) === 0 && next + LABEL_BYTES + RD_BYTES <= end && uint16(bytes, next) > 2)
    next += LABEL_BYTES;
  return next - at;
}

function parse(
  bytes: Buffer,
  block: RouteBlock,
  pathIds: boolean,
  id: 'update.bad-prefix' | 'mp.bad-prefix',
  field?: Field,
): Parsed {
  const reader = new Reader(bytes, block.offset, block.offset + block.length);
  const words = afiOf(block.family) === AFI.ipv4 ? 1 : 4;
  const isVpn = safiOf(block.family) === SAFI.vpn;
  const routes: Route[] = [];
  const findings: Finding[] = [];
  while (reader.remaining > 0) {
    const start = reader.pos;
    let problem: string;
    if (reader.has(pathIds ? 5 : 1)) {
      const pathId = pathIds ? reader.u32() : undefined;
      const bits = reader.u8();
      const octets = (bits + 7) >> 3;
      const head = isVpn ? labelBytes(bytes, reader.pos, reader.pos + octets) + RD_BYTES : 0;
      const length = bits - 8 * head;
      if (length >= 0 && length <= 32 * words && reader.has(octets)) {
        const at = reader.skip(octets) + head;
        const rd = isVpn ? routeDistinguisherText(bytes, at - RD_BYTES) : undefined;
        const route = { prefix: readPrefix(bytes, at, length, words), rd, pathId };
        routes.push(route);
        field?.add(routeText(route), start, reader.pos - start);
        if (block.op === 'announce' && isMulticast(route)) {
          findings.push(
            finding(
              'update.ignored-route',
              `${prefixText(route.prefix)} is not a unicast prefix`,
              span(start, reader.pos),
            ),
          );
        }
        continue;
      }
      if (length < 0) problem = `has ${bits} bits, too few for a label and an RD`;
      else if (length > 32 * words) problem = `has a prefix of ${length} bits, over ${32 * words}`;
      else problem = `needs ${count(octets, 'octet')} with ${reader.remaining} left`;
    } else {
      problem = `has ${count(reader.remaining, 'octet')}, too few for a path id and a length`;
    }
    findings.push(finding(id, `the route at byte ${start} ${problem}`, span(start, reader.end)));
    return { routes, findings, malformed: true };
  }
  return { routes, findings, malformed: false };
}

function isMulticast({ prefix: { address, length } }: Route): boolean {
  return address.length === 1 ? length >= 4 && address[0] >>> 28 === 0xe : length >= 8 && address[0] >>> 24 === 0xff;
}

/** A small path id read as prefixes gives default routes, and no real block has two. */
function isPlausible({ routes, malformed }: Parsed): boolean {
  const defaults = routes.filter((route) => route.prefix.length === 0 && route.pathId === undefined);
  return !malformed && defaults.length <= 1;
}

export function decodeRoutes(
  bytes: Buffer,
  block: RouteBlock,
  decoding: Decoding,
  id: 'update.bad-prefix' | 'mp.bad-prefix',
): void {
  if (block.length === 0) return;
  const pathIds =
    decoding.peering.addPath(block.family) ??
    infer(decoding, block.family, false, (answer) => isPlausible(parse(bytes, block, answer, id)));
  const { routes, findings } = parse(bytes, block, pathIds, id, block.field);
  block.routes = routes;
  for (const problem of findings) decoding.findings.push(problem);
}
