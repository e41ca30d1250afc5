import { parseAddress } from '../../../net/typed-address.js';
import { refuse } from '../../draft.js';
import { protocolNumber } from '../../meaning/packet-fields.js';
import type { NotationReader, TextRule } from '../reader.js';
import { atom, prefixPart } from '../values.js';
import { type JsonObject, listIn, objectIn, readObjects, textIn } from './json.js';
import { COMMON_PROTOCOLS, COMMON_TCP_FLAGS, FRAGMENTS, largestValue } from './names.js';
import { linesWith, namesFrom, numberUpTo, RuleBuilder } from './rule-builder.js';

/* FastNetMon's JSON, from its source. Keys such as `vlans` and `ttls` have no component, and it does not send them. */

const PREFIXES = { destination_prefix: 'dst', source_prefix: 'src' };
const NUMBERS = {
  ports: 'port',
  destination_ports: 'dport',
  source_ports: 'sport',
  icmp_types: 'icmp-type',
  icmp_codes: 'icmp-code',
  packet_lengths: 'length',
};
/** It uses IANA's keywords. */
const PROTOCOLS = namesFrom(`${COMMON_PROTOCOLS} hopopt=0 ipv4=4 igp=9 ipv6-icmp=58 ospfigp=89 ipip=94`);
const TCP_FLAGS = namesFrom(`${COMMON_TCP_FLAGS} ece=64 cwr=128`);
/** Those by which an object is known to be a rule. */
const MARKS = [...Object.keys(PREFIXES), 'action_type', 'source_ports', 'destination_ports', 'fragmentation_flags'];

function addMatch(rule: RuleBuilder, json: JsonObject): void {
  const add = (key: string, name: string, op: '==' | 'any', numberOf: (text: string) => number | undefined): void => {
    const values = listIn(json[key], `"${key}"`).map(
      (each) => numberOf(textIn(each).toLowerCase()) ?? refuse(`"${textIn(each)}" is not a known value for "${key}"`),
    );
    rule.addTerms(
      name,
      values.map((value) => ({ ...atom(op, value), and: false })),
    );
  };
  for (const [key, name] of Object.entries(PREFIXES))
    if (json[key] !== undefined) rule.parts.set(name, prefixPart(name, textIn(json[key])));
  for (const [key, name] of Object.entries(NUMBERS))
    add(key, name, '==', (text) => numberUpTo(largestValue(name), text, `each of "${key}"`));
  add('protocols', 'proto', '==', (text) =>
    /^\d+$/.test(text)
      ? numberUpTo(0xff, text, 'a protocol')
      : (PROTOCOLS.get(text.replace('_', '-')) ?? protocolNumber(text)),
  );
  // By default it does not set the match bit, so "syn|ack" is either of the two.
  add('tcp_flags', 'tcp-flags', 'any', (text) => {
    const bits = text.split('|').map((name) => TCP_FLAGS.get(name) ?? -1);
    return bits.includes(-1) ? undefined : bits.reduce((all, each) => all | each);
  });
  add('fragmentation_flags', 'fragment', 'any', (text) => FRAGMENTS.get(text));
}

function addAction(rule: RuleBuilder, json: JsonObject): void {
  const action = objectIn(json.action ?? {}, '"action"');
  const number = (key: string, most: number): number => numberUpTo(most, textIn(action[key]), `"${key}"`);
  const type = textIn(json.action_type).toLowerCase();
  if (type === 'discard' || type === 'rate-limit')
    rule.addAction({ type: 'rate-bytes', rate: type === 'discard' || !json.action ? 0 : number('rate', 2 ** 31 - 1) });
  else if (type === 'redirect') {
    const target = `${number('redirect_target_as', 0xffff)}:${number('redirect_target_value', 0xffffffff)}`;
    rule.addAction({ type: 'redirect-vrf', target });
  } else if (type === 'mark') {
    rule.areActionsKnown = false;
  } else if (type === 'accept') {
    // It sends only the first next hop, and only with this action.
    for (const address of listIn(json.ipv4_nexthops, '"ipv4_nexthops"').slice(0, 1).map(textIn)) {
      if (parseAddress(address)?.length !== 1) refuse(`"${address}" is not an IPv4 address`);
      rule.addAction({ type: 'redirect-ip', address, copy: false });
    }
  } else refuse('"action_type" must be accept, discard, rate-limit, redirect or mark');
}

function readRule(json: JsonObject, line: number): TextRule {
  const rule = new RuleBuilder(line);
  addMatch(rule, json);
  addAction(rule, json);
  return rule.finish(Object.keys(PREFIXES).some((key) => textIn(json[key]).includes(':')) ? 'ipv6' : 'ipv4');
}

const MARK = new RegExp(`"(?:${MARKS.filter((key) => key !== 'action_type').join('|')})"\\s*:`);

export const FASTNETMON: NotationReader = {
  name: 'fastnetmon',
  title: 'FastNetMon',
  kind: 'configuration',
  score: (lines) => linesWith(lines, MARK),
  read: (lines) => ({ rules: readObjects(lines, MARKS, readRule) }),
};
