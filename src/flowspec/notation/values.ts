import { shorten } from '../../base/text.js';
import { makePrefix, type Prefix, wordMask } from '../../net/address.js';
import { parseAddress } from '../../net/typed-address.js';
import { type DraftTerm, type Part, RuleError } from '../draft.js';
import type { TermsKind } from '../kind.js';
import { FIELD, protocolNumber, TCP_FLAG_NAMES } from '../meaning/packet-fields.js';
import type { Operator } from '../operators.js';
import { andGroups } from '../term-list.js';
import type { Atom, TermStyle } from './notation.js';
import { isRange } from './term-text.js';

/* Prefixes and term lists as text, both ways, in any notation's style. */

const PROTOCOL_ALIASES: Readonly<Record<string, number>> = { egp: 8, igp: 9, 'ipv6-icmp': 58, icmp6: 58, unknown: 0 };
const ICMP_TYPES: Readonly<Record<string, number>> = {
  'echo-reply': 0,
  unreachable: 3,
  'source-quench': 4,
  redirect: 5,
  'echo-request': 8,
  'router-advertisement': 9,
  'router-solicit': 10,
  'time-exceeded': 11,
  'parameter-problem': 12,
  timestamp: 13,
  'timestamp-reply': 14,
  'info-request': 15,
  'info-reply': 16,
  'mask-request': 17,
  'mask-reply': 18,
  traceroute: 30,
  'experimental-mobility': 41,
  'extended-echo-request': 42,
  'extended-echo-reply': 43,
  'experimental-one': 253,
  'experimental-two': 254,
};
const ETHER_TYPES: Readonly<Record<string, number>> = {
  ipv4: 0x0800,
  arp: 0x0806,
  rarp: 0x8035,
  'apple-talk': 0x809b,
  aarp: 0x80f3,
  ipx: 0x8137,
  snmp: 0x814c,
  ipv6: 0x86dd,
  'pppoe-discovery': 0x8863,
  'pppoe-session': 0x8864,
  loopback: 0x9000,
};
/** ExaBGP's names for the codes of "destination unreachable", from 0. */
const ICMP_CODES = [
  ...['network', 'host', 'protocol', 'port'].map((what) => `${what}-unreachable`),
  'fragmentation-needed',
  'source-route-failed',
  'destination-network-unknown',
  'destination-host-unknown',
  'source-host-isolated',
  'destination-network-prohibited',
  'destination-host-prohibited',
  'network-unreachable-for-tos',
  'host-unreachable-for-tos',
  'communication-prohibited-by-filtering',
  'host-precedence-violation',
  'precedence-cutoff-in-effect',
];

/** RFC 2474, RFC 2597 and RFC 3246. */
export function dscpNamed(name: string): number | undefined {
  const [, selector, group, drop] = /^(?:cs([0-7])|af([1-4])([1-3]))$/.exec(name) ?? [];
  if (selector ?? group) return selector ? 8 * Number(selector) : 8 * Number(group) + 2 * Number(drop);
  return name === 'ef' ? 46 : name === 'default' ? 0 : undefined;
}

export function numberNamed(name: string, { field, name: component }: TermsKind): number | undefined {
  const own = (table: Readonly<Record<string, number>>): number | undefined =>
    Object.hasOwn(table, name) ? table[name] : undefined;
  if (component === 'ether-type') return own(ETHER_TYPES);
  if (field === FIELD.protocol) return protocolNumber(name) ?? own(PROTOCOL_ALIASES);
  if (field === FIELD.icmpCode) return ICMP_CODES.includes(name) ? ICMP_CODES.indexOf(name) : undefined;
  return field === FIELD.dscp ? dscpNamed(name) : field === FIELD.icmpType ? own(ICMP_TYPES) : undefined;
}

export const atom = (op: Operator, value: number): Atom => ({ op, value, exact: undefined });

function numeric(op: Operator, text: string, kind: TermsKind): Atom | undefined {
  if (/^(\d{1,40}|0x[\da-f]{1,32})$/i.test(text))
    return { op, value: Number(text), exact: Number.isSafeInteger(Number(text)) ? undefined : BigInt(text).toString() };
  const value = numberNamed(text.toLowerCase(), kind);
  return value === undefined ? undefined : atom(op, value);
}

function numericAtoms(text: string, kind: TermsKind): Atom[] | undefined {
  if (/^(true|false)$/i.test(text)) return [atom(text.toLowerCase() as Operator, 0)];
  const [, low, high] = /^(\d+|0x[\da-f]+)(?:-|\.\.)(\d+|0x[\da-f]+)$/i.exec(text) ?? [];
  const [, op = '=', value = ''] = /^(==|!=|<=|>=|[=<>])?(.*)$/.exec(text) ?? [];
  const atoms = low
    ? [numeric('>=', low, kind), numeric('<=', high, kind)]
    : [numeric(op === '=' ? '==' : (op as Operator), value, kind)];
  return atoms.every((each) => each !== undefined) ? atoms : undefined;
}

/** Bits by name or number, joined by `+`, `,` or `:`. `names` counts from the lowest bit, with `|` between spellings. */
export function bitsNamed(text: string, names: readonly string[]): number | undefined {
  let bits = 0;
  for (const word of text.toLowerCase().split(/[+,:]/)) {
    const bit = names.findIndex((name) => name.toLowerCase().split('|').includes(word));
    if (bit < 0 && !/^(\d+|0x[\da-f]+)$/.test(word)) return undefined;
    if (Number(word) > 0xffff) return undefined;
    bits |= bit < 0 ? Number(word) : 1 << bit;
  }
  return bits;
}

const TCP_FLAG_SPELLINGS = TCP_FLAG_NAMES.with(3, 'psh|push').with(5, 'urg|urgent');

/** TCP flags by name or number, joined by `+`, `,`, `:` or `|`. Undefined if a word is not a flag. */
export const tcpFlagsNamed = (text: string): number | undefined =>
  bitsNamed(text.replaceAll('|', '+'), TCP_FLAG_SPELLINGS);

/** The bits of a TCP flags or fragment component, by our own names. */
export const ownBitsNamed = (text: string, { field, bitNames = [] }: TermsKind): number | undefined =>
  field === FIELD.tcpFlags ? tcpFlagsNamed(text) : bitsNamed(text, bitNames);

export const bitOperator = (negated: unknown, wantsAll: unknown): Operator =>
  negated ? (wantsAll ? 'not-all' : 'none') : wantsAll ? 'all' : 'any';

/** Where OR is a space, a new comparison starts a new term. */
const NEXT_COMPARISON = /(?<=[\w)])(?=[=<>!∋])/;

/** Splits at each sign for OR, except inside brackets such as `all(syn,ack)`. */
function alternativesIn(text: string): string[] {
  const alternatives: string[] = [];
  let start = 0;
  for (const { 0: found, index } of text.matchAll(/\([^()]*\)|,|\|\|?|\s+/g)) {
    if (found.startsWith('(')) continue;
    alternatives.push(text.slice(start, index));
    start = index + found.length;
  }
  return [...alternatives, text.slice(start)].flatMap((each) => each.split(NEXT_COMPARISON));
}

export function readTerms(text: string, kind: TermsKind, style: TermStyle): DraftTerm[] {
  const alternatives = alternativesIn(style.respell?.(text, kind) ?? text);
  return alternatives.flatMap((group) =>
    group.split(/&&?/).flatMap((word, at) => {
      const atoms = kind.bitNames ? style.readBits(word, kind) : numericAtoms(word, kind);
      if (!atoms) throw new RuleError(`"${shorten(word, 60)}" is not a value for the ${kind.title}`, word || text);
      return atoms.map((each, within) => ({ ...each, and: at > 0 || within > 0 }));
    }),
  );
}

/** Nothing if the style cannot write some term. */
export function writeTerms(terms: readonly DraftTerm[], kind: TermsKind, style: TermStyle): string | undefined {
  const one = (term: Atom): string | undefined =>
    kind.bitNames ? style.writeBits?.(term, kind) : `${term.op === '==' ? style.equals : term.op}${term.value}`;
  const groups = andGroups(terms).map((group) =>
    style.range && isRange(group, 0) ? [`${group[0].value}${style.range}${group[1].value}`] : group.map(one),
  );
  return groups.flat().includes(undefined) ? undefined : groups.map((group) => group.join(style.and)).join(style.or);
}

/** Also reads `/OFFSET-LENGTH`, `/LENGTH/OFFSET`, `/LENGTH offset OFFSET`, and IPv4 without its last zeros. */
export function prefixPart(name: string, text: string): Part & { readonly prefix: Prefix } {
  const [, host = '', first, rangeEnd, trailing] =
    /^([\da-f:.]+)(?:\/(\d+)(?:-(\d+)|(?:\/| ?offset ?)(\d+))?)?$/i.exec(text) ?? [];
  const address = parseAddress(
    host.includes(':') || !first ? host : `${host}${'.0'.repeat(Math.max(0, 4 - host.split('.').length))}`,
  );
  const length = Number(rangeEnd ?? first ?? 32 * (address?.length ?? 0));
  const offset = Number(rangeEnd ? first : (trailing ?? 0));
  if (!address || length > 32 * address.length || (offset > 0 && (offset >= length || address.length === 1)))
    throw new RuleError(`"${shorten(text, 60)}" is not a prefix`, text);
  const prefix = makePrefix(address, length, offset);
  const hasHostBits = address.some((word, at) => (word & ~wordMask(at, 0, length)) !== 0);
  return hasHostBits ? { name, prefix, withHostBits: text } : { name, prefix };
}
