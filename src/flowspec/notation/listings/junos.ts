import { hexDigits, shorten } from '../../../base/text.js';
import { type Action, discards, isRedirect } from '../../actions.js';
import type { Notation } from '../notation.js';
import {
  bitRate,
  DISCARD,
  isIpv6Community,
  isUnderstood,
  markOf,
  phrase,
  readActionField,
  readActions,
  roundedRate,
  type ShownActions,
  someAction,
  toAddress,
  toVrf,
} from './actions.js';
import { readSigned, withSigns } from './bits.js';
import {
  type Block,
  byPlace,
  countersIn,
  firstWord,
  type Heading,
  instanceNamed,
  matchOf,
  NOT_BEST,
  type Path,
  PLACE,
  peerIn,
} from './layout.js';
import { listingReader } from './reader.js';

/* Junos: `show route table inetflow.0` in its forms, and `show firewall`. Known from published output only. */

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
      readSigned(text, (digits) => (/^[\da-f]{1,4}$/i.test(digits) ? Number.parseInt(digits, 16) : undefined)),
    writeBits: (term) => withSigns(term, hexDigits(term.value, term.value > 0xff ? 4 : 2), ':'),
  },
};

const COMMUNITIES = [
  phrase(/traffic-rate:\d+:(\d+(?:\.\d+)?)/, (rate) => roundedRate(rate)),
  phrase(/redirect:([\d.]+L?:\d+)/, toVrf),
  phrase(/redirect-to-ip:([\d.]+):([01])/, (address, copy) => toAddress(address, copy === '1')),
  phrase(/redirect-to-ip:([\d.]+)/, (address) => toAddress(address)),
  phrase(/redirect-to-nexthop\S*/, () => someAction('redirect-ip')),
  phrase(/traffic-marking:(?:0:)?(\d+)/, markOf),
  phrase(/traffic-action:\S+/, () => someAction('traffic-action')),
  phrase(/\d+:\d+|(?:target|origin|large|color|bandwidth|src-as|rt-import|encapsulation|validation-state)[\w-]*:\S+/),
  phrase(/no-export(?:-subconfed)?|no-advertise|no-llgr|llgr-stale|graceful-shutdown|blackhole/),
];

/** The words of `Action(s):`, which tells what the firewall filter does. */
const FILTER_ACTIONS = [
  phrase(/accept|count/),
  phrase(/discard/, () => DISCARD),
  phrase(/rate-limit (\d+(?:\.\d+)?) ?([kmg]?)bps/, bitRate),
  phrase(/redirect-to-nexthop(?: nhid: \d+)?/, () => someAction('redirect-ip')),
  phrase(/routing-instance [^\s,]+/, () => someAction('redirect-vrf')),
  phrase(/sample|next-term/, () => someAction('traffic-action')),
];

/** The name of a policer starts with its rate in bits. A rate that overflows is negative. */
const POLICER = /^(-?)(\d+(?:\.\d+)?)([KMG]?)_/i;
const RULE = new RegExp(`^(|.{0,80}?\\s)(?=(?:-?[\\d.]{1,20}[KMG]?_)?${PLACE},${PLACE}(?:[,/\\s]|$))`, 'i');
/** A line with a rank is a rule even if we cannot read it. */
const RANKED = /^([\s*?+-]{0,20})\S+\/term:/i;
/** Traceoptions write rules in the same way. */
const TRACE = /BGP (?:RECV|SEND)|bgp_\w+:/;
const PATH_START =
  /(?<![\w*+-])(?=[*+-]?(?:\[(?:BGP|Flow|Static)[/\s\]]|(?:BGP|Flow|Static) +(?:Preference:|\/-?\d)))/i;

function heading(line: string): Heading | undefined {
  const [, table, destinations, active, hidden] =
    /^\s*(\S+): (\d+) destinations(?:, \d+ routes \((\d+) active, \d+ holddown, (\d+) hidden)?/i.exec(line) ?? [];
  const [, filter] = /^\s*Filter: (\S+)/i.exec(line) ?? [];
  const [, host] = /^\s*logical-system: (\S+)$/.exec(line) ?? [];
  if (!table && !filter) return host ? { host } : undefined;
  const [isFlowspec, instance, vpn, six] =
    (table
      ? /^(?:(.+)\.)?in(?:et|(vpn)|et(?=6))(6?)(?:vpn)?flow\.0$/i.exec(table)
      : /^__flowspec_(.+)_()inet(6?)__$/i.exec(filter)) ?? [];
  if (!isFlowspec) return { family: undefined, instance: undefined };
  const isVpn = Boolean(vpn) || instance === 'bgp';
  return {
    isFlowspec: true,
    family: `${isVpn ? 'vpn' : 'ip'}v${six ? 6 : 4}`,
    instance: isVpn ? undefined : instanceNamed(instance),
    total: table ? Number(destinations) : undefined,
    isAllActive: table !== undefined && active === destinations,
    advice: Number(hidden) > 0 ? 'adding "all" to the command shows hidden ones' : undefined,
  };
}

function whyUnused(text: string): string {
  const hidden = /Hidden reason: *(.+)/i.exec(text)?.[1];
  if (hidden) return `hidden: ${shorten(hidden.trim(), 120)}`;
  // A hidden route has no preference.
  if (/State: <[^>\n]{0,80}Hidden|^\[\w+\s*\]|^\w+ +\/-?\d/i.test(text)) return 'hidden';
  const inactive = /Inactive reason: *(.+)/i.exec(text)?.[1];
  return inactive ? `not active: ${shorten(inactive.trim(), 120)}` : NOT_BEST;
}

/** These lines come after the communities, so a path that has one of them and no communities has no action. */
const AFTER_COMMUNITIES = /\n\s*(?:Localpref|Router ID):/i;

function communitiesIn(text: string): ShownActions | undefined {
  return (
    readActionField(text, /Communities:/i, COMMUNITIES) ?? (AFTER_COMMUNITIES.test(text) ? { actions: [] } : undefined)
  );
}

const peerOf = (text: string): string | undefined =>
  peerIn(text, /(?:, from |Source: )([\da-f.:]+)/i) ??
  peerIn(text, /Task: BGP_[\d_]+\.(\d+(?:\.\d+){3}|[\da-f]*:[\da-f:]+)/i);

/** Whether the filter drops, limits or redirects where the communities say something else. */
function differs(filter: ShownActions, communities: ShownActions): boolean {
  const effectOf = ({ actions, unread = [] }: ShownActions): string => {
    if (discards(actions)) return 'discard';
    const probes: Action[] = [toVrf('1:1'), toAddress('192.0.2.1')];
    const redirects = actions.some(isRedirect) || unread.some(({ fits }) => fits && probes.some(fits));
    return redirects ? 'redirect' : actions.some((action) => 'rate' in action) ? 'rate' : 'accept';
  };
  return isUnderstood(filter) && isUnderstood(communities) && effectOf(filter) !== effectOf(communities);
}

/** Adds what the filter does to the active path. */
function withFilter(path: Path, head: string): Path {
  const filter = readActionField(head, /Action\(s\):/i, FILTER_ACTIONS);
  if (!filter) return path;
  if (!path.shown) return { ...path, shown: filter, hides: (action) => !('rate' in action || isRedirect(action)) };
  if (!differs(filter, path.shown)) return path;
  const words = shorten(/Action\(s\):(.*)/i.exec(head)?.[1].trim() ?? '', 80);
  return { ...path, installed: filter.actions, routerSays: `installed "${words}" in place of the rule's actions` };
}

function pathsIn(rest: string, { lead, context }: Block): Path[] {
  const [head, ...texts] = rest.split(PATH_START);
  if (texts.length === 0) {
    // The layout of `show route receive-protocol`, which has one path.
    const isBest = lead.includes('*') || /^\*/m.test(rest);
    const isHidden = !isBest && (/Hidden reason:/i.test(rest) || /\bhidden\b/.test(context.command ?? ''));
    const routerSays = isHidden ? whyUnused(`State: <Hidden>${rest}`) : undefined;
    const peer = peerIn(context.command ?? '', /receive-protocol bgp (\S+)/);
    return [withFilter({ isBest, routerSays, peer, shown: communitiesIn(rest) }, rest)];
  }
  const paths = texts.map((text): Path => {
    const path = { peer: peerOf(text), shown: communitiesIn(text) };
    const isBest = /^[*+]/.test(text) || /State: <Active/i.test(text);
    return isBest ? withFilter({ ...path, isBest }, head) : { ...path, routerSays: whyUnused(text) };
  });
  // `show route hidden` leaves out a rule's active path.
  const [, entries, announced] = /\((\d+) entr\w+, (\d+) announced/.exec(head) ?? [];
  const hasActive = entries ? Number(entries) > paths.length && announced !== '0' : context.isAllActive;
  return hasActive && !paths.some(({ isBest }) => isBest) ? [...paths, withFilter({ isBest: true }, head)] : paths;
}

export const junos = listingReader({
  name: 'junos',
  title: JUNOS.title,
  command: /route .*flow\.0|firewall .*__flowspec/i,
  narrowCommand: /\bcounter\b/i,
  isOneWord: true,
  // After a rule comes its rank or its counters, and after a BGP path's communities its verdict.
  isUnfinished: ({ text, context }) =>
    /BGP +(?:Preference|\/)/i.test(text)
      ? !/\n\s*(?:Accepted|Validation state: Reject|Localpref|Router ID|Hidden reason)/i.test(
          text.split(PATH_START).at(-1) ?? '',
        )
      : context.family !== undefined && !/\/term:|\s/.test(text.trim()),
  leadOf(line) {
    if (!line.includes(',') && !line.includes('/term:')) return undefined;
    const lead = (RULE.exec(line) ?? RANKED.exec(line))?.[1];
    return lead === undefined || TRACE.test(lead) ? undefined : lead;
  },
  heading,
  read(block) {
    const [word, rest] = firstWord(block.text);
    const [policer = '', overflow, digits, unit] = POLICER.exec(word) ?? [];
    const isVpn = block.context.family?.startsWith('vpn');
    const [rdText = '', rd] = (isVpn && /^([\d.]+L?:\d+):/.exec(word)) || [];
    // The rule ends in its rank, or in a log in the length of its NLRI.
    const [destination, source = '', ...more] = word
      .slice(policer.length + rdText.length)
      .replace(/\/term:.*|(?<=[*]|\/\d{1,3}|[=<>:][\da-f]{1,5}(?<=[=<>].{1,5}|(?:flag|frag).{1,40}))\/\d+$/i, '')
      .replace(/(?<=,\d{1,3}(?:\.\d{1,3}){3})\/(?:3[3-9]|[4-9]\d|\d{3,})$/, '')
      .split(',');
    const fields = [destination, source, ...more.join().split(/,(?=[a-z])/i)];
    const match = { ...matchOf(byPlace(fields, /^([a-z-]+)(.*)$/i), JUNOS), rd, hides: isIpv6Community };
    const counters = countersIn(rest, /^\s+(?:(?<bytes>\d+)\s+)?(?<packets>\d+)(?![\d.:]| +\S)/);
    const rank = Number(/\/term:(\d+)/.exec(word)?.[1] ?? 0);
    if (word.includes('/term:') || (!counters && !policer)) return { ...match, rank, paths: pathsIn(rest, block) };
    if (!policer) return { ...match, counters, paths: [{}] };
    const shown = readActions(policer, [
      phrase(/.+/, () => (overflow ? someAction('rate-bytes') : bitRate(digits, unit))),
    ]);
    return { ...match, policed: counters, paths: [{ shown, hides: ({ type }) => type !== 'rate-bytes' }] };
  },
});
