import { hexDigits, hexNumber } from '../../base/text.js';
import { FIELD } from '../meaning/packet-fields.js';
import {
  DISCARD,
  isNegated,
  markOf,
  namesOf,
  roundedRate,
  toAddress,
  toVrf,
  trafficAction,
  wantsAll,
} from './daemons.js';
import type { Atom, Notation } from './notation.js';
import { phrase } from './own.js';
import { atom, bitOperator, bitsNamed, dscpNamed } from './values.js';

/* The notations of vendors' listings, known from published output only. */

const BITS_PER_SECOND: Readonly<Record<string, number>> = {
  '': 1 / 8,
  k: 1e3 / 8,
  m: 1e6 / 8,
  g: 1e9 / 8,
  t: 1e12 / 8,
};
const bitRate = (digits: string, scale = ''): ReturnType<typeof roundedRate> =>
  roundedRate(digits, BITS_PER_SECOND[scale.toLowerCase()]);
const markNamed = (name: string): ReturnType<typeof markOf> => markOf(`${dscpNamed(name.toLowerCase()) ?? name}`);
const DSCP = '(\\d+|ef|cs\\d|af\\d\\d|default)';

/** `!` is not and `=` is all bits; any other sign is any bit. */
function readSigned(text: string, bitsOf: (digits: string) => number | undefined): Atom[] | undefined {
  const [, signs = '', digits = ''] = /^([!=~:]*)(.*)$/.exec(text) ?? [];
  const bits = bitsOf(digits);
  return bits === undefined ? undefined : [atom(bitOperator(signs.includes('!'), signs.includes('=')), bits)];
}

/** The destination and the source come first, by place, with `*` for none. */
function byPlace(fields: readonly string[], keyed: RegExp): [string, string][] {
  return fields.flatMap((field, at): [string, string][] => {
    if (at < 2) return field === '*' ? [] : [[at === 0 ? 'dst' : 'src', field]];
    const [, key = field, value = ''] = keyed.exec(field) ?? [];
    return field ? [[key, value]] : [];
  });
}

/** The rule's one word is followed by a zero character. */
const firstWord = (record: string): [string, string] => [
  record.split('\0')[0],
  record.slice(record.split('\0')[0].length),
];

const PLACE = '(?:\\*|[\\da-f]*[.:][\\da-f.:]*(?:/\\d+)*|\\d+/\\d+)';
/** Each command puts other marks or words before a rule. */
const ANY_LEAD = '^(|.{0,80}?\\s)';

export const JUNOS: Notation = {
  title: 'Junos',
  keys: {
    dst: 'dst',
    src: 'src',
    proto: 'proto',
    port: 'port',
    dport: 'dstport',
    sport: 'srcport',
    'icmp-type': 'icmp-type',
    'icmp-code': 'icmp-code',
    'tcp-flags': 'tcp-flag',
    length: 'len',
    dscp: 'dscp',
    fragment: 'frag',
  },
  terms: {
    or: ',',
    and: '&',
    equals: '=',
    readBits: (text) =>
      readSigned(text, (digits) => (/^[\da-f]+$/i.test(digits) ? Number.parseInt(digits, 16) : undefined)),
    writeBits: (each) =>
      `${isNegated(each) ? '!' : ''}${wantsAll(each) ? '=' : ':'}${hexDigits(each.value, each.value > 0xff ? 4 : 2)}`,
  },
  listing: {
    start: new RegExp(`${ANY_LEAD}(?=(?:[\\d.]+[KMG]?_)?${PLACE},${PLACE}(?:[,/\\s]|$))`, 'i'),
    end: /^(Filter:|Counters:|Policers:|\S+: \d+ destinations|\S+[>#] )/i,
    isOneWord: true,
    split(record) {
      const [word, rest] = firstWord(record);
      const [, policer = '', match = ''] = /^([\d.]+[KMG]?_)?(.*?)(?:\/term:.*)?$/i.exec(word) ?? [];
      const [destination, source, ...more] = match.split(',');
      return {
        components: byPlace([destination, source ?? '', ...more.join().split(/,(?=[a-z])/i)], /^([a-z-]+)(.*)$/i),
        rest: `${policer && `policer${policer}`}${rest}`,
      };
    },
    phrases: [
      phrase(/policer([\d.]+)([KMG]?)_/i, bitRate),
      phrase(/traffic-rate:\d+:(\d+(?:\.\d+)?)/i, (rate) => roundedRate(rate)),
      phrase(/redirect:([\d.]+L?:\d+)/i, (target) => toVrf(target)),
      phrase(/redirect-to-ip:([\d.]+)/i, (address) => toAddress(address)),
      phrase(/traffic-marking:(\d+)/i, markOf),
    ],
    showsActions: /Communities:/i,
    total: /flow\.0: (\d+) destinations/i,
    shownKinds: ['rate-bytes', 'redirect-vrf'],
  },
};

const CISCO_FRAGMENTS = ['DF', 'IsF', 'FF', 'LF'];

export const CISCO: Notation = {
  title: 'IOS XR or XE',
  keys: {
    dst: 'Dest',
    src: 'Source',
    proto: 'Proto|NH',
    port: 'Port',
    dport: 'DPort',
    sport: 'SPort',
    'icmp-type': 'ICMPType',
    'icmp-code': 'ICMPCode',
    'tcp-flags': 'TCPFlags',
    length: 'Length',
    dscp: 'DSCP',
    fragment: 'Frag',
  },
  terms: {
    or: '|',
    and: '&',
    equals: '=',
    readBits: (text) => readSigned(text, (names) => bitsNamed(names, CISCO_FRAGMENTS)),
    writeBits(each, { field }) {
      const names = field === FIELD.fragment ? namesOf(each.value, CISCO_FRAGMENTS) : [hexNumber(each.value)];
      return names?.length === 1 ? `${isNegated(each) ? '!' : ''}${wantsAll(each) ? '=' : '~'}${names[0]}` : undefined;
    },
  },
  listing: {
    start:
      /^(\s*(?:Flow|NLRI \(hex[^)]*\))\s*:\s*|(?:|.{0,80}?[\s*>])[*>i]*?(?=(?:Dest|Source):[\da-f]|(?:Proto|NH|[DS]?Port|ICMP\w+|TCPFlags|Length|DSCP|Frag):[=<>!~]))/i,
    end: /^(\s*AFI:|\s*VRF:|\S+[#>](?![=\d]))/i,
    isOneWord: true,
    split(record) {
      const [word, rest] = firstWord(record);
      if (/^0x/i.test(word)) return { components: [], hex: word.slice(2), rest };
      const fields = word
        .replace(/,$/, '')
        .replace(/(?<=[^\d./]\d*|\/\d+(?:-\d+)?)\/\d+$/, (bits, at: number) =>
          /(Dest|Source):[^/,]*$/i.test(word.slice(0, at)) ? bits : '',
        )
        .split(',');
      return {
        components: fields.map((field) => (/^(\w+):(.*)$/.exec(field)?.slice(1) ?? [field, '']) as [string, string]),
        rest,
      };
    },
    phrases: [
      phrase(/Traffic-rate:([\d.]+)([kmg]?)bps/i, bitRate),
      phrase(/FLOWSPECTraffic-rate:\d+,0(?![\d.])/i, () => DISCARD),
      phrase(/Nexthop:(\d+(?:\.\d+){3}|[\da-f]*:[\da-f:]+)/i, (address) => toAddress(address)),
      phrase(/Route-target:(?:ASN[24]-|IP(?:v4)?-)?([\d.]+:\d+)/i, (target) => toVrf(target)),
      phrase(new RegExp(`DSCP:${DSCP}`, 'i'), markNamed),
    ],
    showsActions: /Actions:/i,
    shownKinds: ['rate-bytes', 'redirect-ip', 'mark'],
  },
};

export const ARISTA: Notation = {
  title: 'Arista EOS',
  keys: {
    dst: 'dst',
    src: 'src',
    proto: 'IP|NH',
    port: 'NP|P',
    dport: 'DP',
    sport: 'SP',
    'icmp-type': 'ICMP-T|ICT',
    'icmp-code': 'ICMP-C|ICC',
    'tcp-flags': 'TCP',
    length: 'LEN',
    dscp: 'DSCP',
    fragment: 'FRAG',
  },
  terms: { or: ',', and: '&', equals: '=', readBits: (text) => readSigned(text, (digits) => bitsNamed(digits, [])) },
  listing: {
    start: new RegExp(`^(\\s*Flow-spec rule:\\s*|(?:|.{0,80}?[\\s>])(?=${PLACE};${PLACE};))`, 'i'),
    marksWithHash: true,
    end: /^(\S+[#>](?![=\d])|Flow specification rules)/i,
    isOneWord: true,
    split(record) {
      const [word, rest] = firstWord(record);
      return {
        components: byPlace(word.split(';'), /^([\w-]+):(.*)$/),
        rest: rest.replace(/Matches:.*?(?=Actions:|$)/i, ''),
      };
    },
    phrases: [
      phrase(/Actions:.*?Drop/i, () => DISCARD),
      phrase(/Police:([\d.]+)([kmgt]?)bps/i, bitRate),
      phrase(new RegExp(`MarkDSCP:${DSCP}`, 'i'), markNamed),
      phrase(/(Sample)/i, trafficAction),
    ],
    showsActions: /Actions:/i,
    shownKinds: ['rate-bytes'],
  },
};
