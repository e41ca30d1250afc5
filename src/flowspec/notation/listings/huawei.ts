import { refuse } from '../../draft.js';
import type { Notation } from '../notation.js';
import { bitsNamed } from '../values.js';
import {
  DISCARD,
  isIpv6Community,
  markOf,
  phrase,
  readActions,
  roundedRate,
  someAction,
  toAddress,
  toVrf,
} from './actions.js';
import { isFragment, readSigned } from './bits.js';
import { CUT_SHORT, type Heading, type Match, markedPath, matchOf, NOT_BEST, type Path, peerIn } from './layout.js';
import { listingReader } from './reader.js';

/* Huawei VRP: `display bgp flow routing-table`, also for one rule. Known from the vendor's manuals only. */

const FRAGMENTS = ["don'tfragment", 'isafragment', 'firstfragment', 'lastfragment'];

/** Longer phrases come first, since some contain "or". */
const SIGNS: Readonly<Record<string, string>> = {
  'greater or equal': '>=',
  'less or equal': '<=',
  'less or greater': '!=',
  'any-match': '~',
  match: '=',
  not: '!',
  eq: '=',
  gt: '>',
  lt: '<',
  and: '&',
  or: '|',
};
const WORDS = new RegExp(`(?<![a-mo-su-z])(?:${Object.keys(SIGNS).join('|')})`, 'g');

const HUAWEI: Notation = {
  title: 'Huawei',
  keys: {
    dst: 'Destination IP|Destination IPv6',
    src: 'Source IP|Source IPv6',
    proto: 'Protocol|Next Header',
    port: 'Port',
    dport: 'Dest. Port',
    sport: 'Src. Port',
    'icmp-type': 'ICMP Type',
    'icmp-code': 'ICMP Code',
    'tcp-flags': 'TCP-flags',
    length: 'Packet-Length',
    dscp: 'DSCP',
    fragment: 'FragmentType',
  },
  terms: {
    or: '|',
    and: '&',
    equals: '=',
    respell: (text) =>
      text
        .toLowerCase()
        .replaceAll('’', "'")
        .replace(WORDS, (word) => SIGNS[word])
        .replaceAll(' ', ''),
    readBits: (text, kind) =>
      readSigned(text, (names) => bitsNamed(names.replace(/^\((.*)\)$/, '$1'), isFragment(kind) ? FRAGMENTS : [])),
  },
};

const ACTIONS = [
  phrase(/apply deny/, () => DISCARD),
  phrase(/apply traffic-rate (\d+)(?: ?KBps)?/, (rate) => roundedRate(rate, 1000)),
  phrase(/apply redirect vpn-target ([\d.]+:\d+)/, toVrf),
  phrase(/apply redirect ip ([\d.]+):([01])/, (address, copy) => toAddress(address, copy === '1')),
  phrase(/apply remark-dscp (\w+)/, markOf),
  phrase(/apply traffic-action sample/, () => someAction('traffic-action')),
];

const AFTER_COMPONENTS = /^\s*(?:MED\b|LocalPref|PrefVal|Path\/Ogn|BGP |Match action|From ?:|Route Distinguisher)/i;

function matchIn(text: string): Match & { readonly doubt?: string } {
  const lines = (text.split(/Dissemination Rules *:/i)[1] ?? refuse('it has no "Dissemination Rules"')).split('\n');
  const end = lines.findIndex((line) => AFTER_COMPONENTS.test(line));
  const components: [string, string][] = [];
  for (const line of end < 0 ? lines.join('\n').split('\n\n')[0].split('\n') : lines.slice(0, end)) {
    const colon = line.indexOf(':');
    const last = components.at(-1);
    if (colon >= 0) components.push([line.slice(0, colon).trim(), line.slice(colon + 1).trim()]);
    else if (last && line.trim() !== '') last[1] += ` ${line.trim()}`;
  }
  return { ...matchOf(components, HUAWEI), doubt: end < 0 ? CUT_SHORT : undefined };
}

function detailedPath(text: string): Path {
  const applied = text.split('\n').filter((line) => /^\s*apply /i.test(line));
  const path = {
    peer: peerIn(text, /From ?: *([\da-f.:]+)/i),
    shown: applied.length > 0 ? readActions(applied.join(' '), ACTIONS) : undefined,
  };
  if (/, best\b/.test(text)) return { ...path, isBest: true };
  return /AS-path/i.test(text) ? { ...path, routerSays: /, valid\b/.test(text) ? NOT_BEST : 'not valid' } : path;
}

function heading(line: string): Heading | undefined {
  const [, instance, total] = /^\s*(?:VPN-Instance (\S+), )?Total Number of Routes: *(\d+)/i.exec(line) ?? [];
  const [, rd] = /^\s*Route Distinguisher: *([\d.]+:\d+)/i.exec(line) ?? [];
  return total ? { total: Number(total), ...(instance && { instance }) } : rd ? { rd } : undefined;
}

export const huawei = listingReader({
  name: 'huawei',
  title: HUAWEI.title,
  command: /\bdis\w* bgp flow .*routing-table/i,
  narrowCommand: /routing-table (?:\d|peer)/i,
  fitsTerminal: true,
  leadOf: (line) => /^[\s*>dxahisSVIN]{0,20}(?=ReIndex *: *\d)/.exec(line)?.[0],
  heading,
  read({ lead, text }) {
    const isAlone = /Match action|routing table entry information/i.test(text);
    const [head, ...details] = text.split(/routing table entry information/i);
    // A row of the table always has marks, unless its path is not valid.
    const isInvalid = !lead.includes('*') && /Path\/Ogn/i.test(text) && lead.length > 0;
    const rowPath = isInvalid && !lead.includes('>') ? { routerSays: 'not valid' } : markedPath(lead);
    return {
      ...matchIn(text),
      family: /BGP flow-ipv6/i.test(text) ? 'ipv6' : undefined,
      paths: isAlone ? (details.length > 0 ? details : [head]).map(detailedPath) : [rowPath],
      hides: (action) => action.type === 'interface-set' || isIpv6Community(action),
      isAlone,
      isSpread: true,
    };
  },
});
