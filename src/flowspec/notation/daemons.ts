import { hexNumber } from '../../base/text.js';
import { ACTION_KINDS, type Action } from '../actions.js';
import type { TermsKind } from '../kind.js';
import { FIELD, FRAGMENT_NAMES } from '../meaning/packet-fields.js';
import { type Atom, type Notation, splitAtKeys } from './notation.js';
import { phrase } from './own.js';
import { atom, bitOperator, bitsNamed } from './values.js';

/* The notations of the daemons that the lab runs. */

export const isNegated = ({ op }: Atom): boolean => op === 'none' || op === 'not-all';
export const wantsAll = ({ op }: Atom): boolean => op === 'all' || op === 'not-all';
const isFragment = ({ field }: TermsKind): boolean => field === FIELD.fragment;

/** Nothing if a bit has no name. */
export function namesOf(bits: number, names: readonly string[]): string[] | undefined {
  return bits > 0 && bits < 1 << names.length
    ? names.filter((_, bit) => bits & (1 << bit)).map((name) => name.split('|')[0])
    : undefined;
}

/** `!` for not, `=` for all bits. */
function marked(each: Atom, names: string[] | undefined, joiner: string): string | undefined {
  return names && `${isNegated(each) ? '!' : ''}${wantsAll(each) ? '=' : ''}${names.join(joiner)}`;
}

function readMarked(text: string, bitsOf: (names: string) => number | undefined): Atom[] | undefined {
  const [, marks = '', names = ''] = /^([!=]{0,2})(.*)$/.exec(text) ?? [];
  const bits = names === 'not-a-fragment' ? 0 : bitsOf(names);
  return bits === undefined ? undefined : [atom(bitOperator(marks.includes('!'), marks.includes('=')), bits)];
}

function actionIn(hex: string): Action[] {
  const bytes = Buffer.from(hex.padStart(16, '0'), 'hex');
  const action = ACTION_KINDS.get(bytes.readUInt16BE())?.read(bytes, 2, null);
  return action ? [action] : [];
}

/** A rate as printed, in units of `scale` bytes a second: it may be off by one in its last digit. */
export function roundedRate(digits: string, scale = 1): Action & { slack: number } {
  const rate = Number(digits) * scale;
  return { type: 'rate-bytes', rate, slack: rate === 0 ? 0 : scale * 10 ** -(digits.split('.')[1]?.length ?? 0) };
}

export const DISCARD: Action = { type: 'rate-bytes', rate: 0 };
export const toVrf = (target: string): Action => ({ type: 'redirect-vrf', target });
export const toAddress = (address: string, copy = false): Action => ({ type: 'redirect-ip', address, copy });
export const trafficAction = (words: string): Action => ({
  type: 'traffic-action',
  sample: /sample/i.test(words),
  terminal: /terminal|next-term|continue/i.test(words),
});
export const markOf = (dscp: string): Action => ({ type: 'mark', dscp: Number(dscp) });

/** GoBGP and ExaBGP mean IANA's keyword, and not protocol 4. */
const withIanaIpip = (text: string): string => text.replace(/ipip/gi, '94');

const SHARED_KEYS = {
  port: 'port',
  dport: 'destination-port',
  sport: 'source-port',
  'icmp-type': 'icmp-type',
  'icmp-code': 'icmp-code',
  'tcp-flags': 'tcp-flags',
  length: 'packet-length',
  dscp: 'dscp',
  fragment: 'fragment',
  proto: 'protocol',
  rd: 'rd',
};
const GOBGP_FLAGS = ['F', 'S', 'R', 'P', 'A', 'U', 'E', 'C'];

/** It writes nothing for a mask of zero. */
function gobgpBits(names: string, kind: TermsKind): number | undefined {
  if (names === '') return 0;
  return isFragment(kind) ? bitsNamed(names, FRAGMENT_NAMES) : bitsNamed([...names].join('+'), GOBGP_FLAGS);
}

export const GOBGP: Notation = {
  title: 'GoBGP',
  keys: {
    ...SHARED_KEYS,
    dst: 'destination',
    src: 'source',
    'flow-label': 'label',
    'ether-type': 'ether-type',
    'src-mac': 'source-mac',
    'dst-mac': 'destination-mac',
    dsap: 'llc-dsap',
    ssap: 'llc-ssap',
    'llc-control': 'llc-control',
    snap: 'snap',
    vlan: 'vid',
    cos: 'cos',
    'inner-vlan': 'inner-vid',
    'inner-cos': 'inner-cos',
  },
  terms: {
    or: ' ',
    and: '&',
    equals: '==',
    // Its true and false are swapped against RFC 8955 s4.2.1.1.
    respell: (text) =>
      withIanaIpip(text).replace(
        /(&?)(true|false)/g,
        (_, and, word, at) => `${and || (at > 0 ? ',' : '')}${word === 'true' ? 'false' : 'true'}`,
      ),
    readBits: (text, kind) => readMarked(text, (names) => gobgpBits(names, kind)),
    writeBits: (each, kind) =>
      marked(each, namesOf(each.value, isFragment(kind) ? FRAGMENT_NAMES : GOBGP_FLAGS), isFragment(kind) ? '+' : ''),
  },
  listing: {
    start:
      /^([\s*>NSI\d]*?)\[(?=(?:rd|destination|source|protocol|port|icmp|tcp-flags|packet-length|dscp|fragment|label|ether-type)[\w-]*:)/i,
    split(record) {
      const [match = ''] = /^(?:\[[a-z-]+:[^\]]*\])+/i.exec(record) ?? [];
      const rest = record.slice(match.length);
      const components = Array.from(
        match.matchAll(/\[([a-z-]+):([^\]]*)\]/gi),
        ([, key, value]) =>
          [key, value.replaceAll('\0', ' ').trim() || (/flags|fragment/i.test(key) ? '0' : '')] as const,
      );
      return { components: /^\[(?!\{)/.test(rest) ? [...components, [rest.slice(0, 30), '']] : components, rest };
    },
    phrases: [
      phrase(/\[discard/i, () => DISCARD),
      phrase(/\[rate:([\d.]+)/i, (rate) => roundedRate(rate)),
      phrase(/\[redirect:([\d.]+:\d+)\]/i, (target) => toVrf(target)),
      phrase(/\[redirect:([\da-f:]+):(\d+)\]/i, (address, number) => toVrf(`[${address}]:${number}`)),
      phrase(/\[remark:(\d+)/i, markOf),
      phrase(/\[action:([a-z-]*)\]/i, trafficAction),
    ],
    showsActions: /\[\{.*\}\]/,
    shownFlags: 0xff,
    shownKinds: ['rate-bytes', 'redirect-vrf', 'mark', 'traffic-action'],
  },
};

const BIRD_FRAGMENTS = FRAGMENT_NAMES.map((name) => name.replace('-', '_'));

export const BIRD: Notation = {
  title: 'BIRD',
  keys: {
    dst: 'dst',
    src: 'src',
    proto: 'proto',
    port: 'port',
    dport: 'dport',
    sport: 'sport',
    'icmp-type': 'icmp type',
    'icmp-code': 'icmp code',
    'tcp-flags': 'tcp flags',
    length: 'length',
    dscp: 'dscp',
    fragment: 'fragment',
  },
  ipv6Keys: { proto: 'next header', 'flow-label': 'label' },
  terms: {
    or: ' || ',
    and: ' && ',
    equals: '= ',
    range: '..',
    respell: (text) => text.replace(/(true|false)\d+/g, '$1'),
    readBits(text) {
      const [, nots = '', word = '', mask] = /^(!*)(\w+)(?:\/(\w+))?$/.exec(text) ?? [];
      const [isNot, bits] = [nots.length % 2 === 1, bitsNamed(word, BIRD_FRAGMENTS)];
      if (bits === undefined) return undefined;
      if (mask === undefined || bits === Number(mask)) return [atom(isNot ? 'not-all' : 'all', bits)];
      if (bits === 0) return [atom(isNot ? 'any' : 'none', Number(mask))];
      return isNot ? undefined : [atom('all', bits), atom('none', Number(mask) & ~bits)];
    },
    writeBits(each, kind) {
      const names = namesOf(each.value, BIRD_FRAGMENTS);
      if (isFragment(kind)) return names?.length === 1 ? `${isNegated(each) ? '!' : ''}${names[0]}` : undefined;
      const mask = hexNumber(each.value, 1);
      return each.value > 0
        ? `${isNegated(each) === wantsAll(each) ? '!' : ''}${wantsAll(each) ? mask : '0x0'}/${mask}`
        : undefined;
    },
  },
  listing: {
    start: /^(\s*(?:route\s+)?)(?=flow[46]\s*\{)/i,
    end: /^(Table |BIRD |bird>|#)/,
    split(record) {
      const [, match, rest = ''] = /^flow[46]\{([^}]*)\}(.*)$/is.exec(record) ?? [undefined, record];
      // A second path to the same rule follows the first, which is the best.
      return {
        components: (match ?? '')
          .split(';')
          .filter(Boolean)
          .flatMap((each) => splitAtKeys(each, BIRD, '-_')),
        rest: rest.split(/(?<=Type:.*?)Type:/)[0],
      };
    },
    phrases: [
      phrase(/\((?:generic|unknown0x[\da-f]+),0x([\da-f]{1,8}),0x([\da-f]{1,8})\)/i, (high, low) =>
        actionIn(high.padStart(8, '0') + low.padStart(8, '0')),
      ),
    ],
    showsActions: /Type:|^\{|^;/i,
    shownKinds: ['rate-bytes', 'rate-packets', 'redirect-vrf', 'mark', 'traffic-action', 'interface-set'],
  },
};

const EXABGP_FLAGS = ['fin', 'syn', 'rst', 'push|psh', 'ack', 'urgent|urg', 'ece', 'cwr', 'ns'];

export const EXABGP: Notation = {
  title: 'ExaBGP',
  keys: { ...SHARED_KEYS, dst: 'destination|destination-ipv4', src: 'source|source-ipv4' },
  ipv6Keys: {
    dst: 'destination|destination-ipv6',
    src: 'source|source-ipv6',
    proto: 'next-header',
    dscp: 'traffic-class',
    'flow-label': 'flow-label',
  },
  terms: {
    or: ' ',
    and: '&',
    equals: '=',
    respell: withIanaIpip,
    readBits: (text, kind) =>
      readMarked(text, (names) => bitsNamed(names, isFragment(kind) ? FRAGMENT_NAMES : EXABGP_FLAGS)),
    writeBits: (each, kind) => marked(each, namesOf(each.value, isFragment(kind) ? FRAGMENT_NAMES : EXABGP_FLAGS), '+'),
  },
  listing: {
    start:
      /^(.*?\bflow(?:-vpn)?\s)(?=\s*(?:destination|source|protocol|next-header|port|icmp-|tcp-flags|packet-length|dscp|fragment|traffic-class|flow-label))/i,
    end: /^(\d\d:\d\d:\d\d |neighbor |\S+[$#>] )/,
    split(record) {
      const end = record.search(
        /extended-community|rate-limit|(?<![=<>])redirect|next-hop|origin|as-path|local-preference|community|mark\d|action|discard|copy|$/i,
      );
      const match = record.slice(0, end).replace(/unknown(?:icmptype|protocol)type/gi, '');
      const components = splitAtKeys(match, EXABGP, '-=<>').map(
        ([key, value]) => [key, value.replace(/[[\]\0]/g, ' ').trim()] as const,
      );
      return { components, rest: record.slice(end) };
    },
    phrases: [
      // First, or its zero would end the number before it.
      phrase(/0x([\da-f]{16})/i, actionIn),
      phrase(/rate-limit:?(\d+)/i, (rate) => roundedRate(rate)),
      phrase(/discard/i, () => DISCARD),
      phrase(/redirect:?([\d.]+L?:\d+)/i, (target) => toVrf(target)),
      phrase(/(redirect|copy)-to-nexthop-ietf([\d.]+)/i, (verb, address) => toAddress(address, verb === 'copy')),
      phrase(/mark(\d+)/i, markOf),
      phrase(/action((?:sample|terminal|-)*)/i, trafficAction),
    ],
    shownKinds: ['rate-bytes', 'redirect-vrf', 'mark', 'traffic-action'],
  },
};
