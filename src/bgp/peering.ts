import type { Address } from '../net/address.js';
import type { FamilyKey } from './family.js';

/** What decoding one direction of a session depends on. `undefined` means that the capture does not say. */
export interface Peering {
  readonly fourOctetAs?: boolean;
  readonly extendedMessages?: boolean;
  readonly external?: boolean;
  readonly dynamicCapabilities?: boolean;
  readonly enhancedRefresh?: boolean;
  readonly senderAs?: number;
  readonly senderIsRouteServer?: boolean;
  readonly receiverAddress?: Address;
  /** The IPv4 families for which the receiver takes an IPv6 next hop. */
  readonly ipv6NextHop?: ReadonlySet<FamilyKey>;
  /** Whether a monitor has made the message anew from its tables, so that it is not as the peer sent it. */
  readonly isRewritten?: 'perhaps' | 'surely';
  addPath(family: FamilyKey): boolean | undefined;
  /** What the OPENs say, where `addPath` is open because a monitor may have left the path ids out. */
  readonly agreedAddPath?: Peering['addPath'];
  /** What earlier messages suggested about the unknowns; it breaks ties when both readings parse. */
  readonly inferred: Inferences;
}

/** By family for ADD-PATH, and under FOUR_OCTET_AS for the AS number size. */
export type Inferences = ReadonlyMap<FamilyKey, boolean>;
export const FOUR_OCTET_AS = -1;

export const UNKNOWN_PEERING: Peering = { addPath: () => undefined, inferred: new Map() };
