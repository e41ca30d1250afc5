import type { Address } from '../net/address.js';
import { ADD_PATH } from './capabilities.js';
import type { FamilyKey } from './family.js';
import type { Open } from './open.js';
import type { Inferences, Peering } from './peering.js';

/** What the user knows about sessions. Each overrides the OPENs and the inference. */
export interface PeeringOverrides {
  readonly addPath?: boolean;
  readonly asSize?: 2 | 4;
  readonly peering?: 'ibgp' | 'ebgp';
  readonly extendedMessages?: boolean;
}

/** Both ends must agree, so one known refusal settles it even when the other OPEN is missing. */
function both(sender: boolean | undefined, receiver: boolean | undefined): boolean | undefined {
  return sender === false || receiver === false ? false : sender && receiver;
}

export function familyAgreed(family: FamilyKey, a: Open | undefined, b: Open | undefined): boolean | undefined {
  return both(a?.offer.families.has(family), b?.offer.families.has(family));
}

function offersPaths(open: Open | undefined, family: FamilyKey, mode: number): boolean | undefined {
  return open && ((open.offer.addPath.get(family) ?? 0) & mode) !== 0;
}

/** RFC 7911 s5: path ids flow from an end that offered to send them to one that offered to receive them. */
export function sendsPathIds(
  family: FamilyKey,
  sender: Open | undefined,
  receiver: Open | undefined,
): boolean | undefined {
  return both(offersPaths(sender, family, ADD_PATH.send), offersPaths(receiver, family, ADD_PATH.receive));
}

export function negotiate(
  sender: Open | undefined,
  receiver: Open | undefined,
  overrides: PeeringOverrides,
  inferred: Inferences = new Map(),
  receiverAddress?: Address,
): Peering {
  const fourOctets = (open: Open | undefined): boolean | undefined => open && open.offer.fourOctetAs !== undefined;
  return {
    fourOctetAs: overrides.asSize ? overrides.asSize === 4 : both(fourOctets(sender), fourOctets(receiver)),
    // RFC 8654 s4: only the receiver's offer matters.
    extendedMessages: overrides.extendedMessages ?? receiver?.offer.extendedMessages,
    external: overrides.peering ? overrides.peering === 'ebgp' : sender && receiver && sender.as !== receiver.as,
    dynamicCapabilities: both(sender?.offer.dynamicCapabilities, receiver?.offer.dynamicCapabilities),
    enhancedRefresh: both(sender?.offer.enhancedRefresh, receiver?.offer.enhancedRefresh),
    senderAs: sender?.as,
    senderIsRouteServer: sender?.offer.role === 'route server',
    receiverAddress,
    ipv6NextHop: receiver?.offer.ipv6NextHop,
    addPath: (family) => overrides.addPath ?? sendsPathIds(family, sender, receiver),
    inferred,
  };
}
