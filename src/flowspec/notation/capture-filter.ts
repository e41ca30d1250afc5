import { hexNumber } from '../../base/text.js';
import { type Prefix, prefixText, wordMask } from '../../net/address.js';
import { RuleError } from '../draft.js';
import type { Term } from '../kind.js';
import { isImpliedFragmentTest, matchOf } from '../meaning/match.js';
import { FIELD, FRAGMENT } from '../meaning/packet-fields.js';
import type { ValueSet } from '../meaning/value-set.js';
import type { Rule } from '../rule.js';
import { andGroups } from '../term-list.js';

/* What a rule matches, as a filter of pcap-filter(7). There "and" and "or" bind alike, so every "or" is in brackets. */

const anyOf = (tests: readonly string[]): string =>
  tests.length === 1
    ? tests[0]
    : `(${tests.map((test) => (test.includes(' and ') ? `(${test})` : test)).join(' or ')})`;

function eachRange(values: ValueSet, test: (low: number, high: number) => string): string {
  return anyOf(values.flatMap((low, at) => (at % 2 === 0 ? test(low, values[at + 1]) : [])));
}

const within = (field: string, values: ValueSet): string =>
  eachRange(values, (low, high) =>
    low === high ? `${field} = ${low}` : `${low > 0 ? `${field} >= ${low} and ` : ''}${field} <= ${high}`,
  );

const ports = (side: string, values: ValueSet): string =>
  eachRange(values, (low, high) => (low === high ? `${side}port ${low}` : `${side}portrange ${low}-${high}`));

function prefixTest(side: 'dst' | 'src', prefix: Prefix): string {
  if (prefix.offset === 0) return `${side} net ${prefixText(prefix)}`;
  const words = prefix.address.flatMap((word, at) => {
    const mask = wordMask(at, prefix.offset, prefix.length) >>> 0;
    // libpcap's optimiser takes `& 0xffffffff = 0` for always false.
    const masking = mask === 0xffffffff ? '' : ` & ${hexNumber(mask)}`;
    return mask ? `ip6[${(side === 'src' ? 8 : 24) + 4 * at}:4]${masking} = ${hexNumber(word >>> 0)}` : [];
  });
  return words.join(' and ');
}

function flagsTest(field: string, terms: readonly Term[]): string {
  const one = ({ op, value }: Term): string => {
    const mask = hexNumber(value & 0xfff);
    return `${field} & ${mask} ${op === 'all' || op === 'none' ? '=' : '!='} ${op.endsWith('all') ? mask : 0}`;
  };
  return anyOf(andGroups(terms).map((group) => group.map(one).join(' and ')));
}

function fragmentTest(values: ValueSet): string {
  const all = values.flatMap((low, at) =>
    at % 2 === 0 ? Array.from({ length: values[at + 1] - low + 1 }, (_, step) => low + step) : [],
  );
  const tests = all.map((bits) => {
    const hasMore = bits & FRAGMENT.first || (bits & FRAGMENT.later && !(bits & FRAGMENT.last));
    const flags = (bits & FRAGMENT.dontFragment ? 0x40 : 0) | (hasMore ? 0x20 : 0);
    return `ip[6] & 0x60 = ${hexNumber(flags)} and ip[6:2] & 0x1fff ${bits & FRAGMENT.later ? '!=' : '='} 0`;
  });
  return anyOf(tests);
}

const IPV4_FIELDS = {
  [FIELD.protocol]: 'ip[9]',
  [FIELD.icmpType]: 'icmp[0]',
  [FIELD.icmpCode]: 'icmp[1]',
  [FIELD.length]: 'ip[2:2]',
  [FIELD.dscp]: 'ip[1] >> 2',
};
const IPV6_FIELDS = {
  [FIELD.protocol]: 'ip6[6]',
  [FIELD.icmpType]: 'ip6[40]',
  [FIELD.icmpCode]: 'ip6[41]',
  [FIELD.length]: 'ip6[4:2] + 40',
  [FIELD.dscp]: '(ip6[0:2] >> 6) & 0x3f',
  [FIELD.flowLabel]: 'ip6[0:4] & 0xfffff',
};
const PORT_SIDES = { [FIELD.port]: '', [FIELD.destinationPort]: 'dst ', [FIELD.sourcePort]: 'src ' };

export function captureFilter(rule: Rule): { lines: string[]; caveat?: string } {
  const match = matchOf(rule);
  const { values, destination, source } = match;
  const isIpv4 = match.addressWords === 1;
  const fragments =
    values[FIELD.fragment] && !isImpliedFragmentTest(values[FIELD.fragment] ?? []) ? values[FIELD.fragment] : undefined;
  const refusal =
    (match.isEmpty && 'it matches no packet, so there is no filter for it') ||
    (match.tests && `a capture filter cannot express "${match.tests[0].text}"`) ||
    (match.unknown && `a capture filter cannot express it: ${match.unknown}`) ||
    (rule.components.some(({ form }) => form === 'fields') && 'a capture filter cannot express all its components') ||
    (rule.rd !== undefined && 'a capture filter cannot tell the VPN of a packet') ||
    (fragments && !isIpv4 && 'a capture filter cannot find the fragment header of IPv6');
  if (refusal) throw new RuleError(refusal);
  const flags = rule.components.find(({ kind }) => kind.name === 'tcp-flags');
  const tests = [
    isIpv4 ? 'ip' : 'ip6',
    destination && prefixTest('dst', destination),
    source && prefixTest('src', source),
    ...Object.entries(isIpv4 ? IPV4_FIELDS : IPV6_FIELDS).map(
      ([field, text]) => values[Number(field)] && within(text, values[Number(field)] ?? []),
    ),
    ...Object.entries(PORT_SIDES).map(
      ([field, side]) => values[Number(field)] && ports(side, values[Number(field)] ?? []),
    ),
    flags?.form === 'terms' &&
      values[FIELD.tcpFlags] &&
      flagsTest(isIpv4 ? 'tcp[12:2]' : 'ip6[52:2]', flags.list.terms),
    fragments ? fragmentTest(fragments) : isIpv4 && values[FIELD.fragment] && 'ip[6:2] & 0x1fff = 0',
  ];
  const caveat =
    !isIpv4 && values[FIELD.protocol]
      ? 'a capture filter does not look behind IPv6 extension headers, so it differs for packets that have them'
      : undefined;
  return { lines: [tests.filter(Boolean).join(' and ')], caveat };
}
