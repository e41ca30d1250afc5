import { closest } from '../../base/text.js';
import { twoOctets } from '../../bgp/compose.js';
import type { Action } from '../actions.js';
import { BIT_MASK_FILTER, IPV6_KINDS, L2VPN_KINDS } from '../component-kinds.js';
import { type Draft, type Part, RuleError } from '../draft.js';
import type { ComponentKind } from '../kind.js';
import type { Operator } from '../operators.js';
import { FAMILY_NAMES, type FamilyName } from '../rule.js';
import { administered } from '../wire/encoder.js';
import { type ActionPhrase, type Notation, splitAtKeys, type TermStyle } from './notation.js';
import { atom, bitsNamed, dscpNamed, readPrefixText, readTerms } from './values.js';

/* Our own rule text, read back. rule-text.ts and action-text.ts write it. */

const KINDS = new Map(
  [...L2VPN_KINDS, ...IPV6_KINDS, BIT_MASK_FILTER].flatMap((kind) => (kind ? [[kind.name, kind] as const] : [])),
);
const LAYER_2 = L2VPN_KINDS.slice(14).map((kind) => kind?.name);
const SCALES = ['', 'k', 'M', 'G', 'T'];

const TERMS: TermStyle = {
  or: ',',
  and: '&',
  equals: '',
  readBits(text, { bitNames = [] }) {
    const [, op = 'any', names = ''] = /^(any|all|none|not-all)\((.*)\)$/.exec(text) ?? [undefined, undefined, text];
    const bits = bitsNamed(names, bitNames);
    return bits === undefined ? undefined : [atom(op as Operator, bits)];
  },
};

function fieldsValue(kind: ComponentKind, text: string): Buffer {
  const counted = (value: Buffer): Buffer => Buffer.concat([Buffer.of(value.length), value]);
  if (kind !== BIT_MASK_FILTER && /^[\da-f]{2}([:-][\da-f]{2}){5}$/i.test(text))
    return counted(Buffer.from(text.replace(/[:-]/g, ''), 'hex'));
  const patterns = text.split('&').map((each) => /^0x((?:[\da-f]{2})+)\/(\d{1,4})@(\d{1,5})$/i.exec(each));
  const tuples = patterns.flatMap((found) =>
    found && found[1].length === 2 * Math.ceil(Number(found[2]) / 8)
      ? [Buffer.concat([twoOctets(Number(found[2])), twoOctets(Number(found[3])), Buffer.from(found[1], 'hex')])]
      : [],
  );
  if (kind === BIT_MASK_FILTER && tuples.length === patterns.length && Buffer.concat(tuples).length <= 0xff)
    return counted(Buffer.concat(tuples));
  throw new RuleError(`"${text}" is no ${kind.title}`, text);
}

/** A component of any notation, by our name for it. */
export function partOf(name: string, text: string, style: TermStyle): Part {
  const kind = KINDS.get(name);
  if (!kind) {
    const near = closest(name, [...KINDS.keys(), 'rd']);
    throw new RuleError(
      `"${name}" is no component; ${near ? `did you mean ${near}?` : `there are ${[...KINDS.keys()].slice(0, 12).join(', ')}`}`,
      name,
    );
  }
  if (text === '') throw new RuleError(`${name} needs a value`, name);
  if (kind.form === 'prefix') return { name, prefix: readPrefixText(text) };
  return kind.form === 'terms'
    ? { name, terms: readTerms(text, kind, style) }
    : { name, value: fieldsValue(kind, text) };
}

/** `otherwise` is for rules that nothing in them marks as IPv6. */
export function familyOfParts(parts: readonly Part[], hasRd: boolean, otherwise?: FamilyName): FamilyName {
  if (otherwise === 'l2vpn' || parts.some(({ name }) => LAYER_2.includes(name))) return 'l2vpn';
  const prefix = parts.find((part) => 'prefix' in part)?.prefix;
  const isIpv6 = prefix
    ? prefix.address.length === 4
    : otherwise?.endsWith('6') || parts.some(({ name }) => name === 'flow-label');
  return `${hasRd ? 'vpn' : 'ip'}v${isIpv6 ? 6 : 4}`;
}

export const phrase = (
  pattern: RegExp,
  read: (...groups: string[]) => ReturnType<ActionPhrase['read']>[number] | ReturnType<ActionPhrase['read']>,
): ActionPhrase => ({
  pattern,
  read: (found) => [read(...found.slice(1))].flat(),
});

const NUMBER = '(\\d+(?:\\.\\d+)?(?:e[+-]?\\d+)?|Infinity|NaN)';
const ADDRESS = '(\\d+(?:\\.\\d+){3}|[\\da-f]*:[\\da-f:.]+)';

function bounded(text: string, most: number, value = Number(text)): number {
  if (value <= most) return value;
  throw new RuleError(`"${text}" is not a number up to ${most}`, text);
}

const PHRASES: readonly ActionPhrase[] = [
  phrase(/discard\(0packets\/s\)/, () => ({ type: 'rate-packets', rate: 0 })),
  phrase(/discard|drop/, () => ({ type: 'rate-bytes', rate: 0 })),
  phrase(new RegExp(`rate${NUMBER}([kMGT]?)(?:packets/s|pps)`), (rate, scale) => ({
    type: 'rate-packets',
    rate: Math.fround(Number(rate) * 1000 ** SCALES.indexOf(scale)),
  })),
  phrase(new RegExp(`rate${NUMBER}([kMGT]?)(B/s|bit/s|bps)(?:\\([^)]*bit/s\\))?`), (rate, scale, unit) => ({
    type: 'rate-bytes',
    rate: Math.fround((Number(rate) * 1000 ** SCALES.indexOf(scale)) / (unit === 'B/s' ? 1 : 8)),
  })),
  phrase(/(sample,)?continue(?:tolaterrules)?/, (sample) => ({
    type: 'traffic-action',
    sample: Boolean(sample),
    terminal: true,
  })),
  phrase(/(sample)|stophere/, (sample) => ({ type: 'traffic-action', sample: Boolean(sample), terminal: false })),
  phrase(/redirecttoVRF(\[[^\]]*\]:\d+|[\d.]+L?:\d+)(\(four-octetAS\))?/i, (target, wide) => ({
    type: 'redirect-vrf',
    target,
    ...(wide ? { fourOctetAs: true } : {}),
  })),
  phrase(/(redirect|copy)tonexthop\(nonegiven\)/, (verb) => ({
    type: 'redirect-ip',
    address: null,
    copy: verb === 'copy',
    viaNextHop: true,
  })),
  phrase(new RegExp(`(redirect|copy)to${ADDRESS}(\\(nexthop,0x0800\\))?`, 'i'), (verb, address, hop) => ({
    type: 'redirect-ip',
    address,
    copy: verb === 'copy',
    ...(hop ? { viaNextHop: true } : {}),
  })),
  phrase(/mark(?:dscp)?(\d+|ef|cs\d|af\d\d)/, (value) => ({
    type: 'mark',
    dscp: bounded(value, 63, dscpNamed(value)),
  })),
  phrase(/oninterface-set(\d+):(\d+)\((inandout|in|out|nodirection)\)/, (as, group, way) => ({
    type: 'interface-set',
    as: bounded(as, 0xffffffff),
    group: bounded(group, 0x3fff),
    inbound: way.startsWith('in'),
    outbound: way.endsWith('out'),
  })),
  phrase(/accept(?:\(noaction\))?/, () => []),
];

function readActions(text: string): Action[] {
  const actions: Action[] = [];
  const places = Array.from(text.matchAll(/\S/g), ({ index }) => index);
  const squeezed = text.replace(/\s/g, '');
  for (let at = 0; at < squeezed.length; at++) {
    const rest = squeezed.slice(at);
    const [known, found] =
      PHRASES.map((each) => [each, each.pattern.exec(rest)] as const).find(
        ([, found]) => found?.index === 0 && /^(,|$)/.test(rest.slice(found[0].length)),
      ) ?? [];
    const word = text.slice(places[at]).split(',')[0].trim();
    if (!known || !found)
      throw new RuleError(
        `"${word}" is no action; write discard, rate 10 Mbit/s, rate 100 packets/s, redirect to VRF 65001:1, redirect to 192.0.2.1, mark dscp 10, sample or accept`,
        word,
      );
    actions.push(...known.read(found));
    at += found[0].length;
  }
  return actions;
}

function otherCommunity(text: string): Buffer {
  if (/^0x([\da-f]{16}|[\da-f]{40})$/i.test(text)) return Buffer.from(text.slice(2), 'hex');
  const [, name, value] = /^(target|origin):(.*)$/.exec(text) ?? [];
  if (!name) throw new RuleError(`"${text}" is no community; write target:65001:1 or 0x and its hex`, text);
  const { type, octets } = administered(value);
  return Buffer.concat([Buffer.of(type, name === 'target' ? 2 : 3), octets]);
}

/** Components may come in any order. A line of the timeline may keep its mark and its family. */
export function readRuleText(text: string, family?: FamilyName): Draft {
  const [match, outcome = '', more] = text.replace(/^.*?(?:^|\s)[+~] (?=(?:ip|vpn)v[46] |l2vpn )/, '').split(/⇒|=>/);
  if (more !== undefined) throw new RuleError('there is more than one arrow', more.trim());
  const words = match
    .trim()
    .replace(/\s*([,&])\s*/g, '$1')
    .replace(/([<>=])\s+/g, '$1')
    .split(/\s+/)
    .filter(Boolean);
  const stated = FAMILY_NAMES.find((name) => name === words[0]);
  if (stated && family && stated !== family)
    throw new RuleError(`the text says ${stated}, and the option ${family}`, stated);
  const rest: { rd?: string; pathId?: number } = {};
  const parts: Part[] = [];
  for (let at = stated ? 1 : 0; at < words.length; at += 2) {
    const [key, value = ''] = [words[at].toLowerCase(), words[at + 1]];
    if (key === 'v2') throw new RuleError('only version 1 rules can be encoded', words[at]);
    if (key === 'rd') rest.rd = value;
    else if (key === 'path-id') rest.pathId = bounded(value, 0xffffffff, /^\d+$/.test(value) ? undefined : Number.NaN);
    else parts.push(partOf(KINDS.has(key) ? key : words[at], value, TERMS));
  }
  const [, actions, others = ''] =
    /^(.*?)(?:\s+\((?:was: .*|unchanged)\))?(?:\s+\[([^\]]*)\])?\s*$/s.exec(outcome) ?? [];
  return {
    ...rest,
    family: stated ?? family ?? familyOfParts(parts, rest.rd !== undefined),
    parts,
    actions: readActions(actions),
    others: others.split(/\s+/).filter(Boolean).map(otherCommunity),
  };
}

const KEYS = { keys: Object.fromEntries([...KINDS.keys(), 'rd', 'path-id'].map((name) => [name, name])) };

export const OWN: Notation = {
  title: 'flowspect',
  ...KEYS,
  terms: TERMS,
  listing: {
    start: new RegExp(
      `^(\\s*\\d+\\s.*?\\bframe \\d+|(?:\\s*(?:${FAMILY_NAMES.join('|')})\\s)?(?=\\s*(?:${Object.keys(KEYS.keys).join('|')}) \\S.*(?:⇒|=>)))`,
    ),
    end: /^( {5,}(doubtful|stale|(in)?feasible|unknown|rejected by policy): |session \d|the capture )/,
    split(record) {
      const [match, rest = ''] = record
        .replace(/^(active|stale|doubtful)(feasible|infeasible|unknown)/, '')
        .split(/⇒|=>/);
      return { components: splitAtKeys(match, KEYS), rest };
    },
    phrases: PHRASES,
    showsActions: /^(?!unknown)./,
  },
};
