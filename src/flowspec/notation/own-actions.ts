import { shorten } from '../../base/text.js';
import { fourOctets } from '../../bgp/compose.js';
import type { Action } from '../actions.js';
import { type Draft, RuleError } from '../draft.js';
import { administered } from '../wire/encoder.js';
import { dscpNamed } from './values.js';

/* What follows the arrow in our own rule text, read back. action-text.ts writes it. */

const SCALES = ['', 'k', 'M', 'G', 'T'];
const NUMBER = '(\\d+(?:\\.\\d+)?(?:e[+-]?\\d+)?|Infinity|NaN)';
const ADDRESS = '(\\d+(?:\\.\\d+){3}|[\\da-f]{0,4}:[\\da-f:.]{1,44}?)';

export function bounded(text: string, most: number, value = Number(text)): number {
  if (value <= most) return value;
  throw new RuleError(`"${shorten(text, 60)}" is not a number up to ${most}`, text);
}

/** The pattern is tried on text without white space, and must reach a comma or the end. */
const phrase = (pattern: RegExp, read: (...groups: string[]) => Action | []) => ({
  pattern: new RegExp(`(?:${pattern.source})(?=,|$)`, `${pattern.flags}y`),
  read,
});

const PHRASES = [
  phrase(/discard\(0packets\/s\)/i, () => ({ type: 'rate-packets', rate: 0 })),
  phrase(/discard|drop/i, () => ({ type: 'rate-bytes', rate: 0 })),
  phrase(new RegExp(`rate${NUMBER}([kMGT]?)(?:packets/s|pps)`), (rate, scale) => ({
    type: 'rate-packets',
    rate: Math.fround(Number(rate) * 1000 ** SCALES.indexOf(scale)),
  })),
  phrase(new RegExp(`rate${NUMBER}([kMGT]?)(B/s|bit/s|bps)(?:\\([^)]*bit/s\\))?`), (rate, scale, unit) => ({
    type: 'rate-bytes',
    rate: Math.fround((Number(rate) * 1000 ** SCALES.indexOf(scale)) / (unit === 'B/s' ? 1 : 8)),
  })),
  phrase(/(sample,)?continue(?:tolaterrules)?/i, (sample) => ({
    type: 'traffic-action',
    sample: Boolean(sample),
    terminal: true,
  })),
  phrase(/(sample)|stophere/i, (sample) => ({ type: 'traffic-action', sample: Boolean(sample), terminal: false })),
  phrase(/redirecttoVRF(\[[^\]]*\]:\d+|[\d.]+L?:\d+)(\(four-octetAS\))?/i, (target, wide) => ({
    type: 'redirect-vrf',
    target,
    ...(wide ? { fourOctetAs: true } : {}),
  })),
  phrase(/(?:redirect|(copy))tonexthop\(nonegiven\)/i, (copy) => ({
    type: 'redirect-ip',
    address: null,
    copy: Boolean(copy),
    viaNextHop: true,
  })),
  phrase(
    new RegExp(
      `(?:redirect|(copy))to${ADDRESS}(\\(nexthop,0x0800\\))?(?:bySRPolicycolor(\\d+)(?:SID${ADDRESS})?)?`,
      'i',
    ),
    (copy, address, hop, color, sid) => ({
      type: 'redirect-ip',
      address,
      copy: Boolean(copy),
      ...(hop ? { viaNextHop: true } : {}),
      ...(color ? { color: bounded(color, 0xffffffff) } : {}),
      ...(sid ? { sid } : {}),
    }),
  ),
  phrase(/mark(?:dscp)?(\d+|ef|cs\d|af\d\d)/i, (value) => ({
    type: 'mark',
    dscp: bounded(value, 63, dscpNamed(value.toLowerCase())),
  })),
  phrase(/oninterface-set(\d+):(\d+)\((inandout|in|out|nodirection)\)/, (as, group, way) => ({
    type: 'interface-set',
    as: bounded(as, 0xffffffff),
    group: bounded(group, 0x3fff),
    inbound: way.startsWith('in'),
    outbound: way.endsWith('out'),
  })),
  phrase(/(?:unknownaction|redirectto[a-z-]+)\((0x[\da-f]{16}|0x[\da-f]{40})\)/i, (community) => ({
    type: 'other',
    community: community.toLowerCase(),
  })),
  phrase(/accept(?:\(noaction\))?/i, () => []),
];

function readActions(text: string): Action[] {
  const actions: Action[] = [];
  const squeezed = text.replace(/\s/g, '');
  for (let at = 0; at < squeezed.length; at++) {
    let found: RegExpExecArray | null = null;
    for (const { pattern, read } of PHRASES) {
      pattern.lastIndex = at;
      found = pattern.exec(squeezed);
      if (!found) continue;
      actions.push(...[read(...found.slice(1))].flat());
      break;
    }
    if (!found) {
      const word = text.split(',')[squeezed.slice(0, at).split(',').length - 1].trim();
      throw new RuleError(
        `"${shorten(word, 60)}" is not an action; write discard, rate 10 Mbit/s, rate 100 packets/s, redirect to VRF 65001:1, redirect to 192.0.2.1, mark dscp 10, sample or accept`,
        word,
      );
    }
    at += found[0].length;
  }
  return actions;
}

function otherCommunity(text: string): Buffer {
  if (/^0x([\da-f]{16}|[\da-f]{40})$/i.test(text)) return Buffer.from(text.slice(2), 'hex');
  const [, color] = /^color:(\d+)$/.exec(text) ?? [];
  // RFC 9012 s4.3.
  if (color) return Buffer.concat([Buffer.from('030b0000', 'hex'), fourOctets(bounded(color, 0xffffffff))]);
  const [, name, value] = /^(target|origin):(.*)$/.exec(text) ?? [];
  if (!name)
    throw new RuleError(`"${shorten(text, 60)}" is not a community; write target:65001:1, or 0x and its hex`, text);
  const { type, octets } = administered(value);
  return Buffer.concat([Buffer.of(type, name === 'target' ? 2 : 3), octets]);
}

/** The actions, then the timeline's remark in round brackets, then other communities in square brackets. */
export function readOutcome(text: string): Pick<Draft, 'actions' | 'others'> {
  const whole = text.trim().replace(/\s+/g, ' ');
  const listAt = whole.endsWith(']') ? ` ${whole}`.lastIndexOf(' [') : -1;
  const others = listAt < 0 ? [] : whole.slice(listAt + 1, -1).split(' ');
  const [words] = (listAt < 0 ? whole : whole.slice(0, listAt)).split(/ \((?:was: |unchanged\))/);
  const actions = readActions(words);
  const colors = actions.flatMap((action) => ('color' in action ? `color:${action.color}` : []));
  return { actions, others: [...new Set([...others, ...colors])].filter(Boolean).map(otherCommunity) };
}
