import { UserError } from '../../base/errors.js';
import { printable, shorten } from '../../base/text.js';
import { type Action, areUnknown, discards, isRedirect, isUnknownAction } from '../../flowspec/actions.js';
import { Dialect } from '../../flowspec/dialect.js';
import { RuleError } from '../../flowspec/draft.js';
import { type Match, matchOf } from '../../flowspec/meaning/match.js';
import { FIELD } from '../../flowspec/meaning/packet-fields.js';
import { intersections, packetSetsOf, testedFields } from '../../flowspec/meaning/packet-set.js';
import { dropsByDefault } from '../../flowspec/notation/action-text.js';
import { familyOfParts, readRuleText } from '../../flowspec/notation/own.js';
import type { Rule } from '../../flowspec/rule.js';
import { decodeNlri } from '../../flowspec/wire/bare-nlri.js';
import { encodeNlri } from '../../flowspec/wire/encoder.js';
import type { Prefix } from '../../net/address.js';
import type { Effect, Protection, Target } from './traffic-guard.js';

/* The two kinds of traffic that are guarded: what the user names, and the control plane. */

const NO_TARGETS: readonly Target[] = [];

/** A match without a prefix stands for both IP versions. */
function targetOf(name: string, text: string): Target & { readonly rd: string | undefined } {
  const dialect = new Dialect();
  const draft = readRuleText(text);
  if (draft.actions.length > 0) throw new RuleError('give only the match, without an action');
  const { parts, rd } = draft;
  const versions = /^ipv[46] /.test(text) ? [draft.family] : (['ipv4', 'ipv6'] as const);
  const matches = [...new Set(versions.map((each) => familyOfParts(parts, false, each)))].flatMap((name) => {
    const family = dialect.familyNamed(name);
    const nlri = encodeNlri({ ...draft, family: name, rd: undefined }, dialect);
    return family ? decodeNlri(nlri, family, dialect).rules.map(matchOf) : [];
  });
  if (matches.some(({ tests, unknown }) => tests || unknown))
    throw new RuleError('only the components of RFC 8955 and RFC 8956 can be used');
  const sets = matches.flatMap(packetSetsOf);
  if (sets.length === 0) throw new RuleError('no packet matches it');
  // A match on ports leaves out later fragments, so its example must say that it is not one.
  const fields = testedFields(matches[0]) | (matches[0].values[FIELD.fragment] ? 1 << FIELD.fragment : 0);
  return { name, sets, fields, rd };
}

const isRate = (action: Action): boolean => 'rate' in action && action.rate !== Number.POSITIVE_INFINITY;

function policing(rule: Rule): Effect | undefined {
  if (discards(rule.actions) || dropsByDefault(rule)) return 'drop';
  return rule.actions.some(isRate) ? 'limit' : undefined;
}

/** For `--protect`. Each text is a destination prefix, or the match part of a rule. */
export function protectedTraffic(texts: readonly string[]): Protection {
  const targets = texts.map((typed) => {
    const text = typed.trim();
    const shown = printable(shorten(text, 80));
    try {
      return targetOf(`protected traffic (${shown})`, /^[\da-f]*[.:]\S*$/i.test(text) ? `dst ${text}` : text);
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
      throw new UserError(
        `cannot protect "${shown}": ${error.message}. Write a prefix, or a match such as 'dst 203.0.113.53 proto udp dport 53'`,
      );
    }
  });
  return {
    id: 'rule.hits-protected',
    targetsFor({ rd }, match) {
      const sets = packetSetsOf(match);
      return targets.filter((target) => (target.rd ?? rd) === rd && intersections(target.sets, sets).length > 0);
    },
    effectOf(rule) {
      const { actions, written } = rule;
      const steers = actions.some((action) => isRedirect(action) || (action.type === 'other' && action.name));
      const isUnknown = areUnknown(actions) || written?.unread || actions.some(isUnknownAction);
      return policing(rule) ?? (steers ? 'redirect' : isUnknown ? 'affect' : undefined);
    },
  };
}

/** Real packets only: a rule against illegal flags, or against fragments, does no harm here. */
const WHOLE = 'fragment none(is-fragment+first-fragment)';
const BGP = `proto tcp tcp-flags all(ack)&none(fin+syn+rst+urg),all(syn)&none(fin+rst+psh+urg) ${WHOLE} dscp 0,48`;
/** A bare ACK, a KEEPALIVE and a SYN, with and without timestamps, and a full segment. */
const BGP_LENGTHS = ['ipv4 length 40,52,59,60,71,1500', 'ipv6 length 60,72,79,80,91,1500'];
const HELLO = `length >=28&<=200 ${WHOLE}`;
const CLIENT_PORT = 50_000;

const CONTROL_PLANE: readonly (readonly [name: string, ...matches: string[]])[] = [
  [
    'BGP',
    ...BGP_LENGTHS.flatMap((lengths) => [
      `${lengths} ${BGP} dport 179 sport ${CLIENT_PORT}`,
      `${lengths} ${BGP} sport 179 dport ${CLIENT_PORT}`,
    ]),
  ],
  ['OSPF', 'dst 224.0.0.5 proto 89', 'dst 224.0.0.6 proto 89', 'dst ff02::5 proto 89', 'dst ff02::6 proto 89'],
  ['LDP hellos', 'dst 224.0.0.2 proto udp sport 646 dport 646', 'dst ff02::2 proto udp sport 646 dport 646'],
  ['VRRP', 'dst 224.0.0.18 proto 112', 'dst ff02::12 proto 112'],
  ['HSRP', 'dst 224.0.0.2 proto udp sport 1985 dport 1985', 'dst 224.0.0.102 proto udp sport 1985 dport 1985'],
  ['PIM', 'dst 224.0.0.13 proto 103', 'dst ff02::d proto 103'],
  ['EIGRP', 'dst 224.0.0.10 proto 88', 'dst ff02::a proto 88'],
  ['RIP', 'dst 224.0.0.9 proto udp sport 520 dport 520', 'dst ff02::9 proto udp sport 521 dport 521'],
  ['BFD', `proto udp sport ${CLIENT_PORT} dport 3784`],
  [
    'IPv6 neighbour discovery',
    ...['ff02::1:ff00:0/104', 'ff02::1', 'ff02::2', 'fe80::/64'].map(
      (group) => `dst ${group} proto 58 icmp-type >=133&<=136 icmp-code 0`,
    ),
  ],
];

let controlTargets: readonly Target[] | undefined;

function controlTarget([name, ...matches]: (typeof CONTROL_PLANE)[number]): Target {
  const complete = (text: string): string =>
    name === 'BGP' ? text : `${text} ${HELLO}${text.includes('::') ? ' src fe80::/64' : ''}`;
  return { name, sets: matches.flatMap((text) => targetOf(name, complete(text)).sets), fields: 0 };
}

/** Wider than any one victim or attacker. */
const isGeneral = (prefix: Prefix | undefined): boolean =>
  !prefix || (prefix.offset === 0 && prefix.length < (prefix.address.length === 1 ? 8 : 16));

/** In 224.0.0.0/24 (RFC 5771 s4), ff02::/16 or fe80::/10. */
function isLinkLocal(prefix: Prefix | undefined): boolean {
  if (!prefix) return false;
  const first = prefix.address[0];
  return prefix.address.length === 1 ? first >>> 8 === 0xe00000 : first >>> 16 === 0xff02 || first >>> 22 === 0x3fa;
}

/** A rule for one victim, or against one source, is an ordinary mitigation whatever else it matches. */
function isAboutControlPlane({ destination, source }: Match): boolean {
  return isLinkLocal(destination) || (isGeneral(destination) && (isGeneral(source) || isLinkLocal(source)));
}

export const CONTROL_PLANE_TRAFFIC: Protection = {
  id: 'rule.blocks-control-plane',
  targetsFor({ v2 }, match) {
    if (!isAboutControlPlane(match) || v2 || match.unknown || match.tests) return NO_TARGETS;
    controlTargets ??= CONTROL_PLANE.map(controlTarget);
    // BGP and BFD are unicast.
    const isMulticast = match.destination && [0xe0, 0xff].includes(match.destination.address[0] >>> 24);
    const sets = packetSetsOf(match);
    return controlTargets.filter(
      (target) => !(isMulticast && target.sets[0].mask[0] === 0) && intersections(target.sets, sets).length > 0,
    );
  },
  effectOf: policing,
};
