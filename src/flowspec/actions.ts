import { uint16, uint32 } from '../base/reader.js';
import { administeredText, ipv6AdministeredText, WIDE_AS_MARK } from '../bgp/update/communities.js';
import { addressText, readAddress } from '../net/address.js';

export type Action =
  | { readonly type: 'rate-bytes' | 'rate-packets'; readonly rate: number }
  | { readonly type: 'traffic-action'; readonly sample: boolean; readonly terminal: boolean }
  | { readonly type: 'redirect-vrf'; readonly target: string; readonly fourOctetAs?: true }
  | {
      readonly type: 'redirect-ip';
      readonly address: string | null;
      readonly copy: boolean;
      readonly viaNextHop?: true;
      /** With the address, the SR Policy to steer into (draft-ietf-idr-ts-flowspec-srv6-policy). */
      readonly color?: number;
      /** The SRv6 service SID, which follows the policy's segments. */
      readonly sid?: string;
    }
  | { readonly type: 'mark'; readonly dscp: number }
  | {
      readonly type: 'interface-set';
      readonly as: number;
      readonly group: number;
      readonly inbound: boolean;
      readonly outbound: boolean;
    }
  /** A community that is, or may be, an action whose effect we cannot work out. `name` says what it is, if known. */
  | { readonly type: 'other'; readonly community: string; readonly name?: string };

/** Stands for the actions of an UPDATE whose extended communities are malformed. */
export const UNREADABLE_ACTIONS: readonly Action[] = [];

/** Stands for those of a rule that was pasted, or listed, without them. */
export const UNSEEN_ACTIONS: readonly Action[] = [];

/** Stands for those that a wide community may hold. */
export const UNDECODED_ACTIONS: readonly Action[] = [];

export const areUnknown = (actions: readonly Action[]): boolean =>
  actions === UNREADABLE_ACTIONS || actions === UNSEEN_ACTIONS || actions === UNDECODED_ACTIONS;

export const ACTION_TYPES: readonly Action['type'][] = [
  'rate-bytes',
  'rate-packets',
  'traffic-action',
  'redirect-vrf',
  'redirect-ip',
  'mark',
  'interface-set',
  'other',
];

export interface ActionKind {
  /** The text that defines the code point. */
  readonly source: string;
  /** `at` is the octet after the two of the type. */
  read(bytes: Buffer, at: number, nextHop: string | null): Action;
  /** The bits of the last octet that have a meaning, where all others in the value are reserved. */
  readonly meaningfulBits?: number;
  readonly usesNextHop?: boolean;
  readonly isLegacy?: boolean;
}

/** RFC 8955 s7.1: a negative rate reads as zero. */
function rate(type: 'rate-bytes' | 'rate-packets', section: string): ActionKind {
  return {
    source: `RFC 8955 s${section}`,
    read: (bytes, at) => ({ type, rate: Math.max(0, bytes.readFloatBE(at + 2)) }),
  };
}

function redirectVrf(format: number): ActionKind {
  return {
    source: 'RFC 8955 s7.4',
    read(bytes, at) {
      const target = administeredText(format, bytes, at);
      const plain = target.replace(WIDE_AS_MARK, '');
      return plain === target
        ? { type: 'redirect-vrf', target }
        : { type: 'redirect-vrf', target: plain, fourOctetAs: true };
    },
  };
}

function redirectIp(words: number): ActionKind {
  return {
    source: 'draft-ietf-idr-flowspec-redirect-ip',
    read: (bytes, at) => ({
      type: 'redirect-ip',
      address: addressText(readAddress(bytes, at, words)),
      copy: (bytes[at + 4 * words + 1] & 1) === 1,
    }),
  };
}

function redirectToNextHop(valueBytes: number): ActionKind {
  return {
    source: 'the early redirect-to-IP draft: the target is the next hop',
    usesNextHop: true,
    read: (bytes, at, nextHop) => ({
      type: 'redirect-ip',
      address: nextHop,
      copy: (bytes[at + valueBytes - 1] & 1) === 1,
      viaNextHop: true,
    }),
  };
}

function redirectVrfIpv6(source: string, isLegacy: boolean): ActionKind {
  return { source, isLegacy, read: (bytes, at) => ({ type: 'redirect-vrf', target: ipv6AdministeredText(bytes, at) }) };
}

const interfaceSet: ActionKind = {
  source: 'draft-ietf-idr-flowspec-interfaceset',
  read(bytes, at) {
    const word = uint16(bytes, at + 4);
    return {
      type: 'interface-set',
      as: uint32(bytes, at),
      group: word & 0x3fff,
      inbound: (word & 0x4000) !== 0,
      outbound: (word & 0x8000) !== 0,
    };
  },
};

/** Actions in attribute 16, by type and sub-type. */
export const ACTION_KINDS = new Map<number, ActionKind>([
  [0x8006, rate('rate-bytes', '7.1')],
  [0x800c, rate('rate-packets', '7.2')],
  [
    0x8007,
    {
      source: 'RFC 8955 s7.3',
      meaningfulBits: 3,
      read: (bytes, at) => ({
        type: 'traffic-action',
        sample: (bytes[at + 5] & 2) !== 0,
        terminal: (bytes[at + 5] & 1) !== 0,
      }),
    },
  ],
  [0x8008, redirectVrf(0)],
  [0x8108, redirectVrf(1)],
  [0x8208, redirectVrf(2)],
  [
    0x8009,
    {
      source: 'RFC 8955 s7.5',
      meaningfulBits: 0x3f,
      read: (bytes, at) => ({ type: 'mark', dscp: bytes[at + 5] & 0x3f }),
    },
  ],
  [0x010c, redirectIp(1)],
  [0x0800, redirectToNextHop(6)],
  [0x0702, interfaceSet],
  [0x4702, interfaceSet],
]);

/** Actions in attribute 25. */
export const IPV6_ACTION_KINDS = new Map<number, ActionKind>([
  [0x000d, redirectVrfIpv6('RFC 8956 s6.1', false)],
  [0x800b, redirectVrfIpv6('as GoBGP and OpenDaylight send it', true)],
  [0x800d, redirectVrfIpv6('as FRR sends it', true)],
  [0x000c, redirectIp(4)],
  [0x0800, redirectToNextHop(18)],
]);

/** Actions in attribute 16 that we can name. Each steers traffic to a place that only the router knows. */
const STEERING_NAMES = new Map([
  // draft-ietf-idr-flowspec-path-redirect.
  [0x0900, 'redirect to an indirection id'],
  // RFC 9015 s7.4.
  [0x800d, 'redirect to a service function chain'],
  [0x080c, 'redirect to IP as Extreme SLX-OS sends it'],
]);

/** The types under which Flowspec actions are assigned. */
const ACTION_RANGES = [0x07, 0x08, 0x09, 0x47, 0x80, 0x81, 0x82];
/** OSPF and layer 2 VPNs have communities in those ranges too. */
const NOT_ACTIONS = [0x8000, 0x8001, 0x8004, 0x8005, 0x800a];

/** The action whose code point differs from this one only in the two high bits of its type. */
export function nearestActionCode(code: number, size: number): number | undefined {
  const kinds = size === 8 ? ACTION_KINDS : IPV6_ACTION_KINDS;
  return [0x8000, 0x4000, 0xc000].map((bits) => code ^ bits).find((near) => kinds.has(near));
}

/** For a community that is in neither table of actions. */
export function otherAction(bytes: Buffer, at: number, size: number): Action | undefined {
  const code = uint16(bytes, at);
  const isInRange = ACTION_RANGES.includes(bytes[at]) && !NOT_ACTIONS.includes(code);
  if (!isInRange && nearestActionCode(code, size) === undefined) return undefined;
  const name = size === 8 ? STEERING_NAMES.get(code) : undefined;
  return { type: 'other', community: `0x${bytes.toString('hex', at, at + size)}`, ...(name && { name }) };
}

export const isUnknownAction = (action: Action): boolean => action.type === 'other' && action.name === undefined;

export function discards(actions: readonly Action[]): boolean {
  return actions.some((action) => 'rate' in action && action.rate === 0);
}

/** RFC 8955 s7.3: despite its name, a set terminal bit means that later rules are evaluated too. */
export function continuesEvaluation(actions: readonly Action[]): boolean {
  return actions.some((action) => action.type === 'traffic-action' && action.terminal);
}

/** Such a rule ends the evaluation, and its rates and marks do not apply (draft-ietf-idr-flowspec-redirect-ip s2.2.2). */
export function redirectsToIp(actions: readonly Action[]): boolean {
  return actions.some((action) => action.type === 'redirect-ip' && !action.copy && action.address !== null);
}

export function isLimitedToInterfaces(actions: readonly Action[]): boolean {
  return actions.some((action) => action.type === 'interface-set');
}

export function isRedirect(action: Action): boolean {
  return action.type === 'redirect-vrf' || (action.type === 'redirect-ip' && !action.copy);
}

export interface ActionSet {
  readonly actions: readonly Action[];
  /** The communities that are not actions, as text. */
  readonly others: readonly string[] | undefined;
}
