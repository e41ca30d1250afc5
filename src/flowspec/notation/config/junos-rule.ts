import { addressText } from '../../../net/address.js';
import { parseAddress } from '../../../net/typed-address.js';
import { type DraftTerm, refuse } from '../../draft.js';
import { atom, dscpNamed, prefixPart } from '../values.js';
import { COMMON_PROTOCOLS, COMMON_TCP_FLAGS, FRAGMENTS, ICMP_CODES, largestValue, sharedNumber } from './names.js';
import { administeredCommunity, namesFrom, numberUpTo, type RuleBuilder, SUBTYPE } from './rule-builder.js';

/* The settings of one Junos flow route. They are known from Juniper's documentation, and were not run. */

const PORTS = namesFrom(`afs=1483 bgp=179 biff=512 bootpc=68 bootps=67 cmd=514 cvspserver=2401 dhcp=67 domain=53
  eklogin=2105 ekshell=2106 exec=512 finger=79 ftp=21 ftp-data=20 http=80 https=443 ident=113 imap=143
  kerberos-sec=88 klogin=543 kpasswd=761 krb-prop=754 krbupdate=760 kshell=544 ldap=389 ldp=646 login=513
  mobileip-agent=434 mobilip-mn=435 msdp=639 netbios-dgm=138 netbios-ns=137 netbios-ssn=139 nfsd=2049 nntp=119
  ntalk=518 ntp=123 pop3=110 pptp=1723 printer=515 radacct=1813 radius=1812 rip=520 rkinit=2108 smtp=25 snmp=161
  snmptrap=162 snpp=444 socks=1080 ssh=22 sunrpc=111 syslog=514 tacacs=49 tacacs-ds=65 talk=517 telnet=23 tftp=69
  timed=525 who=513 xdmcp=177 zephyr-clt=2103 zephyr-hm=2104 zephyr-srv=2102`);
const PROTOCOLS = namesFrom(`${COMMON_PROTOCOLS} ipip=4 ipv6=41 esp=50 ah=51 icmp6=58 icmpv6=58 vrrp=112`);
/** RFC 4443 and RFC 4861. */
const ICMP6_TYPES = namesFrom(`destination-unreachable=1 packet-too-big=2 time-exceeded=3 parameter-problem=4
  echo-request=128 echo-reply=129 membership-query=130 membership-report=131 membership-termination=132
  router-solicit=133 router-advertisement=134 neighbor-solicit=135 neighbor-advertisement=136 redirect=137`);
const ICMP6_CODES = namesFrom(`no-route-to-destination=0 administratively-prohibited=1 address-unreachable=3
  port-unreachable=4 ttl-eq-zero-during-transit=0 ttl-eq-zero-during-reassembly=1 ip6-header-bad=0
  unrecognized-next-header=1 unrecognized-option=2`);
const TCP_FLAGS = namesFrom(COMMON_TCP_FLAGS);
const SCALES = ['', 'k', 'm', 'g'];
export const FASTEST_BIT_RATE = 1e12;

/** For each keyword that takes a list, our name for the component and the names for its values. */
export const JUNOS_LISTS = new Map<string, readonly [name: string, names?: (word: string) => number | undefined]>([
  ['protocol', ['proto', (word) => PROTOCOLS.get(word)]],
  ['port', ['port', (word) => PORTS.get(word)]],
  ['destination-port', ['dport', (word) => PORTS.get(word)]],
  ['source-port', ['sport', (word) => PORTS.get(word)]],
  ['icmp-type', ['icmp-type', (word) => sharedNumber('icmp-type', word)]],
  ['icmp-code', ['icmp-code', (word) => ICMP_CODES.get(word)]],
  ['icmp6-type', ['icmp-type', (word) => ICMP6_TYPES.get(word)]],
  ['icmp6-code', ['icmp-code', (word) => ICMP6_CODES.get(word)]],
  ['tcp-flags', ['tcp-flags', (word) => TCP_FLAGS.get(word)]],
  ['packet-length', ['length']],
  ['dscp', ['dscp', dscpNamed]],
  ['fragment', ['fragment', (word) => FRAGMENTS.get(word)]],
  ['flow-label', ['flow-label']],
]);

/** One value of one keyword, such as `match protocol udp`. */
export interface Setting {
  readonly section: 'match' | 'then';
  readonly keyword: string;
  /** Empty for a keyword that takes none. */
  readonly value: string;
  readonly line: number;
}

function termsOf(rule: RuleBuilder, { keyword, value }: Setting): DraftTerm[] {
  const [name, names] = JUNOS_LISTS.get(keyword) ?? refuse(`"${keyword}" is not a match that Junos knows`);
  const numberOf = (word: string): number | undefined =>
    names?.(word) ??
    (/^(\d+|0x[\da-f]+)$/i.test(word) ? numberUpTo(largestValue(name), `${Number(word)}`, keyword) : undefined);
  const single = numberOf(value);
  const unknown = (): never => refuse(`"${value}" is not a value for ${keyword} that flowspect can read`);
  if (name === 'tcp-flags' || name === 'fragment') {
    const bits = single ?? unknown();
    if (name === 'tcp-flags' && (rule.parts.has(name) || bits & (bits - 1)))
      rule.doubt ??= 'it is not known whether Junos sends several TCP flags as "any of them" or "all of them"';
    if (value !== 'not-a-fragment') return [{ ...atom('any', bits), and: false }];
    rule.doubt ??= 'it is not known which bits Junos sends for not-a-fragment';
    return [{ ...atom('none', 6), and: false }];
  }
  if (single !== undefined) return [{ ...atom('==', single), and: false }];
  const [, low = '', high = ''] = /^(\w+)-(\w+)$/.exec(value) ?? [];
  return [
    { ...atom('>=', numberOf(low) ?? unknown()), and: false },
    { ...atom('<=', numberOf(high) ?? unknown()), and: true },
  ];
}

function bytesPerSecond(text: string): number {
  const [, digits, scale = ''] = /^(\d+)([kmg])?$/i.exec(text) ?? [];
  const bits = Number(digits) * 1000 ** SCALES.indexOf(scale.toLowerCase());
  return bits <= FASTEST_BIT_RATE ? bits / 8 : refuse(`"${text}" is not a rate in bits a second, such as 10m`);
}

function addMembers(rule: RuleBuilder, name: string, members: readonly string[] | undefined): void {
  for (const member of members ?? ['?']) {
    const [, kind, value] = /^(target|origin):(.*)$/.exec(member) ?? [];
    if (kind) rule.communities.push(administeredCommunity(kind === 'target' ? SUBTYPE.target : SUBTYPE.origin, value));
    else if (!/^(\d+:\d+|large:.*|no-[a-z-]+)$/.test(member)) {
      rule.doubt ??= `the community ${name} may hold an action; ${members ? `${member} is not understood` : 'include its definition'}`;
      rule.unread ??= [{ text: `community ${name}` }];
    }
  }
}

/** `communities` has the members of each community that the configuration defines. */
export function addSetting(
  rule: RuleBuilder,
  setting: Setting,
  all: readonly Setting[],
  communities: ReadonlyMap<string, readonly string[]>,
): void {
  const { section, keyword, value } = setting;
  const other = (wanted: string): Setting | undefined => all.find((each) => each.keyword === wanted);
  if (section === 'match') {
    if (value === '') refuse(`${keyword} needs a value`);
    const name = keyword === 'destination' ? 'dst' : keyword === 'source' ? 'src' : undefined;
    const offset = name && other(`${keyword} prefix-offset`)?.value;
    if (name) rule.parts.set(name, prefixPart(name, offset ? `${value}/${offset}` : value));
    else if (!keyword.endsWith(' prefix-offset')) {
      const terms = termsOf(rule, setting);
      rule.addTerms(JUNOS_LISTS.get(keyword)?.[0] ?? keyword, terms);
    }
  } else if (keyword === 'discard') rule.addAction({ type: 'rate-bytes', rate: 0 });
  else if (keyword === 'rate-limit') rule.addAction({ type: 'rate-bytes', rate: bytesPerSecond(value) });
  else if (keyword === 'mark') rule.addAction({ type: 'mark', dscp: numberUpTo(63, value, 'mark') });
  else if (keyword === 'routing-instance')
    rule.communities.push(administeredCommunity(SUBTYPE.redirect, value.replace(/^target:/, '')));
  else if (keyword === 'redirect') {
    const address = addressText(parseAddress(value) ?? refuse(`"${value}" is not an IP address`));
    rule.addAction({ type: 'redirect-ip', address, copy: false });
  } else if (keyword === 'community') addMembers(rule, value, communities.get(value));
  // The two go into one community.
  else if (keyword === 'sample')
    rule.addAction({ type: 'traffic-action', sample: true, terminal: !!other('next-term') });
  else if (keyword === 'next-term' && !other('sample'))
    rule.addAction({ type: 'traffic-action', sample: false, terminal: true });
  else if (keyword !== 'accept' && keyword !== 'next-term') refuse(`"${keyword}" is not an action that Junos knows`);
}
