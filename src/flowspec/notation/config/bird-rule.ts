import { prefixText } from '../../../net/address.js';
import { parseAddress } from '../../../net/typed-address.js';
import { type DraftTerm, refuse } from '../../draft.js';
import type { Operator } from '../../operators.js';
import { atom, prefixPart } from '../values.js';
import { asNumber, type Constants, type Tokens, tokensOf, type Value } from './bird-tokens.js';
import { FRAGMENTS, largestValue } from './names.js';
import { attempt, numberUpTo, type RuleBuilder } from './rule-builder.js';

/* The match and the actions of one `route flow4` or `route flow6`. */

const COMPONENTS = new Map([
  ...['dst', 'src', 'fragment', 'proto', 'port', 'dport', 'sport', 'length', 'dscp'].map(
    (name) => [name, name] as const,
  ),
  ['next header', 'proto'],
  ['icmp type', 'icmp-type'],
  ['icmp code', 'icmp-code'],
  ['tcp flags', 'tcp-flags'],
  ['label', 'flow-label'],
]);

function numericTerms(tokens: Tokens, constants: Constants, keyword: string, name: string): DraftTerm[] {
  const terms: DraftTerm[] = [];
  const add = (op: Operator, and: boolean): void => {
    const value = numberUpTo(largestValue(name), `${asNumber(tokens.value(constants))}`, keyword);
    terms.push({ ...atom(op, value), and });
  };
  for (let and = false; ; and = tokens.take() === '&&') {
    if (/^(true|false|!?=|[<>]=?)$/.test(tokens.peek)) add(tokens.take().replace(/^=/, '==') as Operator, and);
    else if (and) refuse('after && BIRD expects an operator, such as = or <');
    else {
      do {
        add('==', false);
        if (!tokens.skip('..')) continue;
        terms[terms.length - 1] = { ...terms[terms.length - 1], op: '>=' };
        add('<=', true);
      } while (tokens.skip(','));
    }
    if (tokens.peek !== '||' && tokens.peek !== '&&') return terms;
  }
}

/** VALUE/MASK becomes a term for the bits that must be set, and one for those that must not. A comma is AND here. */
function bitmaskTerms(tokens: Tokens, constants: Constants, name: string, isIpv6: boolean): DraftTerm[] {
  const terms: DraftTerm[] = [];
  for (let and = false; ; and = tokens.take() !== '||') {
    const isNegated = tokens.skip('!');
    if (name === 'fragment') {
      const word = tokens.take();
      const bit = FRAGMENTS.get(word.replace('_', '-')) || refuse(`BIRD does not take "${word}" for fragment`);
      if (isIpv6 && word === 'dont_fragment') refuse('BIRD does not take dont_fragment in an IPv6 rule');
      terms.push({ ...atom(isNegated ? 'none' : 'all', bit), and });
    } else {
      const value = asNumber(tokens.value(constants));
      tokens.expect('/');
      const mask = numberUpTo(0xfff, `${asNumber(tokens.value(constants))}`, 'the mask');
      if (value & ~mask) refuse('the value of the TCP flags has bits outside its mask');
      if (isNegated && value > 0 && value !== mask) refuse('after ! the value must be 0 or equal to the mask');
      if (value > 0) terms.push({ ...atom(isNegated ? 'not-all' : 'all', value), and });
      if (value !== mask) terms.push({ ...atom(isNegated ? 'any' : 'none', mask & ~value), and: and || value > 0 });
    }
    if (!/^(\|\||&&|,)$/.test(tokens.peek)) return terms.map((term, at) => (at > 0 ? term : { ...term, and: false }));
  }
}

function addPrefix(rule: RuleBuilder, name: string, tokens: Tokens, constants: Constants): void {
  const text = tokens.value(constants);
  if (typeof text !== 'string' || !text.includes('/')) refuse(`${name} needs a prefix with its length`);
  const whole = prefixPart(name, text);
  if (`${parseAddress(text.split('/')[0])}` !== `${whole.prefix.address}`)
    refuse(`BIRD refuses ${text}, which has bits set beyond its length; write ${prefixText(whole.prefix)}`);
  const offset = tokens.skip('offset') ? asNumber(tokens.value(constants)) : 0;
  if (offset % 8 > 0) rule.doubt ??= 'BIRD 2.0.12 sends another prefix where the offset is not a multiple of 8';
  // It ignores a second prefix of the same kind.
  if (!rule.parts.has(name)) rule.parts.set(name, offset > 0 ? prefixPart(name, `${text}/${offset}`) : whole);
}

/** Reads from after the opening brace to after the closing one. */
export function addMatch(rule: RuleBuilder, tokens: Tokens, constants: Constants, isIpv6: boolean): void {
  let previous = '';
  let wasIgnored = false;
  while (!tokens.skip('}')) {
    if (!/^\w/.test(tokens.peek)) tokens.expect('}');
    const first = tokens.take();
    const keyword = /^(next|icmp|tcp)$/.test(first) ? `${first} ${tokens.take()}` : first;
    const name = COMPONENTS.get(keyword) ?? refuse(`"${keyword}" is not a component that BIRD knows`);
    if (name === 'dst' || name === 'src') addPrefix(rule, name, tokens, constants);
    else {
      const terms =
        name === 'tcp-flags' || name === 'fragment'
          ? bitmaskTerms(tokens, constants, name, isIpv6)
          : numericTerms(tokens, constants, keyword, name);
      // A repeated component adds alternatives if it follows at once, and is ignored if another stands between.
      if (name === previous && wasIgnored)
        refuse(`BIRD garbles a rule that repeats ${keyword} like this; give it once`);
      wasIgnored = name !== previous && rule.parts.has(name);
      if (!wasIgnored) rule.addTerms(name, terms);
      if (terms.some(({ value }) => value > 0xffff)) rule.doubt ??= 'BIRD 2.0.12 sends only 16 bits of a flow label';
    }
    previous = name;
    tokens.expect(';');
  }
}

export interface Definitions {
  readonly constants: Map<string, Value>;
  readonly functions: Map<string, { readonly parameters: readonly string[]; readonly body: readonly string[] }>;
}

const COMMUNITIES = 'bgp_ext_community';
/** Attributes and commands that do not change what a rule does. BIRD sends no next hop with a rule. */
const HARMLESS = /^(bgp_(?!ext_community$)\w+|preference|printn?)$/;
/** For one rule, so that functions which call each other cannot take long. */
const MOST_CALLS = 20;

function changeCommunities(rule: RuleBuilder, tokens: Tokens, constants: Constants): void {
  const isAssigned = tokens.skip('=');
  if (!isAssigned) tokens.expect('.');
  do {
    const verb = tokens.take();
    if (verb !== 'add' && verb !== 'delete') refuse('flowspect reads only add and delete');
    for (const token of isAssigned ? ['(', COMMUNITIES, ','] : ['(']) tokens.expect(token);
    const community = tokens.sum(constants);
    tokens.expect(')');
    if (!Buffer.isBuffer(community)) refuse('not a community');
    // The attribute is a set.
    const at = rule.communities.findIndex((each) => each.equals(community));
    if (verb === 'add' && at < 0) rule.communities.push(community);
    if (verb === 'delete' && at >= 0) rule.communities.splice(at, 1);
    if (rule.communities.length > 0x1000 / 8) refuse('more communities than a message has room for');
  } while (!isAssigned && tokens.skip('.'));
}

/** Follows commands that add or delete communities, also in functions. With anything else the actions are unknown. */
export function addActions(rule: RuleBuilder, commands: readonly string[], definitions: Definitions): void {
  let calls = 0;
  const run = (tokens: Tokens, constants: Constants): void => {
    while (tokens.peek) {
      const word = tokens.take();
      const called = definitions.functions.get(word);
      if (word === COMMUNITIES) changeCommunities(rule, tokens, constants);
      else if (HARMLESS.test(word)) while (tokens.peek && tokens.peek !== ';') tokens.take();
      else if (called && calls++ < MOST_CALLS) {
        tokens.expect('(');
        const values = new Map(
          called.parameters.map((name, at) => {
            if (at > 0) tokens.expect(',');
            return [name, tokens.sum(constants)];
          }),
        );
        tokens.expect(')');
        run(tokensOf(called.body), { get: (name) => values.get(name) ?? definitions.constants.get(name) });
      } else if (word === ';') continue;
      else refuse('not a command that is followed');
      tokens.expect(';');
    }
  };
  const failure = attempt(
    () => void run(tokensOf(commands), definitions.constants),
    () => rule.line,
  );
  if (!failure) return;
  rule.areActionsKnown = false;
  rule.doubt ??= 'its actions come from filter commands that flowspect does not run';
}
