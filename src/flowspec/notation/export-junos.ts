import { hexDigits } from '../../base/text.js';
import { prefixText } from '../../net/address.js';
import { hashText } from '../../structures/hash.js';
import type { Action } from '../actions.js';
import { refuse } from '../draft.js';
import type { Component, Rule } from '../rule.js';
import { TermList } from '../term-list.js';
import { actionText } from './action-text.js';
import { FASTEST_BIT_RATE, JUNOS_LISTS } from './config/junos-rule.js';
import { atom } from './values.js';

/* A rule as Junos `set` commands. It writes only what Juniper's documentation gives a clear meaning. */

const BIT_NAMES: Readonly<Record<string, readonly string[]>> = {
  'tcp-flags': ['fin', 'syn', 'rst', 'push', 'ack', 'urgent'],
  fragment: ['dont-fragment', 'is-fragment', 'first-fragment', 'last-fragment'],
};

/** Junos lists bits of which any may be set. What it sends for several TCP flags is not known. */
function bitsOf({ kind, terms, values }: TermList): string[] {
  const mask = terms.reduce((bits, { value }) => bits | value, 0);
  const names = BIT_NAMES[kind.name].filter((_, bit) => mask & (1 << bit));
  const anyOfThem = new TermList(kind, [
    { ...atom('any', mask % (1 << BIT_NAMES[kind.name].length)), and: false, width: 1 },
  ]);
  const isSame = names.length > 0 && anyOfThem.values.join() === values.join();
  if (isSame && (names.length === 1 || kind.name === 'fragment')) return names;
  return refuse(`it is not known how to write this test of the ${kind.title} for Junos`);
}

function rangesOf({ kind, values }: TermList): string[] {
  // An IPv6 packet can be longer than the largest value that Junos takes.
  if (kind.name === 'length' && values[values.length - 1] > 0xffff)
    refuse('Junos has only ranges, and they end at a packet length of 65535');
  if (values.length === 0) refuse(`its ${kind.title} matches no packet, which Junos has no way to write`);
  return values.flatMap((low, at) =>
    at % 2 === 1 ? [] : low === values[at + 1] ? `${low}` : `${low}-${values[at + 1]}`,
  );
}

function matchOf(component: Component, isIpv6: boolean): string[] {
  const { name, title } = component.kind;
  if (component.form === 'prefix') {
    if (component.prefix.offset > 0) refuse('it is not known how Junos sends a prefix with an offset');
    return [`${title} ${prefixText(component.prefix)}`];
  }
  const keyword = [...JUNOS_LISTS].find(([, [each]]) => each === name)?.[0];
  if (!keyword || component.form === 'fields') return refuse(`Junos has no word for its ${title}`);
  const values = component.kind.bitNames ? bitsOf(component.list) : rangesOf(component.list);
  return values.map((value) => `${isIpv6 ? keyword.replace('icmp', 'icmp6') : keyword} ${value}`);
}

/** A rate is kept as a float of 32 bits, so the shortest number that gives the same float is as good. */
function bitRate(bytes: number): number | undefined {
  const rates = Array.from({ length: 13 }, (_, digits) => Number((8 * bytes).toPrecision(digits + 1)));
  return rates.find((bits) => Number.isInteger(bits) && bits <= FASTEST_BIT_RATE && Math.fround(bits / 8) === bytes);
}

function thenOf(action: Action): string[] {
  const bits = action.type === 'rate-bytes' ? bitRate(action.rate) : undefined;
  if (bits !== undefined) return [bits === 0 ? 'discard' : `rate-limit ${bits}`];
  if (action.type === 'mark') return [`mark ${action.dscp}`];
  if (action.type === 'traffic-action' && (action.sample || action.terminal))
    return [...(action.sample ? ['sample'] : []), ...(action.terminal ? ['next-term'] : [])];
  if (action.type === 'redirect-vrf' && !action.target.startsWith('[')) {
    // An L marks an AS of four octets.
    const isWide = action.fourOctetAs || Number(action.target.split(':')[0]) > 0xffff;
    return [`routing-instance target:${isWide ? action.target.replace(':', 'L:') : action.target}`];
  }
  if (action.type === 'redirect-ip' && action.address?.includes('.') && !action.copy && !action.viaNextHop)
    return [`redirect ${action.address}`];
  return refuse(`Junos has no way to write "${actionText(action)}"`);
}

export function junosCommands(rule: Rule): string[] {
  const has = (name: string): boolean => rule.components.some(({ kind }) => kind.name === name);
  if (has('port') && (has('dport') || has('sport')))
    refuse('Junos does not take port together with source-port or destination-port');
  const kinds = rule.actions.map(({ type }) => type).filter((type) => type !== 'redirect-ip');
  if (new Set(kinds).size < kinds.length) refuse('Junos keeps only one action of each kind');
  const isIpv6 = rule.family.addressWords === 4;
  const actions = rule.actions.flatMap(thenOf);
  // `set` adds to a route that already has the name, so the name comes from the match.
  const name = [rule.nlri, `${rule.nlri}.`.repeat(2)].map((text) => hexDigits(hashText(text) >>> 0, 8)).join('');
  return [
    ...rule.components.flatMap((component) => matchOf(component, isIpv6)).map((each) => `match ${each}`),
    ...(actions.length > 0 ? actions : ['accept']).map((each) => `then ${each}`),
  ].map((each) => `set routing-options ${isIpv6 ? 'rib inet6.0 ' : ''}flow route rule-${name} ${each}`);
}
