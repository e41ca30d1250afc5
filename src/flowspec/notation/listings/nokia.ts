import { shorten } from '../../../base/text.js';
import type { TextLine } from '../../../base/text-lines.js';
import { refuse } from '../../draft.js';
import { type Notation, nameOf } from '../notation.js';
import { OWN_TERMS } from '../own.js';
import type { NotationReader } from '../reader.js';
import { bitRate, DISCARD, markOf, phrase, readActions, someAction } from './actions.js';
import { countersIn, type Heading, type Layout, matchOf } from './layout.js';
import { listingReader } from './reader.js';

/* Nokia SR OS: `show filter ip fSpec-0`, the filter that the router made of the rules. Known from one published output. */

const NOKIA: Notation = {
  title: 'Nokia SR OS',
  keys: {
    dst: 'Dest. IP',
    src: 'Src. IP',
    proto: 'Protocol|Next Header',
    port: 'Port',
    dport: 'Dest. Port',
    sport: 'Src. Port',
    'icmp-type': 'ICMP Type',
    'icmp-code': 'ICMP Code',
    'tcp-flags': 'Tcp-flag',
    length: 'Packet Length',
    dscp: 'Dscp',
    fragment: 'Fragment',
    'flow-label': 'Flow-label',
  },
  terms: OWN_TERMS,
};

const ACTIONS = [
  phrase(/Drop/, () => DISCARD),
  phrase(/Rate-limit (\d+) ?([kmg])bps/, bitRate),
  phrase(/Remark dscp (\w+)/, markOf),
  phrase(/Forward \((?:VRF|Router)[^)]{0,40}\)/, () => someAction('redirect-vrf')),
  phrase(/Forward \(Next Hop[^)]{0,40}\)/, () => someAction('redirect-ip')),
  phrase(/Forward/),
];

const ABSENT = /^(?:|n\/a|Undefined|Off|None|Disabled|\(Not Specified\)|0\.0\.0\.0\/0|::\/0|0\/0)$/i;
/** Fields that say nothing about which packets match. */
const NOT_A_MATCH =
  /^(?:Entry|Origin|Description|Log Id|Sampling|Sample Profile|Int\. Sampling|Egress PBR|Time-range|Cur\. Status)$/i;
const FRAGMENTS = new Map([
  ['true', 'any(is-fragment,first-fragment)'],
  ['false', 'none(is-fragment,first-fragment)'],
  ['first-only', 'any(first-fragment)'],
  ['non-first-only', 'any(is-fragment)'],
]);

/** A line has one or two fields. */
function fieldsIn(text: string): [key: string, value: string][] {
  return text.split('\n').flatMap((line): [string, string][] => {
    const [, key, value] = /^([^:]*):(.*)/.exec(line)?.map((each) => each.trim()) ?? [];
    if (!key || NOT_A_MATCH.test(key)) return [];
    const [, first, secondKey, second] =
      /^(\S+) +([A-Z][\w. -]{1,20}):(.*)/.exec(value)?.map((each) => each.trim()) ?? [];
    return first
      ? [
          [key, first],
          [secondKey, second],
        ]
      : [[key, value]];
  });
}

/** The lists of ports and protocols, which follow the entries. */
function namedLists(lines: readonly TextLine[]): Map<string, string[]> {
  const lists = new Map<string, string[]>();
  let open: { name: string; values: string[] } | undefined;
  for (const { text } of lines) {
    const [, name] = /^\s*(?:Port|Protocol) list "([^"]+)"/i.exec(text) ?? [];
    if (name) open = { name, values: [] };
    else if (/^[\s\d.-]*$/.test(text)) for (const value of text.match(/\d[\d.-]*/g) ?? []) open?.values.push(value);
    else {
      // A list that was cut short lacks this last line.
      if (open && /^\s*NUM /i.test(text)) lists.set(open.name, open.values);
      open = undefined;
    }
  }
  return lists;
}

function inOwnWords(key: string, value: string, lists: ReadonlyMap<string, readonly string[]>): string {
  const name = nameOf(NOKIA, key);
  const [, list] = /^(?:port|protocol)-list "(.*)"$/i.exec(value) ?? [];
  if (list) return lists.get(list)?.join() ?? refuse(`the list "${shorten(list, 60)}" is not in the text`);
  if (name === 'fragment') return FRAGMENTS.get(value.toLowerCase()) ?? value;
  if (name === 'tcp-flags') refuse('it is not known how Nokia SR OS writes TCP flags');
  return value
    .replace(/^(?:eq|range) +|^be$/i, (word) => (word.toLowerCase() === 'be' ? '0' : ''))
    .replace(/^gt +/i, '>')
    .replace(/^lt +/i, '<')
    .replace(/^(\d+) +(\d+)$/, '$1-$2');
}

function heading(line: string): Heading | undefined {
  const [, version] = /^\s*IP(v6)? Filter\s*$/i.exec(line)?.map((each) => each ?? 'v4') ?? [];
  if (version) return { family: version === 'v4' ? 'ipv4' : 'ipv6', instance: undefined };
  const [filter, number] = /(?<=^ {0,8}Filter Id {0,20}: {0,4})fSpec-(\d+)/i.exec(line) ?? [];
  if (filter) return { isFlowspec: true, instance: number === '0' ? undefined : filter };
  const [, total] = /^\s*Entries *: *(\d+) \(insert By Bgp\)/i.exec(line) ?? [];
  return total ? { isFlowspec: true, total: Number(total) } : undefined;
}

const layoutWith = (lists: ReadonlyMap<string, readonly string[]>): Layout => ({
  name: 'nokia',
  title: NOKIA.title,
  fitsTerminal: true,
  leadOf: (line) => /^ {0,8}(?=Entry +: *\d)/i.exec(line)?.[0],
  heading,
  continues: (line) => !/^\s*(?:[=-]{10}|Entry +:)/i.test(line),
  read({ text }) {
    // An ordinary filter has entries of its own beside those that it embeds.
    if (!/Origin *:.{0,80}(?:FlowSpec|fSpec)/i.test(text)) return { parts: [], paths: [] };
    const [match, action] = text.split(/(?:Primary|Match) Action *:/i);
    if (action === undefined) refuse('the entry ends before its action');
    const fields = fieldsIn(match).filter(([key, value]) => !ABSENT.test(value) && !NOT_A_MATCH.test(key));
    const [extended = ''] = /(?<=Extended Action {0,20}:)(?! *None).*/i.exec(action) ?? [];
    return {
      ...matchOf(
        fields.map(([key, value]) => [key, inOwnWords(key, value, lists)]),
        NOKIA,
      ),
      paths: [{ isBest: true, shown: readActions(`${action.split('\n')[0]} ${extended}`, ACTIONS) }],
      counters: countersIn(action, /Ing\. Matches *: *(?<packets>\d+) pkts(?: \((?<bytes>\d+) bytes)?/i),
      hides: ({ type }) => type === 'traffic-action' || type === 'interface-set',
    };
  },
});

const plain = listingReader(layoutWith(new Map()));

export const nokia: NotationReader = {
  ...plain,
  score: (lines) => (lines.some(({ text }) => /fSpec-|BGP FlowSpec/i.test(text)) ? plain.score(lines) : 0),
  read: (lines, dialect) => listingReader(layoutWith(namedLists(lines))).read(lines, dialect),
};
