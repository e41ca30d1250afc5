import { shorten } from '../../../base/text.js';
import type { Action } from '../../actions.js';
import { RuleError } from '../../draft.js';
import { FRAGMENT_NAMES, TCP_FLAG_NAMES } from '../../meaning/packet-fields.js';
import { type Notation, nameOf } from '../notation.js';
import { bounded } from '../own-actions.js';
import { portNamed, portWithSameName } from '../services.js';
import { ownBitsNamed } from '../values.js';
import {
  communityInHex,
  DISCARD,
  isIpv6Community,
  isUnderstood,
  markOf,
  phrase,
  readActions,
  roundedRate,
  type ShownActions,
  toAddress,
  toVrf,
  trafficAction,
} from './actions.js';
import { isFragment, namesOf, readSigned, withSigns } from './bits.js';
import { type Entry, matchOf, peerIn, withEitherWrapping } from './layout.js';
import { listingReader } from './reader.js';

/* ExaBGP 4 and 5: `show adj-rib`, and the other lines in which it prints `flow destination-ipv4 ...`. */

const FLAGS = TCP_FLAG_NAMES.with(3, 'push').with(5, 'urgent');
const SERVICE = /(?<=[=<>])(?![=\d]+(?:[ &]|$))[^\s&=<>]+/g;

export const EXABGP: Notation = {
  title: 'ExaBGP',
  keys: {
    rd: 'rd',
    dst: 'destination|destination-ipv4',
    src: 'source|source-ipv4',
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
  },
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
    // Its ipip is IANA's keyword, and not protocol 4.
    respell: (text, { name }) =>
      name.endsWith('port')
        ? text.replace(SERVICE, (word) => `${portNamed(word) ?? word}`)
        : text.replace(/ipip/gi, '94'),
    readBits: (text, kind) => readSigned(text, (names) => ownBitsNamed(names, kind)),
    writeBits: (term, kind) =>
      withSigns(term, namesOf(term.value, isFragment(kind) ? FRAGMENT_NAMES : FLAGS)?.join('+')),
  },
};

const toNextHop = (verb: string, address: string | null): Action => ({
  type: 'redirect-ip',
  address,
  copy: verb.toLowerCase() === 'copy',
  viaNextHop: true,
});

const ACTIONS = [
  phrase(/0x([\da-f]{16}|[\da-f]{40})/, communityInHex),
  phrase(/rate-limit[: ](\d+)[: ]packets/, (rate) => ({ type: 'rate-packets', rate: Number(rate) })),
  phrase(/rate-limit[: ](\d+)(?::bytes)?/, (rate) => roundedRate(rate)),
  phrase(/discard/, () => DISCARD),
  phrase(/redirect[: ]([\d.]+L?:\d+)/, toVrf),
  phrase(/redirect \[?([\da-f:]{2,39})\]?:(\d+)/, (address, number) => toVrf(`[${address}]:${number}`)),
  phrase(/(?:redirect|(copy))-to-nexthop-ietf ([\da-f.:]+)(?: \(with copy\))?/, (copy, address) =>
    toAddress(address, Boolean(copy)),
  ),
  phrase(/(redirect|copy)-to-nexthop/, (verb) => toNextHop(verb, null)),
  phrase(/mark (\d+)/, markOf),
  phrase(/action(?: ((?:sample|terminal|-)+))?/, (words = '') => trafficAction(words)),
  phrase(/interface-set:(input-output|input|output|0):(\d+):(\d+)/, (way, as, group) => ({
    type: 'interface-set',
    as: bounded(as, 0xffffffff),
    group: bounded(group, 0x3fff),
    inbound: way.startsWith('input'),
    outbound: way.endsWith('output'),
  })),
  // The other attributes of the route.
  phrase(/extended-community(?:-ipv6)?|atomic-aggregate|accept|(?:target|origin):\S+/),
  phrase(/(?:as-path|community|large-community|cluster-list|aggregator|attribute)(?: [[(][^[\]()]*[\])])+/),
  phrase(/(?:next-hop|origin|as-path|med|local-preference|(?:large-)?community|originator-id|cluster-list|aigp) \S+/),
];

const AFTER_MATCH =
  /^(?:next-hop|origin|as-path|med|local-preference|(?:extended-|large-)?community|rate-limit|redirect|copy|mark|action|discard|accept)\b/i;
const START =
  /^(?:.{0,400}?\s)?flow(?:-vpn)?(?: +|(?=(?:destination|source)-ip))(?=(?:destination|source|protocol|next-header|port|icmp-|tcp-flags|packet-length|dscp|fragment|traffic-class|flow-label|rd|extended-community)\S{0,12}(?: |$)|origin (?:igp|egp|inc))/i;
/** Its events and the commands of its API have the same words, and are not a table. */
const NOT_A_TABLE = /\b(?:announced?|withdrawn?)\b|"/i;

/** The components, and the words that follow them. */
function splitMatch(line: string): { components: [string, string][]; rest: string } {
  const words = line
    .replace(/unknown (?:icmp type|protocol) type /gi, '')
    // A line that was wrapped here may have been joined without its space.
    .replace(/extended-community(?=[^\s-])/gi, '$& ')
    .replace(/[[\]]/g, ' $& ')
    .trim()
    .split(/ +/);
  const components: [string, string][] = [];
  let at = 0;
  while (at < words.length && !AFTER_MATCH.test(words[at])) {
    const key = words[at++];
    const end = words[at] === '[' ? words.indexOf(']', at) : at;
    if (end < 0) throw new RuleError(`the list after "${shorten(key, 60)}" is not closed`);
    const values = end > at ? words.slice(at + 1, end) : [words[at] ?? ''];
    // Every number has its comparison, so a bare one is the rest of a number that was wrapped.
    if (values.slice(1).some((value) => /^\d+(?:&|$)/.test(value)))
      throw new RuleError(`cannot read the list after "${shorten(key, 60)}"`);
    const isPrefix = ['dst', 'src'].includes(nameOf(EXABGP, key) ?? '');
    for (const value of isPrefix ? values : [values.join(' ')]) components.push([key, value]);
    at = end + 1;
  }
  return { components, rest: words.slice(at).join(' ') };
}

function actionsIn(rest: string): ShownActions {
  const shown = readActions(rest, ACTIONS);
  const nextHop = peerIn(rest, /next-hop (\S+)/i) ?? null;
  if (!shown.actions.some((action) => 'viaNextHop' in action)) return shown;
  return {
    ...shown,
    actions: shown.actions.map((action) => ('viaNextHop' in action ? { ...action, address: nextHop } : action)),
  };
}

/** ExaBGP 4.2.21 does not print a redirect to an IPv6 address (0x000c), and prints only 13 bits of an interface group. */
const hides = (action: Action): boolean =>
  (action.type === 'redirect-ip' && isIpv6Community(action)) ||
  (action.type === 'interface-set' && action.group > 0x1fff);

function readLine(line: string, lead: string, isWrapped: boolean): Entry {
  const { components, rest } = splitMatch(line);
  const keys = components.map(([key]) => key.toLowerCase());
  const isIpv6 = /\bipv6 flow/i.test(lead) || keys.includes('next-header') || keys.includes('traffic-class');
  const isIpv4 = /\bipv4 flow/i.test(lead) || keys.includes('protocol') || keys.includes('dscp');
  const names = components.flatMap(([key, value]) => (/port$/i.test(key) && value.match(SERVICE)) || []);
  const portNames = names.some((name) => portWithSameName(portNamed(name) ?? -1) !== undefined);
  // Only `extensive` prints the attributes, and it also prints "family-allowed".
  const shown = /family-allowed/i.test(lead) || rest.replace(/^next-hop \S+/i, '') !== '' ? actionsIn(rest) : undefined;
  if (isWrapped && shown && !isUnderstood(shown)) throw new RuleError('its wrapped lines cannot be joined');
  return {
    ...matchOf(components, EXABGP),
    family: isIpv6 ? 'ipv6' : isIpv4 ? 'ipv4' : undefined,
    paths: [{ shown, peer: /\bas-path\b/i.test(rest) ? peerIn(lead, /neighbor (\S+)/i) : undefined }],
    ambiguity: portNames ? { portNames } : undefined,
    hides,
  };
}

const leadOf = (line: string): string | undefined => {
  const lead = /flow/i.test(line) ? START.exec(line)?.[0] : undefined;
  return lead === undefined || NOT_A_TABLE.test(lead) ? undefined : lead;
};

const VALUE_START = /^\s*(?:[=<>!&[\]():]|0x|\d+(?![\d:]))/;

export const exabgp = listingReader({
  name: 'exabgp',
  title: EXABGP.title,
  leadOf,
  // Without its line end, a rule with no communities cannot be told from one that was cut before them.
  isUnfinished: ({ lead, text }, lacksLineEnd) =>
    lacksLineEnd && /family-allowed/i.test(lead) && !/extended-community\s+\S/i.test(text),
  leadEnd: /\bflow(?:-vpn)?$/,
  continues(line, above) {
    const [word] = line.trim().split(' ', 1);
    if (word === '' || word === 'neighbor' || leadOf(line) !== undefined || /^\d\d:\d\d:\d\d /.test(line)) return false;
    const last = above[above.length - 1].split(' ').at(-1) ?? '';
    const wantsMore =
      nameOf(EXABGP, last) !== undefined || /^(?:\[|origin|next-hop|action|mark|.*community.*|.*ietf)$/.test(last);
    return (
      wantsMore ||
      VALUE_START.test(line) ||
      nameOf(EXABGP, word) !== undefined ||
      AFTER_MATCH.test(word) ||
      (/[\]:]/.test(line.slice(0, 40)) && !line.includes(': '))
    );
  },
  read: ({ lead, text }) =>
    withEitherWrapping(text.replace(/^flow +/i, ''), (line) => readLine(line, lead, text.includes('\n'))),
});
