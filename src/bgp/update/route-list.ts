import { uint16 } from '../../base/reader.js';
import { count } from '../../base/text.js';
import { type Prefix, readPrefixInto } from '../../net/address.js';
import { AFI, afiOf, type FamilyKey, SAFI, safiOf } from '../family.js';
import { RD_BYTES, routeDistinguisherText } from './communities.js';

const LABEL_BYTES = 3;

export interface Route {
  readonly prefix: Prefix;
  readonly rd: string | undefined;
  readonly pathId: number | undefined;
}

/** The unicast or VPN routes of one block. They stay bytes, since a full table has a million that nobody looks at. */
export class RouteList {
  /** How many are whole. Set by the decoder. */
  length = 0;

  constructor(
    readonly bytes: Buffer,
    readonly start: number,
    readonly end: number,
    readonly family: FamilyKey,
    readonly pathIds: boolean,
  ) {}

  toArray(most = this.length): Route[] {
    const routes: Route[] = [];
    for (const cursor = new RouteCursor(this); routes.length < most && cursor.next(); ) {
      const { prefix, rd, pathId } = cursor;
      routes.push({ prefix: { ...prefix, address: [...prefix.address] }, rd, pathId });
    }
    return routes;
  }
}

/** The stack ends at its bottom bit, or where an RD begins: withdrawals need not set the bit (RFC 8277 s2.4). */
function labelBytes(bytes: Buffer, at: number, end: number): number {
  let next = at + LABEL_BYTES;
  while ((bytes[next - 1] & 1) === 0 && next + LABEL_BYTES + RD_BYTES <= end && uint16(bytes, next) > 2)
    next += LABEL_BYTES;
  return next - at;
}

/** Stands for each route of a list in turn. Its prefix is overwritten by the next, so it must not be kept. */
export class RouteCursor implements Route {
  readonly prefix: { address: number[]; length: number; offset: number };
  rd: string | undefined = undefined;
  pathId: number | undefined = undefined;
  /** The route's bytes. */
  start = 0;
  end: number;
  /** What is wrong with the route at `start`, if the walk ended there. */
  problem: string | undefined = undefined;
  private addressAt = 0;
  private readonly isVpn: boolean;

  constructor(private readonly list: RouteList) {
    this.prefix = { address: afiOf(list.family) === AFI.ipv4 ? [0] : [0, 0, 0, 0], length: 0, offset: 0 };
    this.end = list.start;
    this.isVpn = safiOf(list.family) === SAFI.vpn;
  }

  next(): boolean {
    if (!this.skim()) return false;
    const { bytes, pathIds } = this.list;
    if (pathIds) this.pathId = bytes.readUInt32BE(this.start);
    if (this.isVpn) this.rd = routeDistinguisherText(bytes, this.addressAt - RD_BYTES);
    readPrefixInto(this.prefix.address, bytes, this.addressAt, this.prefix.length);
    return true;
  }

  /** Moves on as `next` does, but reads only the prefix's length. */
  skim(): boolean {
    const { bytes, end, pathIds } = this.list;
    const { prefix } = this;
    const start = this.end;
    if (start === end) return false;
    this.start = start;
    const at = start + (pathIds ? 5 : 1);
    if (at > end) return this.fail(`has ${count(end - start, 'octet')}, too few for a path id and a length`);
    const bits = bytes[at - 1];
    const octets = (bits + 7) >> 3;
    const head = this.isVpn ? labelBytes(bytes, at, at + octets) + RD_BYTES : 0;
    const length = bits - 8 * head;
    const longest = 32 * prefix.address.length;
    if (length < 0) return this.fail(`has ${bits} bits, too few for a label and an RD`);
    if (length > longest) return this.fail(`has a prefix of ${length} bits, over ${longest}`);
    if (at + octets > end) return this.fail(`needs ${count(octets, 'octet')} with ${end - at} left`);
    prefix.length = length;
    this.addressAt = at + head;
    this.end = at + octets;
    return true;
  }

  get isMulticast(): boolean {
    const { address, length } = this.prefix;
    if (length < (address.length === 1 ? 4 : 8)) return false;
    const first = this.list.bytes[this.addressAt];
    return address.length === 1 ? first >> 4 === 0xe : first === 0xff;
  }

  private fail(problem: string): false {
    this.problem = problem;
    return false;
  }
}
