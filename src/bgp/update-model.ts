import type { Field } from '../base/field.js';
import type { Span } from '../base/finding.js';
import type { Address, Prefix } from '../net/address.js';
import type { AsPath } from './as-path.js';
import type { FamilyKey } from './family.js';

export type Operation = 'announce' | 'withdraw';

/** Bytes that a later stage may decode further, with their place in the field tree. */
export interface Section extends Span {
  readonly field: Field | undefined;
}

export interface Route {
  readonly prefix: Prefix;
  readonly rd: string | undefined;
  readonly pathId: number | undefined;
}

/** One of the four places in an UPDATE that hold NLRI. */
export interface RouteBlock extends Section {
  readonly op: Operation;
  readonly family: FamilyKey;
  /** Set for the unicast and VPN families. */
  routes: readonly Route[] | undefined;
  /** Set when a later stage has decoded the block. */
  claimed: boolean;
}

export interface NextHop extends Span {
  readonly address: Address | undefined;
}

export class Update {
  /** In wire order. */
  blocks: RouteBlock[] = [];
  /** The types present, in wire order. */
  readonly attributeTypes: number[] = [];
  endOfRib: FamilyKey | undefined;
  origin: string | undefined;
  asPath: AsPath | undefined;
  as4Path: AsPath | undefined;
  nextHop: Address | undefined;
  mpNextHop: NextHop | undefined;
  med: number | undefined;
  localPref: number | undefined;
  originatorId: string | undefined;
  clusterList: readonly string[] | undefined;
  communities: Section | undefined;
  largeCommunities: Section | undefined;
  extendedCommunities: Section | undefined;
  ipv6ExtendedCommunities: Section | undefined;
}
