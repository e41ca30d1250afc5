import { attributeOf, fourOctets, reachOf, twoOctets, updateAround } from '../../bgp/compose.js';
import { ATTRIBUTE, FLAG } from '../../bgp/update/attribute-kinds.js';
import { WIDE_AS_MARK } from '../../bgp/update/communities.js';
import type { Address, Prefix } from '../../net/address.js';
import { parseAddress } from '../../net/typed-address.js';
import type { Action } from '../actions.js';
import type { Dialect } from '../dialect.js';
import { type Draft, type DraftTerm, type Part, RuleError } from '../draft.js';
import type { TermsKind } from '../kind.js';
import { OPERATOR_BIT } from '../operators.js';
import { type FlowFamily, LONG_LENGTH } from '../rule.js';

/* Rules to bytes, in the canonical form: components in order, and each value as narrow as RFC 8955 and RFC 8956 have it. */

const [EXTENDED_COMMUNITIES, IPV6_EXTENDED_COMMUNITIES] = [16, 25];
const LOCAL_PREF = 100;
/** So many of each size still fit into one message, beside the longest rule. */
const MOST_COMMUNITIES = 2000;

export const addressOctets = (address: Address): Buffer => Buffer.concat(address.map(fourOctets));

function prefixOctets({ address, length, offset }: Prefix): Buffer {
  const pattern = Buffer.alloc((length - offset + 7) >> 3);
  for (let bit = offset; bit < length; bit++)
    pattern[(bit - offset) >> 3] |= ((address[bit >> 5] >>> (31 - (bit & 31))) & 1) << (7 - ((bit - offset) & 7));
  return Buffer.concat([Buffer.from(address.length === 1 ? [length] : [length, offset]), pattern]);
}

function termOctets({ and, op, value, exact }: DraftTerm, kind: TermsKind, isLast: boolean): Buffer {
  const number = BigInt(exact ?? value);
  const fitting = [1, 2, 4, 8].filter((width) => width & kind.legalWidths && number >> BigInt(8 * width) === 0n);
  const width = fitting.find((each) => each & kind.usualWidths) ?? fitting.at(0);
  if (!width) throw new RuleError(`${number} is too large for the ${kind.title}`, `${number}`);
  const octet =
    (isLast ? OPERATOR_BIT.end : 0) |
    (and ? OPERATOR_BIT.and : 0) |
    (Math.log2(width) << 4) |
    kind.format.operators.indexOf(op);
  return Buffer.concat([Buffer.of(octet), Buffer.from(number.toString(16).padStart(2 * width, '0'), 'hex')]);
}

function componentOctets(part: Part, family: FlowFamily): Buffer {
  const type = family.kinds.findIndex((kind) => kind?.name === part.name);
  const kind = family.kinds[type];
  if (!kind) throw new RuleError(`${family.name} rules have no ${part.name}`, part.name);
  if ('prefix' in part && part.prefix.address.length !== family.addressWords)
    throw new RuleError(`the ${kind.title} is not an ${family.addressWords === 1 ? 'IPv4' : 'IPv6'} prefix`, part.name);
  const terms =
    'terms' in part && kind.form === 'terms'
      ? part.terms.map((term, at) => termOctets(term, kind, at === part.terms.length - 1))
      : [];
  return Buffer.concat([
    Buffer.of(type),
    ...('prefix' in part ? [prefixOctets(part.prefix)] : 'value' in part ? [part.value] : terms),
  ]);
}

/** The six octets that route distinguishers and route targets share, with their type (RFC 4364 s4.2). */
export function administered(text: string, isWide = false): { type: number; octets: Buffer } {
  const [, head = '', number] = /^(.+):(\d+)$/.exec(text) ?? [];
  const [, high, low, mark] = new RegExp(`^(?:(\\d+)\\.)?(\\d+)(${WIDE_AS_MARK})?$`, 'i').exec(head) ?? [];
  const as = Number(high ?? 0) * 0x10000 + Number(low);
  const address = low === undefined ? parseAddress(head) : undefined;
  const type = address?.length === 1 ? 1 : as > 0xffff || mark || high || isWide ? 2 : 0;
  const value = Number(number);
  if (!(type === 1 || as <= 0xffffffff) || !(value <= (type === 0 ? 0xffffffff : 0xffff)))
    throw new RuleError(`"${text}" is not AS:NUMBER or IPV4:NUMBER within their sizes`, text);
  return {
    type,
    octets: Buffer.concat(
      type === 0 ? [twoOctets(as), fourOctets(value)] : [fourOctets(address?.[0] ?? as), twoOctets(value)],
    ),
  };
}

function rdOctets(text: string): Buffer {
  if (/^0x[\da-f]{16}$/i.test(text)) return Buffer.from(text.slice(2), 'hex');
  const { type, octets } = administered(text);
  return Buffer.concat([twoOctets(type), octets]);
}

function familyOf({ family: name }: Draft, dialect: Dialect): FlowFamily {
  const family = dialect.flowFamilies.find((each) => each.name === name);
  if (!family) throw new RuleError(`unknown family "${name}"`, name);
  return family;
}

/** From the length field on. */
export function encodeNlri(draft: Draft, dialect: Dialect): Buffer {
  const family = familyOf(draft, dialect);
  const { rd, parts } = draft;
  if (parts.length === 0) throw new RuleError('the rule has no components');
  if (family.hasRd !== (rd !== undefined))
    throw new RuleError(`${family.name} rules ${family.hasRd ? 'need an rd' : 'have no rd'}`, rd ? 'rd' : '');
  const repeated = parts.find((part, at) => parts.findIndex(({ name }) => name === part.name) < at);
  if (repeated) throw new RuleError(`${repeated.name} is given twice; join the values with a comma`, repeated.name);
  const components = parts.map((part) => componentOctets(part, family)).sort((a, b) => a[0] - b[0]);
  const value = Buffer.concat([...(rd === undefined ? [] : [rdOctets(rd)]), ...components]);
  return withLength(value);
}

/** RFC 8955 s4.1. */
export function withLength(value: Buffer): Buffer {
  if (value.length > 0xfff) throw new RuleError(`the rule has ${value.length} octets, and the limit is 4,095`);
  return Buffer.concat([
    value.length < LONG_LENGTH ? Buffer.of(value.length) : twoOctets(0xf000 | value.length),
    value,
  ]);
}

function typedAddress(text: string): Buffer {
  const address = parseAddress(text);
  if (!address) throw new RuleError(`"${text}" is not an IP address`, text);
  return addressOctets(address);
}

/** Eight octets, or twenty for an IPv6 address. */
export function communityOf(action: Action): Buffer {
  const community = (code: number, ...parts: Buffer[]): Buffer => Buffer.concat([twoOctets(code), ...parts]);
  const lastOctet = (code: number, value: number): Buffer => community(code, Buffer.alloc(5), Buffer.of(value));
  switch (action.type) {
    case 'rate-bytes':
    case 'rate-packets': {
      const value = Buffer.alloc(6);
      value.writeFloatBE(action.rate, 2);
      return community(action.type === 'rate-bytes' ? 0x8006 : 0x800c, value);
    }
    case 'traffic-action':
      return lastOctet(0x8007, 2 * Number(action.sample) + Number(action.terminal));
    case 'mark':
      return lastOctet(0x8009, action.dscp);
    case 'redirect-vrf': {
      const [, address, number] = /^\[(.*:.*)\]:(\d+)$/.exec(action.target) ?? [];
      if (address && Number(number) <= 0xffff)
        return community(0x000d, typedAddress(address), twoOctets(Number(number)));
      const { type, octets } = administered(action.target, action.fourOctetAs);
      return community(0x8008 | (type << 8), octets);
    }
    case 'redirect-ip': {
      if (action.viaNextHop || action.address === null) return lastOctet(0x0800, Number(action.copy));
      const address = typedAddress(action.address);
      return community(address.length === 4 ? 0x010c : 0x000c, address, twoOctets(Number(action.copy)));
    }
    case 'other':
      return Buffer.from(action.community.slice(2), 'hex');
    case 'interface-set':
      return community(
        0x0702,
        fourOctets(action.as),
        twoOctets(action.group | (action.inbound ? 0x4000 : 0) | (action.outbound ? 0x8000 : 0)),
      );
  }
}

export const communitiesOf = ({ actions, others = [] }: Pick<Draft, 'actions' | 'others'>): Buffer[] => [
  ...actions.map(communityOf),
  ...others,
];

/** The attributes that carry extended communities: one for those of 8 octets, and one for those of 20 (RFC 5701). */
export function communityAttributes(communities: readonly Buffer[]): Buffer[] {
  return [
    [EXTENDED_COMMUNITIES, 8],
    [IPV6_EXTENDED_COMMUNITIES, 20],
  ].flatMap(([type, size]) => {
    const own = communities.filter(({ length }) => length === size);
    if (own.length > MOST_COMMUNITIES) throw new RuleError(`the rule has over ${MOST_COMMUNITIES} communities`);
    return own.length > 0 ? [attributeOf(FLAG.optional | FLAG.transitive, type, ...own)] : [];
  });
}

/** The addresses of the actions that redirect to the UPDATE's next hop. */
export const nextHopsOf = (actions: readonly Action[]): string[] => [
  ...new Set(actions.flatMap((action) => (action.type === 'redirect-ip' && action.viaNextHop && action.address) || [])),
];

export const withPathId = (nlri: Buffer, pathId: number | undefined): Buffer =>
  pathId === undefined ? nlri : Buffer.concat([fourOctets(pathId), nlri]);

/** An UPDATE as an iBGP speaker would originate it. `nlri` takes the place of the draft's components. */
export function encodeUpdate(draft: Draft, dialect: Dialect, nlri = encodeNlri(draft, dialect)): Buffer {
  const hops = nextHopsOf(draft.actions);
  if (hops.length > 1) throw new RuleError('an UPDATE has only one next hop to redirect to', hops[1]);
  return updateAround(
    Buffer.concat([
      reachOf(familyOf(draft, dialect).key, withPathId(nlri, draft.pathId), hops.map(typedAddress)[0]),
      attributeOf(FLAG.transitive, ATTRIBUTE.origin, Buffer.of(0)),
      attributeOf(FLAG.transitive, ATTRIBUTE.asPath),
      attributeOf(FLAG.transitive, ATTRIBUTE.localPref, fourOctets(LOCAL_PREF)),
      ...communityAttributes(communitiesOf(draft)),
    ]),
  );
}
