import type { TextLine } from '../../../base/text-lines.js';
import { type DraftTerm, type Part, refuse } from '../../draft.js';
import type { Operator } from '../../operators.js';
import type { FamilyName } from '../../rule.js';
import { GOBGP } from '../listings/gobgp.js';
import type { NotationReader, Problem } from '../reader.js';
import { atom, bitOperator } from '../values.js';
import { type Change, finalTable } from './changes.js';
import { ipv6Community } from './gobgp-json.js';
import { COMMON_PROTOCOLS, FRAGMENTS, largestValue, macPart, sharedNumber } from './names.js';
import {
  administeredCommunity,
  attempt,
  linesWith,
  namesFrom,
  numberUpTo,
  prefixWithOffset,
  RuleBuilder,
  SUBTYPE,
} from './rule-builder.js';
import { shellCommands } from './shell.js';

/* `gobgp global rib add` and `del`, read as GoBGP 3.10 reads them. It skips much that it does not understand. */

const FAMILIES: readonly (readonly [RegExp, FamilyName])[] = [
  [/^(ipv4-flow(spec)?|flow4)$/, 'ipv4'],
  [/^(ipv6-flow(spec)?|flow6)$/, 'ipv6'],
  [/^(ipv4(-l3)?vpn-flowspec|flowvpn4)$/, 'vpnv4'],
  [/^(ipv6(-l3)?vpn-flowspec|flowvpn6)$/, 'vpnv6'],
  [/^l2vpn-flowspec$/, 'l2vpn'],
];
const COMPONENTS = new Map(Object.entries(GOBGP.keys).flatMap(([name, key]) => (name === 'rd' ? [] : [[key, name]])));
const PROTOCOLS = namesFrom(`${COMMON_PROTOCOLS} unknown=0 igp=9 ipip=94`);
const PROTOCOL_NAME = new RegExp([...PROTOCOLS.keys()].join('|'), 'g');
const LARGEST_IN_LAYER_2 = namesFrom(`dsap=255 ssap=255 llc-control=255 snap=${2 ** 40 - 1} vlan=4095 cos=7
  inner-vlan=4095 inner-cos=7`);
const OPERATORS: Readonly<Record<string, Operator>> = { '': '==', '=': '==', '!': '!=', '=!': '!=' };
/** Options with a value, and path attributes that do not change a rule. Either may stand anywhere. */
const TAKES_VALUE =
  /^(-[upr]|--(host|port|pprof-port|target|tls-ca-file)|origin|aspath|nexthop|med|local-pref|community|large-community|metric)$/;

/** Each keyword with the words up to the next one. Words before the first keyword go with an empty one. */
function sections(words: readonly string[], isKeyword: (word: string) => boolean): [string, string[]][] {
  const found: [string, string[]][] = [];
  for (const word of words) {
    if (isKeyword(word)) found.push([word, []]);
    else if (found.length === 0) found.push(['', [word]]);
    else found[found.length - 1][1].push(word);
  }
  return found;
}

function bitmaskTerm(name: string, text: string): DraftTerm | undefined {
  const [, and, signs = '', names = ''] = /(&?)(==|=!|!=|=|!)?([\w+-]+)$/.exec(text) ?? [];
  const bits =
    name === 'fragment'
      ? names.split('+').map((each) => FRAGMENTS.get(each) ?? -1)
      : [...names].map((letter) => ('FSRPAUEC'.includes(letter) ? 1 << 'FSRPAUEC'.indexOf(letter) : -1));
  if (bits.includes(-1) || /[<>]/.test(text)) return undefined;
  const mask = bits.reduce((all, each) => all | each, 0);
  return { ...atom(bitOperator(signs.includes('!'), signs.includes('=')), mask), and: and === '&' };
}

/** It takes the first number in a word, so that `1000-2000` is 1000, `0x50` is 0 and `icmpv6` is `icmp`. */
function numericTerm(name: string, text: string): DraftTerm | undefined {
  const spelled =
    name === 'proto'
      ? text.replace(PROTOCOL_NAME, (word) => `${PROTOCOLS.get(word)}`)
      : name === 'ether-type'
        ? text.replace(/[a-z][\w-]*/, (word) => `${sharedNumber(name, word) ?? word}`)
        : text;
  const [, and, sign = '', value] = /(&?)(==|=!|!=|>=|<=|[=<>!])?(\d+|-\d|true|false)/.exec(spelled) ?? [];
  if (!value) return undefined;
  // Its true and false are swapped against RFC 8955 s4.2.1.1, and are never joined by AND.
  if (value === 'true' || value === 'false') return { ...atom(value === 'true' ? 'false' : 'true', 0), and: false };
  const number = numberUpTo(LARGEST_IN_LAYER_2.get(name) ?? largestValue(name), value, GOBGP.keys[name] ?? name);
  return { ...atom(OPERATORS[sign] ?? (sign as Operator), number), and: and === '&' };
}

/** Any other sign than those of an operator, such as a comma, only separates terms. */
function termsOf(name: string, words: readonly string[]): DraftTerm[] {
  const texts = [''];
  for (const [token] of words.join(' ').matchAll(/[&=<>!]|[\w+-]+/g)) {
    texts[texts.length - 1] += token;
    if (/[\w+-]/.test(token)) texts.push('');
  }
  return texts.slice(0, -1).map((text, at, all) => {
    const term = name === 'fragment' || name === 'tcp-flags' ? bitmaskTerm(name, text) : numericTerm(name, text);
    if (!term) refuse(`GoBGP does not take "${text}" for ${GOBGP.keys[name]}`);
    if ((term.op === 'true' || term.op === 'false') && at < all.length - 1)
      refuse('GoBGP takes true and false only as the last term');
    return at === 0 ? { ...term, and: false } : term;
  });
}

function prefixOf(name: string, text: string): Part {
  const [, ipv4, ipv6, offset = '0'] =
    /^(?:(\d+(?:\.\d+){3}(?:\/\d+)?)|([\da-f.]*:[\da-f:.]*(?:\/\d+)?)(?:[/ ](\d+))?)$/i.exec(text) ??
    refuse(`GoBGP takes one prefix for ${GOBGP.keys[name]}, not "${text}"`);
  return prefixWithOffset(name, ipv4 ?? ipv6, offset);
}

/** A component that is given twice keeps only its last value. */
function setComponent(rule: RuleBuilder, key: string, words: readonly string[]): void {
  const name = COMPONENTS.get(key) ?? refuse(`"${words[0]}" is not a component that GoBGP knows`);
  rule.parts.delete(name);
  if (name.endsWith('-mac')) rule.parts.set(name, macPart(name, words[0] ?? ''));
  else if (name === 'dst' || name === 'src') rule.parts.set(name, prefixOf(name, words.join(' ')));
  else rule.addTerms(name, termsOf(name, words));
  if (!rule.parts.has(name)) refuse(`${key} needs a value`);
}

/** Numbers that are too large are cut down without a word: `65536:100` is sent as `65535:100`. */
function asSent(text: string): string {
  const [, head, digits] = /^(\d+(?:\.\d+)*):(\d+)$/.exec(text) ?? refuse(`"${text}" is not AS:NUMBER or IPV4:NUMBER`);
  const number = Math.min(Number(digits), 0xffffffff);
  return head.includes('.') ? `${head}:${number % 0x10000}` : `${Math.min(Number(head), 0xffff)}:${number}`;
}

function addActions(rule: RuleBuilder, words: readonly string[]): void {
  const isKeyword = (word: string): boolean => /^(accept|discard|rate-limit|redirect|mark|action|color)$/.test(word);
  for (const [keyword, values] of sections(words, isKeyword)) {
    const text = [keyword, ...values].join(' ').trim();
    const [value = ''] = values;
    const [rateText, rate = '0'] = /^(?:discard|rate-limit (\d+(?:\.\d+)?))(?: as \d{1,5})?$/.exec(text) ?? [];
    if (rateText) rule.addAction({ type: 'rate-bytes', rate: Number(rate) });
    else if (keyword === 'mark') rule.addAction({ type: 'mark', dscp: numberUpTo(0xff, value, 'mark') });
    else if (keyword === 'redirect' && values.length === 1)
      rule.communities.push(ipv6Community(0x800b, value) ?? administeredCommunity(SUBTYPE.redirect, asSent(value)));
    else if (keyword === 'action' && /^(sample(-terminal)?|terminal(-sample)?)$/.test(value))
      rule.addAction({
        type: 'traffic-action',
        sample: value.includes('sample'),
        terminal: value.includes('terminal'),
      });
    else if (keyword === 'color') rule.communities.push(administeredCommunity(0x030b, `0:${value}`));
    else if (keyword !== 'accept')
      refuse(
        `"${text}" is not an action that GoBGP knows; write discard, rate-limit, redirect, mark, action or accept`,
      );
  }
}

function readRule(words: readonly string[], line: number): RuleBuilder {
  const rule = new RuleBuilder(line);
  for (const [keyword, values] of sections(words, (word) => /^(match|then|rd|rt)$/.test(word))) {
    if (values.length === 0) refuse(`"${keyword}" needs something after it`);
    if (keyword === 'then') addActions(rule, values);
    else if (keyword === 'rd') rule.rd = asSent(values[0]);
    else if (keyword === 'rt')
      for (const target of values) rule.communities.push(administeredCommunity(SUBTYPE.target, asSent(target)));
    else if (keyword === 'match') {
      // It joins the words again, so that one pair of quotes may hold the whole match.
      for (const [key, terms] of sections(values.join(' ').trim().split(/ +/), (word) => COMPONENTS.has(word)))
        setComponent(rule, key, terms);
    } else refuse(`a rule starts with "match", not with "${values[0]}"`);
  }
  return rule;
}

/** The words of a command without its options and path attributes, and the value of `-a`. */
function withoutOptions(command: readonly string[]): { words: string[]; option: string } {
  const words: string[] = [];
  let option = '';
  for (let at = 0; at < command.length; at++) {
    const [isFamily, joined] = /^(?:-a=?|--address-family=?)(.*)$/.exec(command[at]) ?? [];
    if (isFamily) option = joined || (command[++at] ?? '');
    else if (TAKES_VALUE.test(command[at])) at++;
    else if (!/^(-|aigp$)/.test(command[at])) words.push(command[at]);
  }
  return { words, option };
}

/** `vrfs` has the words from `rd` on, for each VRF that an earlier command added. */
function changeOf(command: readonly string[], line: number, vrfs: Map<string, string[]>): Change[] {
  const { words, option } = withoutOptions(command);
  if (words[0] === 'vrf' && words[1] === 'add') vrfs.set(words[2], words.slice(3));
  const vrf = words[0] === 'vrf' ? words[1] : undefined;
  const [rib, verb, ...rest] = words.slice(vrf === undefined ? 1 : 2);
  if (rib !== 'rib' || (verb !== 'add' && verb !== 'del')) return [];
  let family = FAMILIES.find(([pattern]) => pattern.test(option))?.[1];
  if (!family)
    return rest.includes('match') ? refuse('the command needs a Flowspec family, such as -a ipv4-flowspec') : [];
  if (verb === 'del' && rest[0] === 'all' && vrf === undefined) return [{ op: 'clear', family }];
  const rule = readRule(rest, line);
  if (rest.includes('rt') && !rule.rd) refuse('GoBGP takes "rt" only with a VPN family and an "rd"');
  if (vrf !== undefined) {
    const settings = vrfs.get(vrf) ?? refuse(`the rd of VRF ${vrf} is unknown: include its "gobgp vrf add" command`);
    for (const [keyword, values] of sections(settings, (word) => /^(id|rd|rt|import|export|both)$/.test(word))) {
      if (keyword === 'rd') rule.rd = asSent(values[0] ?? '');
      if (keyword === 'export' || keyword === 'both')
        for (const target of values) rule.communities.push(administeredCommunity(SUBTYPE.target, asSent(target)));
    }
    family = family.endsWith('6') ? 'vpnv6' : 'vpnv4';
  }
  return [{ op: verb === 'add' ? 'announce' : 'withdraw', rule: rule.finish(family) }];
}

function* changesIn(lines: readonly TextLine[]): Generator<Change | Problem> {
  const vrfs = new Map<string, string[]>();
  for (const { line, words, fault } of shellCommands(lines, 'gobgp')) {
    const changesRules = words.some((word) => word === 'add' || word === 'del') && words.includes('match');
    if (fault && changesRules) yield { line, message: fault };
    else
      yield* [
        attempt(
          () => changeOf(words, line, vrfs),
          () => line,
        ),
      ].flat();
  }
}

export const GOBGP_COMMANDS: NotationReader = {
  name: 'gobgp',
  title: 'GoBGP',
  kind: 'configuration',
  score: (lines) =>
    linesWith(lines, /^(?!\s*#)(?=.*\bgobgp )(?=.* rib )(?=.* (?:add|del)\b)(?=.*(?:flow| match\b|\\$))/),
  read: (lines, dialect) => finalTable(changesIn(lines), dialect),
};
