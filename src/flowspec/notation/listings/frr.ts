import { ACTION_KINDS, type Action } from '../../actions.js';
import type { Part } from '../../draft.js';
import { type Notation, splitAtKeys } from '../notation.js';
import {
  communityInHex,
  isIpv6Community,
  isUnderstood,
  markOf,
  phrase,
  readActions,
  roundedRate,
  type ShownActions,
  someAction,
  toAddress,
  toUnknownAddress,
  toVrf,
} from './actions.js';
import { readSigned } from './bits.js';
import { CUT_SHORT, type Entry, markedPaths, matchOf, NOT_BEST } from './layout.js';
import { listingReader } from './reader.js';

/* FRR: `show bgp ipv4 flowspec`, also with `detail`. FRR only receives rules, so its notation is never written. */

export const FRR: Notation = {
  title: 'FRR',
  keys: {
    dst: 'to|Destination Address',
    src: 'from|Source Address',
    proto: 'proto|IP Protocol',
    port: 'port',
    dport: 'dstp|Destination Port',
    sport: 'srcp|Source Port',
    'icmp-type': 'type|ICMP Type',
    'icmp-code': 'code|ICMP Code',
    'tcp-flags': 'tcp|TCP Flags',
    length: 'pktlen|Packet Length',
    dscp: 'dscp|DSCP field',
    fragment: 'pktfrag|Packet Fragment',
    'flow-label': 'flwlbl|Packet Flow Label',
  },
  terms: {
    or: ',',
    and: ',',
    equals: '=',
    // It writes a sign for each comparison bit that is set.
    respell: (text, { bitNames }) =>
      bitNames
        ? text.replace(/,([&|])/g, '$1')
        : text
            .replace(/<>=\d+/g, 'true')
            .replaceAll('<>', '!=')
            .replace(/(?<=^|,)\d+/g, 'false'),
    readBits: (text) =>
      /^!?[=∋]/.test(text)
        ? readSigned(text, (bits) => (/^\d{1,5}$/.test(bits) ? Number(bits) : undefined))
        : undefined,
  },
};

/** FRR cuts the route target of a redirect off after so many characters. */
const TARGET_WIDTH = 12;
const BEST_PATH_FLAG = 0x8;

const isTargetFrom =
  (start: string) =>
  (action: Action): boolean =>
    action.type === 'redirect-vrf' && action.target.startsWith(start);

function unknownCommunity(type: string, subtype: string): ReturnType<typeof someAction> | undefined {
  const bytes = Buffer.from([Number(type), Number(subtype), 0, 0, 0, 0, 0, 0]);
  const action = ACTION_KINDS.get(bytes.readUInt16BE())?.read(bytes, 2, null);
  return action ? someAction(action.type) : communityInHex(bytes.toString('hex'));
}

const ACTIONS = [
  phrase(/FS:rate (\d+(?:\.\d+)?)/, (rate) => roundedRate(rate)),
  phrase(/NH:(\d+(?:\.\d+){3}):([01])/, (address, copy) => toAddress(address, copy === '1')),
  phrase(/FS:redirect IP 0x([01])(?=.{0,400}?NLRI NH ([\da-f.:]+))/, (copy, address) => ({
    type: 'redirect-ip',
    address,
    copy: copy === '1',
    viaNextHop: true,
  })),
  phrase(/FS:redirect IP 0x([01])/, (copy) => toUnknownAddress(copy === '1')),
  phrase(/FS:marking (\d+)/, markOf),
  phrase(/FS:redirect VRF RT:([\d.:]+)/, (target) =>
    target.length < TARGET_WIDTH ? toVrf(target) : { fits: isTargetFrom(target) },
  ),
  // It prints the same words whichever bits are set.
  phrase(/FS:action(?: (?:eval|stops|terminate|\(apply\)|sample)|,)*/, () => someAction('traffic-action')),
  phrase(/UNK:(\d{1,3}), ?(\d{1,3})/, unknownCommunity),
  phrase(/NLRI NH \S+|(?:RT:|SoO:)?[\d.]+:\d+|(?:Color|LB|ET):\S+/),
];

export const frrActions = (text: string): ShownActions => readActions(text, ACTIONS);

const hasNumbers = (part: Part): part is Extract<Part, { terms: unknown }> =>
  'terms' in part && part.name !== 'tcp-flags' && part.name !== 'fragment';

/** A lower bound followed by an upper one is most likely a range. Two exclusions are most likely joined by AND too. */
function withLikelyAnds(part: Part): Part {
  if (!hasNumbers(part)) return part;
  const isAnd = (before: string | undefined, op: string): boolean =>
    (before?.startsWith('>') === true && op.startsWith('<')) || (before === '!=' && op === '!=');
  return { ...part, terms: part.terms.map((term, at) => ({ ...term, and: isAnd(part.terms[at - 1]?.op, term.op) })) };
}

/** FRR writes a comma for both AND and OR of numbers. */
export function frrMatch(text: string): Omit<Entry, 'paths'> {
  const components = splitAtKeys(text, FRR).map(([key, value]) => [key, value.replace(/\/off(\d+)$/i, '/$1')] as const);
  const { parts } = matchOf(components, FRR);
  const joins = parts.some((part) => hasNumbers(part) && part.terms.length > 1);
  return { parts: parts.map(withLikelyAnds), ambiguity: joins ? { joins } : undefined, hides: isIpv6Community };
}

const DETAIL = /^\s*BGP flowspec entry:.*/i;
const ROW =
  /^(?:\s{0,8}[*SRsdhru][\s*>=i]{0,8}?\s(?=(?:to|from) [\da-f:.]+\/\d|(?:proto|port|dstp|srcp|type|code|tcp|pktlen|dscp|pktfrag|flwlbl) [=<>!∋])|[\s>=i]{0,12}(?=to [\da-f:.]+\/\d))/;
/** The columns after the rule. A wrapped line may start with the rule's last number, which the wide gap then follows. */
const COLUMNS =
  /(?:(?<! ) {4}|\n(?!.{0,200}\d {8})| (?=\d+(?:\.\d+){3} ))[\s\d.*>=iSsdhr{},()]{0,400}\d\s{1,20}[ie?]$/m;
const AFTER_COMPONENTS = /^ *(?:FS:|NH|NLRI NH|UNK|[\w.]{1,20}:\S|received for|not installed|installed in)/im;

function detailed(lead: string, text: string): Entry {
  const start = text.search(AFTER_COMPONENTS);
  const [words, ...after] = start < 0 ? [] : text.slice(start).split(/received for|not installed|installed in/i);
  const readings = words === undefined ? [] : [words, words.replace(/\n(?=\S)/g, '')].map(frrActions);
  const [, flags] = /flags 0x([\da-f]+)/i.exec(lead) ?? [];
  const isBest = (Number.parseInt(flags, 16) & BEST_PATH_FLAG) !== 0;
  // "not installed in PBR" is no verdict on the rule: it is what FRR says wherever it has no netfilter back end.
  return {
    ...frrMatch(start < 0 ? text : text.slice(0, start)),
    doubt: start < 0 ? CUT_SHORT : undefined,
    isSpread: true,
    paths: [
      {
        isBest,
        routerSays: flags && !isBest ? NOT_BEST : undefined,
        shown: words || after.length > 0 ? (readings.find(isUnderstood) ?? readings[0]) : undefined,
      },
    ],
  };
}

export const frr = listingReader({
  name: 'frr',
  title: FRR.title,
  command: /\bsh\w* (?:ip )?bgp .*\bflowspec/i,
  hasFooter: true,
  isUnfinished: ({ lead, text }) =>
    DETAIL.test(lead) ? !/received for|installed in/i.test(text) : !COLUMNS.test(text) && !text.includes('FS:'),
  leadOf: (line) => (DETAIL.exec(line) ?? ROW.exec(line))?.[0],
  heading(line) {
    const [, total, what] = /^\s*Displayed +(\d+) (routes|flowspec)/i.exec(line) ?? [];
    return total ? { total: Number(total), isFooter: true, isFlowspec: what !== 'routes' } : undefined;
  },
  read({ lead, text }) {
    if (DETAIL.test(lead)) return detailed(lead, text);
    if (text.includes('FS:')) return detailed(lead, text.replace('FS:', '\nFS:'));
    const end = text.search(COLUMNS);
    // An IPv6 next hop stands between the rule and the other columns.
    const rule = (end < 0 ? text.split('\n\n')[0] : text.slice(0, end)).replace(
      /(?<! ) {4,}[\da-f]{0,4}:[\da-f:]{1,40}$/i,
      '',
    );
    return { ...frrMatch(rule), paths: markedPaths(lead, end < 0 ? '' : text.slice(end)) };
  },
});
