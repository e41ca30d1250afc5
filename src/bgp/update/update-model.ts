import type { Field } from '../../base/field.js';
import type { Span } from '../../base/finding.js';
import type { Address } from '../../net/address.js';
import { type FamilyKey, IPV4_UNICAST } from '../family.js';
import type { RouteList } from './route-list.js';

export type Operation = 'announce' | 'withdraw';

export interface AsSegment {
  readonly type: number;
  readonly numbers: readonly number[];
}
export type AsPath = readonly AsSegment[];

/** Bytes that a later stage may decode further, with their place in the field tree. */
export interface Section extends Span {
  readonly field: Field | undefined;
}

/** One of the four places in an UPDATE that hold NLRI. */
export interface RouteBlock extends Section {
  readonly op: Operation;
  readonly family: FamilyKey;
  /** That of this block's own MP_REACH, unless it is empty. */
  readonly nextHop: NextHop | undefined;
  /** Set for the unicast and VPN families. */
  routes: RouteList | undefined;
  /** Set when a later stage has decoded the block. */
  claimed: boolean;
}

export interface NextHop extends Span {
  readonly address: Address | undefined;
}

const NOWHERE: Span = { offset: 0, length: 0 };

/** All of an UPDATE but its rules. */
export class Update {
  /** The path attributes with their length. */
  attributeBlock = NOWHERE;
  /** In wire order. */
  blocks: RouteBlock[] = [];
  /** The types present, in wire order. */
  readonly attributeTypes: number[] = [];
  /** Those below 32 again, as bits. */
  private lowTypes = 0;
  endOfRib: FamilyKey | undefined = undefined;
  origin: string | undefined = undefined;
  asPath: AsPath | undefined = undefined;
  as4Path: AsPath | undefined = undefined;
  nextHop: Address | undefined = undefined;
  mpNextHop: NextHop | undefined = undefined;
  med: number | undefined = undefined;
  localPref: number | undefined = undefined;
  originatorId: string | undefined = undefined;
  /** The same as a number, or 0. */
  originatorWord = 0;
  clusterList: readonly string[] | undefined = undefined;
  communities: Section | undefined = undefined;
  /** Whether the communities hold NO_LLGR, and LLGR_STALE (RFC 9494 s3.2, s3.3). */
  noLlgr = false;
  llgrStale = false;
  /** From the Prefix-SID attribute. */
  serviceSid: string | undefined = undefined;
  largeCommunities: Section | undefined = undefined;
  extendedCommunities: Section | undefined = undefined;
  ipv6ExtendedCommunities: Section | undefined = undefined;

  /** NEXT_HOP is for the classic NLRI alone (RFC 4760 s3). */
  nextHopOf({ nextHop, family }: RouteBlock): Address | undefined {
    return nextHop ? nextHop.address : family === IPV4_UNICAST ? this.nextHop : undefined;
  }

  addAttribute(type: number): void {
    this.attributeTypes.push(type);
    if (type < 32) this.lowTypes |= 1 << type;
  }

  hasAttribute(type: number): boolean {
    return type < 32 ? (this.lowTypes & (1 << type)) !== 0 : this.attributeTypes.includes(type);
  }
}
