import { addressText } from '../../../net/address.js';
import { parseAddress } from '../../../net/typed-address.js';
import { type DraftTerm, refuse } from '../../draft.js';
import type { Operator } from '../../operators.js';
import type { TextRule } from '../reader.js';
import { portNamed } from '../services.js';
import { atom, bitOperator } from '../values.js';
import { COMMON_PROTOCOLS, COMMON_TCP_FLAGS, FRAGMENTS, ICMP_CODES, largestValue, sharedNumber } from './names.js';
import {
  administeredCommunity,
  namesFrom,
  numberUpTo,
  prefixWithOffset,
  RuleBuilder,
  SUBTYPE,
  wholePrefixOctets,
} from './rule-builder.js';

/* The keywords of one ExaBGP rule, read as versions 4.2 and 5.0 read them. */

const PROTOCOLS = namesFrom(`${COMMON_PROTOCOLS} esp=50 ah=51 ipip=94`);
const TCP_FLAGS = namesFrom(`${COMMON_TCP_FLAGS} urg=32 ece=64 cwr=128 ns=256`);
const FASTEST_RATE = 1e12;

type Names = (word: string) => number | undefined;

/** For each keyword our name for the component, and the names for its values if it has any. */
const COMPONENTS = new Map<string, readonly [name: string, names?: Names]>([
  ['protocol', ['proto', (word) => PROTOCOLS.get(word)]],
  ['next-header', ['proto', (word) => PROTOCOLS.get(word)]],
  ['port', ['port', portNamed]],
  ['destination-port', ['dport', portNamed]],
  ['source-port', ['sport', portNamed]],
  ['icmp-type', ['icmp-type', (word) => sharedNumber('icmp-type', word)]],
  ['icmp-code', ['icmp-code', (word) => (word === 'ip-header-bad' ? 2 : ICMP_CODES.get(word))]],
  ['tcp-flags', ['tcp-flags', (word) => TCP_FLAGS.get(word)]],
  ['packet-length', ['length']],
  ['dscp', ['dscp']],
  ['traffic-class', ['dscp']],
  ['fragment', ['fragment', (word) => FRAGMENTS.get(word)]],
  ['flow-label', ['flow-label']],
]);
const PREFIX = /^(destination|source)(-ipv[46])?$/;

export const isMatchKeyword = (word: string): boolean => COMPONENTS.has(word) || PREFIX.test(word);

/** Where there are names, values may also be hex, and `+` adds them up. */
function numberOf(keyword: string, text: string, most: number, names: Names | undefined): number {
  if (!names) return numberUpTo(most, text, keyword);
  const values = text.split('+').map((word) => {
    const named = names(word.toLowerCase().replaceAll('_', '-'));
    if (named === undefined && !/^(\d+|0x[\da-f]+)$/i.test(word))
      refuse(`ExaBGP does not take "${word}" for ${keyword}`);
    return named ?? Number(word);
  });
  return numberUpTo(most, `${values.reduce((sum, value) => sum + value)}`, keyword);
}

function termsOf(keyword: string, words: readonly string[], name: string, names: Names | undefined): DraftTerm[] {
  const isBitmask = name === 'tcp-flags' || name === 'fragment';
  // It sends a traffic class as it is, in the place of the DSCP.
  const most = keyword === 'traffic-class' ? 0xff : largestValue(name);
  return words.flatMap((word) =>
    word.split('&').map((text, at) => {
      const [sign = ''] = (isBitmask ? /^(?:!=?|=)/ : /^(?:[<>]=?|!?=)/).exec(text) ?? [];
      const numeric = sign === '' || sign === '=' ? '==' : (sign as Operator);
      const op = isBitmask ? bitOperator(sign.includes('!'), sign.includes('=')) : numeric;
      return { ...atom(op, numberOf(keyword, text.slice(sign.length), most, names)), and: at > 0 };
    }),
  );
}

function addressOf(text: string): string {
  return addressText(parseAddress(text) ?? refuse(`"${text}" is not an IP address`));
}

/** Nothing for one that can be no action, and is not a route target either. */
function extendedCommunity(text: string): Buffer[] {
  if (/^0x[\da-f]{16}$/i.test(text)) return [Buffer.from(text.slice(2), 'hex')];
  if (text === 'redirect-to-nexthop') return [Buffer.from('0800000000000000', 'hex')];
  if (/^(l2info|bandwidth|mup):/.test(text)) return [];
  const [, kind = 'target', isWide, head, number] =
    /^(?:(target|origin|redirect)(4)?:)?([\d.]+L?):(\d+)$/i.exec(text) ??
    refuse(`"${text}" is not an extended community that ExaBGP knows`);
  const code = SUBTYPE[kind.toLowerCase() as keyof typeof SUBTYPE];
  return [administeredCommunity(code, `${isWide && /^\d+$/.test(head) ? `${head}L` : head}:${number}`)];
}

export class ExabgpRule extends RuleBuilder {
  /** The version of IP, which the first prefix sets. */
  private version: 4 | 6 | undefined;
  private actionKeywords = 0;

  /** Reads one keyword from `words` at `start`, and returns where its value ends. */
  read(words: readonly string[], start: number): number {
    const keyword = words[start];
    if (keyword === 'accept') return start + 1;
    if (keyword === 'discard' || keyword === 'redirect-to-nexthop') {
      this.actionKeywords++;
      this.addAction(
        keyword === 'discard'
          ? { type: 'rate-bytes', rate: 0 }
          : { type: 'redirect-ip', address: null, copy: false, viaNextHop: true },
      );
      return start + 1;
    }
    const isList = words[start + 1] === '[';
    const end = isList ? words.indexOf(']', start) + 1 : start + 2;
    if (end === 0) refuse(`the list after ${keyword} has no "]"`);
    const values = isList ? words.slice(start + 2, end - 1) : words.slice(start + 1, end);
    const [name, names] = COMPONENTS.get(keyword) ?? [];
    const [, side] = PREFIX.exec(keyword) ?? [];
    if ((name || side) && values.length === 0) refuse(`${keyword} needs a value`);
    if (name) this.addTerms(name, termsOf(keyword, values, name, names));
    else if (side && isList) refuse(`ExaBGP takes one prefix for ${keyword}, not a list`);
    else if (side) this.addPrefix(side === 'source' ? 'src' : 'dst', values[0]);
    else if (keyword === 'rate-limit') return end + this.addRate(values[0], words[end]);
    else if (keyword === 'redirect' && isList && /^:\d+$/.test(words[end] ?? '')) {
      this.doubt ??= 'ExaBGP 4.2.21 refuses a redirect to an IPv6 route target; later versions were not measured';
      this.addAction({ type: 'redirect-vrf', target: `[${addressOf(values[0] ?? '')}]${words[end]}` });
      return end + 1;
    } else this.addSetting(keyword, values);
    return end;
  }

  private addPrefix(name: string, text: string): void {
    const [, ipv4, ipv6, offset = '0'] =
      /^(?:(\d+(?:\.\d+){3}\/\d+)|([\da-f.]*:[\da-f:.]*\/\d+)(?:\/(\d+))?)$/i.exec(text) ??
      refuse(`ExaBGP needs a prefix with its length, such as 192.0.2.1/32, not "${text}"`);
    const part = prefixWithOffset(name, ipv4 ?? ipv6, offset);
    this.version ??= ipv4 ? 4 : 6;
    const earlier = this.parts.get(name);
    if (this.version !== (ipv4 ? 4 : 6)) {
      if (earlier) refuse('one rule cannot have both IPv4 and IPv6 prefixes');
      // Version 4.2.21 leaves the second one out without a word.
      this.doubt ??= `ExaBGP 4.2.21 leaves out ${text}, because the rule's other prefix is of another IP version`;
    } else if (!earlier) this.parts.set(name, part);
    else {
      // It sends the component twice, which RFC 8955 s4.2 forbids.
      const [first, second] = [earlier, part].map((each) =>
        'prefix' in each ? wholePrefixOctets(each.prefix, 0) : 'value' in each ? each.value : Buffer.alloc(0),
      );
      if (first.length > 0xfff) refuse('the rule is longer than the limit of 4,095 octets');
      this.parts.set(name, { name, value: Buffer.concat([first, Buffer.of(name === 'dst' ? 1 : 2), second]) });
    }
  }

  /** Returns how many words it took for the unit. */
  private addRate(digits: string | undefined, unit: string | undefined): number {
    const rate = Math.min(numberUpTo(Number.MAX_VALUE, digits, 'rate-limit'), FASTEST_RATE);
    this.actionKeywords++;
    this.addAction({ type: unit === 'packets' ? 'rate-packets' : 'rate-bytes', rate });
    if (unit === 'packets') this.doubt ??= 'ExaBGP 4.2.21 ignores "packets", and sends this as a rate in bytes';
    return Number(unit === 'packets' || unit === 'bytes');
  }

  private addSetting(keyword: string, values: readonly string[]): void {
    const [value = ''] = values;
    const before = this.communities.length;
    if (keyword === 'rd' || keyword === 'route-distinguisher') this.rd = value;
    else if (keyword === 'next-hop' && value === 'self') this.nextHop = null;
    else if (keyword === 'next-hop') this.nextHop = addressOf(value);
    else if (keyword === 'redirect' && /^\d+:\d+$/.test(value)) this.addAction({ type: 'redirect-vrf', target: value });
    else if (keyword === 'redirect' && /^[\d.]+:\d+$/.test(value))
      refuse('ExaBGP does not take IPV4:NUMBER after redirect; write it as extended-community [ 0x8108… ]');
    else if (keyword === 'redirect' || keyword === 'copy') {
      this.nextHop = addressOf(value);
      this.addAction({ type: 'redirect-ip', address: null, copy: keyword === 'copy', viaNextHop: true });
    } else if (keyword === 'redirect-to-nexthop-ietf')
      this.addAction({ type: 'redirect-ip', address: addressOf(value), copy: false });
    else if (keyword === 'mark') this.addAction({ type: 'mark', dscp: numberUpTo(63, value, 'mark') });
    else if (keyword === 'action' && /sample|terminal/.test(value))
      this.addAction({
        type: 'traffic-action',
        sample: value.includes('sample'),
        terminal: value.includes('terminal'),
      });
    else if (keyword === 'action') refuse(`action takes sample, terminal or sample-terminal, not "${value}"`);
    else if (keyword === 'extended-community') for (const each of values) this.addExtendedCommunity(each);
    else if (keyword === 'interface-set') for (const each of values) this.addInterfaceSet(each);
    else if (keyword !== 'community' && keyword !== 'large-community')
      refuse(`"${keyword}" is not a keyword that ExaBGP knows in a rule`);
    if (this.communities.slice(before).some(({ length }) => length === 8)) this.actionKeywords++;
  }

  private addExtendedCommunity(text: string): void {
    const [, rate, unit] = /^rate-limit:(\d+)(?::(packets|bytes))?$/.exec(text) ?? [];
    if (rate) this.addAction({ type: unit === 'packets' ? 'rate-packets' : 'rate-bytes', rate: Number(rate) });
    else this.communities.push(...extendedCommunity(text));
  }

  private addInterfaceSet(text: string): void {
    const [, direction, as, group] =
      /^(?:(?:non-)?transitive:)?(input-output|input|output):(\d+):(\d+)$/.exec(text) ??
      refuse(`"${text}" is not an interface set, such as transitive:input:64496:7`);
    this.addAction({
      type: 'interface-set',
      as: numberUpTo(0xffffffff, as, 'the AS'),
      group: numberUpTo(0x3fff, group, 'the group'),
      inbound: direction.includes('input'),
      outbound: direction.includes('output'),
    });
  }

  /** A rule that is written on one line, without braces. */
  readFlat(words: readonly string[]): void {
    for (let at = 0; at < words.length; ) at = this.read(words, at);
    if (this.actionKeywords > 1)
      this.doubt ??= 'without braces, ExaBGP 4.2.21 sends only the first action; later versions send all';
  }

  /** Without an IPv6 prefix it sends a rule as IPv4, unless the command names the family. */
  done(isIpv6 = false): TextRule {
    const version = isIpv6 ? 6 : (this.version ?? 4);
    if (version === 4 && this.parts.has('flow-label'))
      refuse('ExaBGP sends a rule without an IPv6 prefix as IPv4, which has no flow label; add destination ::/0');
    if (this.nextHop === null && this.communities.some((each) => each.readUInt16BE() === 0x0800))
      this.doubt ??= 'it redirects to a next hop that the rule does not give';
    return this.finish(`${this.rd === undefined ? 'ip' : 'vpn'}v${version}`);
  }
}
