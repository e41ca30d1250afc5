import { shorten } from '../../../base/text.js';
import type { Notation } from '../notation.js';
import { bitsNamed } from '../values.js';
import {
  bitRate,
  DISCARD,
  isIpv6Community,
  markOf,
  phrase,
  readActionField,
  readActions,
  someAction,
  toAddress,
  toVrf,
} from './actions.js';
import { readSigned } from './bits.js';
import {
  byPlace,
  countersIn,
  firstWord,
  instanceNamed,
  matchOf,
  NOT_BEST,
  type Path,
  PLACE,
  peerIn,
} from './layout.js';
import { listingReader } from './reader.js';

/* Arista EOS: `show flow-spec` and `show bgp flow-spec`. Known from published output only. */

const ARISTA: Notation = {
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
};

const ACTIONS = [
  phrase(/Drop/, () => DISCARD),
  phrase(/Police: ?(\d+(?:\.\d+)?) ?([kmgt]?)bps(?: \([^)]{0,40}\))?/, bitRate),
  phrase(/Mark[ -]?DSCP: ?(\w+)/, markOf),
  phrase(/Redirect-VRF: ?([\d.]+:\d+)(?: \([^)]{0,100}\))?/, toVrf),
  // A redirect to a next hop is written in the same way, with that address.
  phrase(/Redirect: VRF \S+ Route via next hop (?!0\.0\.0\.0|::(?!\w))([\da-f.:]+)/, (address) => toAddress(address)),
  phrase(/Redirect: VRF \S+(?: Route via next hop \S+)?/, () => someAction('redirect-vrf')),
  phrase(/Sample/, () => someAction('traffic-action')),
  phrase(/Accept|Permit/),
];

const INSTALLED = /^\s*Flow-spec rule: */i;
const RULE = new RegExp(`^(?:|.{0,80}?[\\s>#])(?=${PLACE};${PLACE};)`, 'i');

/** `show flow-spec`: what the hardware has. */
function installedPath(rest: string): Path {
  const [start, end] = [rest.search(/(?<=Actions:)/i), rest.search(/Status:/i)];
  const [, status] = /Installed: *(?!yes| )(.+)/i.exec(rest) ?? [];
  return {
    isBest: true,
    routerSays: status && `not installed${shorten(status.replace(/^no\b/i, ''), 120)}`,
    shown:
      start >= 0 && end > start
        ? readActions(rest.slice(start, end), ACTIONS)
        : readActionField(rest, /Actions:/i, ACTIONS),
  };
}

/** `show bgp flow-spec ipv4 detail`. */
function detailedPaths(rest: string): Path[] {
  const [, ...texts] = rest.split(/\n *(?=from [\da-f.:-]+ \()/i);
  return texts.map((text) => ({
    peer: peerIn(text, /^from (\S+)/i),
    shown: readActionField(text, /Actions:/i, ACTIONS),
    ...(/, best\b/.test(text) ? { isBest: true } : { routerSays: /, invalid\b/.test(text) ? 'invalid' : NOT_BEST }),
  }));
}

/** `show bgp flow-spec ipv4`: a row has marks, the rule and its actions. */
function rowPath(lead: string, rest: string): Path {
  const shown = readActionField(`${' '.repeat(lead.length)}:${rest}`, /:/, ACTIONS);
  return lead.includes('#') ? { isBest: true, routerSays: 'not installed', shown } : { shown };
}

export const arista = listingReader({
  name: 'arista',
  title: ARISTA.title,
  command: /\bflow-spec ipv[46]/i,
  narrowCommand: /\bidentifier\b/i,
  isOneWord: true,
  marksWithHash: true,
  isUnfinished: ({ lead, text, context }) =>
    INSTALLED.test(lead) && context.family !== undefined && !/Status:/i.test(text),
  leadOf(line) {
    const lead = (INSTALLED.exec(line) ?? (line.includes(';') ? RULE.exec(line) : undefined))?.[0];
    // After `#`, words other than marks make a comment.
    return lead !== undefined && /^\s*#.*[a-z]/.test(lead) ? undefined : lead;
  },
  heading(line) {
    const [, vrf] = /^\s*(?:BGP )?Flow specification rules for VRF (\S+)/i.exec(line) ?? [];
    return vrf ? { isFlowspec: true, instance: instanceNamed(vrf) } : undefined;
  },
  read({ lead, text }) {
    const [word, rest] = firstWord(text);
    const detailed = detailedPaths(rest);
    const isRow = !/[a-z]/.test(lead) && !/Actions:/i.test(rest);
    return {
      ...matchOf(byPlace(word.split(';'), /^([\w-]+):(.*)$/), ARISTA),
      paths: detailed.length > 0 ? detailed : [isRow ? rowPath(lead, rest) : installedPath(rest)],
      counters: countersIn(rest, /Counter: *(?<packets>\d+) packets(?:, (?<bytes>\d+) bytes)?/i),
      hides: (action) => ['traffic-action', 'interface-set'].includes(action.type) || isIpv6Community(action),
    };
  },
});
