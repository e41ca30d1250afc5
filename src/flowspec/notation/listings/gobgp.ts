import { shorten } from '../../../base/text.js';
import { RuleError } from '../../draft.js';
import type { TermsKind } from '../../kind.js';
import { FRAGMENT_NAMES } from '../../meaning/packet-fields.js';
import type { Notation } from '../notation.js';
import { bitsNamed } from '../values.js';
import {
  DISCARD,
  isIpv6Community,
  isUnderstood,
  markOf,
  phrase,
  readActions,
  roundedRate,
  type ShownActions,
  toVrf,
  trafficAction,
} from './actions.js';
import { isFragment, namesOf, readSigned, withSigns } from './bits.js';
import { markedPath, matchOf, withEitherWrapping } from './layout.js';
import { listingReader } from './reader.js';

/* GoBGP: `gobgp global rib` and `gobgp neighbor ADDRESS adj-in`. */

const FLAGS = ['F', 'S', 'R', 'P', 'A', 'U', 'E', 'C'];

/** It writes nothing for a mask of zero. */
function bitsOf(names: string, kind: TermsKind): number | undefined {
  if (names === '') return 0;
  return isFragment(kind) ? bitsNamed(names, FRAGMENT_NAMES) : bitsNamed([...names].join('+'), FLAGS);
}

export const GOBGP: Notation = {
  title: 'GoBGP',
  keys: {
    rd: 'rd',
    dst: 'destination',
    src: 'source',
    proto: 'protocol',
    port: 'port',
    dport: 'destination-port',
    sport: 'source-port',
    'icmp-type': 'icmp-type',
    'icmp-code': 'icmp-code',
    'tcp-flags': 'tcp-flags',
    length: 'packet-length',
    dscp: 'dscp',
    fragment: 'fragment',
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
    // Its ipip is IANA's keyword and not protocol 4. Its true and false are swapped against RFC 8955 s4.2.1.1.
    respell: (text) =>
      text
        .replace(/ipip/gi, '94')
        .replace(
          /(&?) ?(true|false)/g,
          (_, and, word, at) => `${and || (at > 0 ? ',' : '')}${word === 'true' ? 'false' : 'true'}`,
        ),
    readBits: (text, kind) => readSigned(text, (names) => bitsOf(names, kind)),
    writeBits: (term, kind) =>
      withSigns(
        term,
        isFragment(kind) ? namesOf(term.value, FRAGMENT_NAMES)?.join('+') : namesOf(term.value, FLAGS)?.join(''),
      ),
  },
};

const COMMUNITIES = [
  phrase(/discard(?:\(as: ?\d+\))?/, () => DISCARD),
  phrase(/rate: ?(\d+(?:\.\d+)?)(?:\(as: ?\d+\))?/, (rate) => roundedRate(rate)),
  phrase(/redirect: ?([\d.]+:\d+)/, toVrf),
  phrase(/redirect: ?([\da-f:.]{2,45}):(\d+)/, (address, number) => toVrf(`[${address}]:${number}`)),
  phrase(/remark: ?(\d+)/, markOf),
  phrase(/action: ?([a-z-]*)/, trafficAction),
  // It prints a redirect to an address like a route target, and a community that it does not know as one number.
  phrase(/(\d+(?:\.\d+){3}|[\da-f]{0,4}:[\da-f:]{2,38}):([01])/, (address, copy) => ({
    fits: (action) => action.type === 'redirect-ip' && action.address === address && action.copy === (copy === '1'),
    isOptional: true,
  })),
  phrase(/[\da-f.:]+:\d+|valid|not-found|invalid/),
  phrase(/\d+/, () => ({
    fits: ({ type }) => ['rate-packets', 'redirect-ip', 'interface-set'].includes(type),
    isOptional: true,
  })),
];

function actionsIn(rest: string): ShownActions | undefined {
  if (!rest.includes('[{') || !/\}\s?\]/.test(rest)) return undefined;
  const readings = [' ', ''].map((joiner) => {
    const attributes = rest.replaceAll('\n', joiner).split('{');
    const lists = attributes.flatMap((each) => /^\s?Extcomms:([^}]*)/i.exec(each)?.[1] ?? []);
    return readActions(lists.join(' '), COMMUNITIES);
  });
  return readings.find(isUnderstood) ?? readings[0];
}

function componentsIn(match: string): [string, string][] {
  return Array.from(match.matchAll(/\[([^:\]]*):([^\]]*)\]/g), ([, key, words]) => {
    const value = words.trim().replace(/ ?& ?/g, '&');
    // Every number has its comparison, so a bare one is the rest of a number that was wrapped.
    if (/\s\d/.test(value)) throw new RuleError(`"${shorten(value, 60)}" is not a list of comparisons`);
    return [key.trim(), value || (/flags|fragment/i.test(key) ? '0' : '')];
  });
}

const KNOWN_START =
  /^[\s*>NSIV\d]{0,20}(?=\[(?:rd|destination|source|protocol|port|icmp|tcp-flags|packet-length|dscp|fragment|label|ether-type|llc|snap|vid|cos|inner|unknown)[\w-]*:)/i;
const MARKED_START = /^\s{0,8}\*>?\s{1,8}(?=\[[a-z-]+: )/i;
const leadOf = (line: string): string | undefined => (KNOWN_START.exec(line) ?? MARKED_START.exec(line))?.[0];

export const gobgp = listingReader({
  name: 'gobgp',
  title: GOBGP.title,
  command: /\bgobgp .*\b(?:rib|adj-in|adj-out)\b(?!.*\b(?:add|del)\b)/i,
  leadOf,
  isUnfinished: ({ lead, text }, lacksLineEnd) => lacksLineEnd && lead.includes('*') && !/\}\s?\]/.test(text),
  // A mail program may wrap a row between two components. The rest then has no marks, and the row no attributes yet.
  continues(line, above, lead) {
    const next = leadOf(line);
    if (next === undefined) return true;
    return next === '' && lead !== '' && above.length < 100 && !above.some((each) => each.includes('[{'));
  },
  read({ lead, text }) {
    const [match = ''] = /^(?:\[[\sa-z-]+:[^\]]*\]\n?)+/i.exec(text) ?? [];
    const rest = text.slice(match.length);
    if (/^(?:\[(?!\s?\{)|\])/.test(rest))
      throw new RuleError(
        match.includes('[unknown') ? 'GoBGP could not decode it' : `cannot read "${shorten(rest, 40)}"`,
      );
    const read = withEitherWrapping(match, (line) => matchOf(componentsIn(line), GOBGP));
    return {
      ...read,
      paths: [{ ...markedPath(lead), shown: actionsIn(rest) }],
      ambiguity: read.parts.some(({ name }) => name === 'tcp-flags') ? { highFlags: true } : undefined,
      hides: isIpv6Community,
    };
  },
});
