import { hexNumber, shorten } from '../../../base/text.js';
import type { Action } from '../../actions.js';
import { refuse } from '../../draft.js';
import type { Notation } from '../notation.js';
import { bitsNamed } from '../values.js';
import {
  bitRate,
  DISCARD,
  isIpv6Community,
  markOf,
  phrase,
  readActionField,
  someAction,
  toAddress,
  toVrf,
} from './actions.js';
import { isFragment, namesOf, readSigned, withSigns } from './bits.js';
import {
  countersIn,
  type Entry,
  firstWord,
  type Heading,
  instanceNamed,
  markedPaths,
  matchOf,
  NOT_BEST,
  type Path,
  peerIn,
} from './layout.js';
import { listingReader } from './reader.js';

/* IOS XR and IOS XE: `show flowspec` and `show bgp ipv4 flowspec`. Known from published output only. */

/** From the lowest bit: don't fragment, is a fragment, first and last fragment. */
const FRAGMENTS = ['DF', 'IsF', 'FF', 'LF'];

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
    readBits: (text, kind) => readSigned(text, (names) => bitsNamed(names, isFragment(kind) ? FRAGMENTS : [])),
    writeBits(term, kind) {
      const names = isFragment(kind) ? namesOf(term.value, FRAGMENTS) : [hexNumber(term.value)];
      return names?.length === 1 ? withSigns(term, names[0], '~') : undefined;
    },
  },
};

const ACTIONS = [
  phrase(/Traffic-rate: ?(\d+(?:\.\d+)?) ?([kmg]?)bps/, bitRate),
  phrase(/Nexthop: ?(\d+(?:\.\d+){3}|[\da-f]*:[\da-f:.]+)/, (address) => toAddress(address)),
  phrase(/(?:Redirect: ?VRF \S+ )?Route-target: ?(?:ASN2-|(ASN4-)|IP(?:v4)?-)?([\d.]+):(\d+)/, (wide, head, number) =>
    toVrf(`${head}${wide ? 'L' : ''}:${number}`),
  ),
  phrase(/Redirect: ?VRF \S+/, () => someAction('redirect-vrf')),
  phrase(/DSCP: ?(\w+)/, markOf),
  phrase(/transmit|\((?:bgp|policy)\.[^)]{0,200}\)/),
];

/** No published output shows the unit of a rate here, so it may be bytes or bits. */
const isRateOf =
  (listed: number) =>
  (action: Action): boolean =>
    action.type === 'rate-bytes' &&
    [action.rate, 8 * action.rate].some((rate) => Math.abs(rate - listed) < Math.max(1, rate / 2 ** 22));

const COMMUNITIES = [
  phrase(/FLOWSPEC Traffic-rate:\d+,(\d+)/, (rate) =>
    Number(rate) === 0 ? DISCARD : { fits: isRateOf(Number(rate)) },
  ),
  phrase(/FLOWSPEC Redirect-RT:([\d.]+:\d+)/, toVrf),
  phrase(/FLOWSPEC Redirect-IP:\S+/, () => someAction('redirect-ip')),
  phrase(/FLOWSPEC (?:DSCP|Traffic-mark\w*):\S+/, () => someAction('mark')),
  phrase(/FLOWSPEC Traffic-action:\S+/, () => someAction('traffic-action')),
  phrase(/(?:RT|SoO|Color):\S+/),
];

const FLOW = /^\s*(?:Flow|NLRI \(hex[^)]{0,20}\)) *: */i;
const RULE =
  /^(?:|.{0,80}?[\s*>])[*>i]{0,3}?(?=(?:[\d.]{1,15}:\d{1,10}:)?(?:(?:Dest|Source):[\da-f:]|(?:Proto|NH|[DS]?Port|ICMP\w{4}|TCPFlags|Length|DSCP|Frag):[=<>!~]))/i;
const FROM = /^\s*\S+ (?:\(.{0,40}\) )?from ([\da-f.:]+) \(/i;

function heading(line: string): Heading | undefined {
  const [isTable, vrf, vpn, version] = /^\s*(?:VRF: (\S+)\s+)?AFI: (?:IP|(VPN))v([46])\s*$/i.exec(line) ?? [];
  if (isTable)
    return {
      isFlowspec: true,
      family: `${vpn ? 'vpn' : 'ip'}v${version === '6' ? 6 : 4}`,
      ...(vrf && { instance: instanceNamed(vrf) }),
    };
  const [, name] = /^\s*VRF: (\S+)\s*$/i.exec(line) ?? [];
  const [, rd] = /^\s*Route Distinguisher: ([\d.]+:\d+)/i.exec(line) ?? [];
  return name ? { instance: instanceNamed(name), family: undefined } : rd ? { rd } : undefined;
}

/** `show bgp ipv4 flowspec detail`. A path starts with its AS path, one line above the line that names the peer. */
function detailedPaths(rest: string): Path[] {
  const lines = rest.split('\n');
  const starts = lines.flatMap((line, at) => (FROM.test(line) ? Math.max(0, at - 1) : []));
  const best = Number(/Paths: \(\d+ available, best #(\d+)/i.exec(rest)?.[1]);
  if (starts.length === 0) return [/no best path/i.test(rest) ? { routerSays: 'no best path' } : {}];
  return starts.map((start, at): Path => {
    const text = lines.slice(start, starts[at + 1]).join('\n');
    const isWhole = /rx pathid|Received Path ID/i.test(text);
    const shown = readActionField(text, /Extended community:/i, COMMUNITIES) ?? (isWhole ? { actions: [] } : undefined);
    const path = { peer: peerIn(lines[start + 1] ?? '', FROM), shown };
    if (best === at + 1 || /, best\b/.test(text)) return { ...path, isBest: true };
    const reason = /FS invalid[^)\n]{0,80}|invalid flowspec-path|inaccessible|received-only/i.exec(text)?.[0];
    return { ...path, routerSays: reason ?? NOT_BEST };
  });
}

/** `show flowspec`, which lists the rules that BGP has handed on. */
function installed(rest: string): Pick<Entry, 'paths' | 'counters' | 'hides'> {
  const error = /Last Error: *(?!0:| )(.+)|(Match Unsupported: *(?!None| ).+)/i.exec(rest);
  const routerSays = error ? `not installed: ${shorten((error[1] ?? error[2]).replace(/ +/g, ' '), 120)}` : undefined;
  return {
    paths: [{ isBest: true, routerSays, shown: readActionField(rest, /Actions *:/i, ACTIONS) }],
    counters: countersIn(rest, /Matched *:\s*(?<packets>\d+)\/(?<bytes>\d+)/i),
    hides: (action) => ['traffic-action', 'interface-set'].includes(action.type) || isIpv6Community(action),
  };
}

export const cisco = listingReader({
  name: 'cisco',
  title: CISCO.title,
  command: /\bsh\w* (?:flowspec|(?:ip )?bgp .*\bflow(?!-))/i,
  narrowCommand: /(?:Dest|Source|Proto|Port):/i,
  isOneWord: true,
  // In brackets after the actions, it names their source.
  isUnfinished: ({ lead, text, context }, lacksLineEnd) =>
    FLOW.test(lead) &&
    context.family !== undefined &&
    (!/Actions *:/i.test(text) || (lacksLineEnd && /Actions *:[^)\n]*$/i.test(text))),
  leadOf: (line) => (line.includes(':') ? (FLOW.exec(line) ?? RULE.exec(line))?.[0] : undefined),
  heading,
  read({ lead, text }) {
    const [word, rest] = firstWord(text.replace(/,\s{0,4}version\s*\d+/, ''));
    const isInstalled = FLOW.test(lead) || /Actions *:/i.test(rest);
    const details = isInstalled
      ? installed(rest)
      : { paths: /Paths:/i.test(rest) ? detailedPaths(rest) : markedPaths(lead, rest), hides: isIpv6Community };
    if (/^0x/i.test(word)) {
      if (!/^0x[\da-f]+$/i.test(word) || word.length % 2 === 1) refuse('its NLRI is not hex in whole octets');
      return { ...details, parts: [], octets: Buffer.from(word.slice(2), 'hex') };
    }
    const [rdText = '', rd] = /^([\d.]+:\d+):/.exec(word) ?? [];
    const fields = word.slice(rdText.length).replace(/,$/, '').split(',');
    // IOS XR adds the length of the NLRI in bits.
    const last = (fields.pop() ?? '').split('/');
    fields.push(last.slice(0, /^(Dest|Source):/i.test(last[0]) ? 2 : 1).join('/'));
    const components = fields.map((field): [string, string] => {
      const [, key = field, value = ''] = /^(\w+):(.*)$/.exec(field) ?? [];
      return [key, value];
    });
    const family = components.some(([key]) => key === 'NH') ? 'ipv6' : undefined;
    return { ...matchOf(components, CISCO), ...details, rd, family };
  },
});
