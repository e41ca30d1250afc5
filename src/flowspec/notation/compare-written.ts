import { groupBy } from '../../base/collections.js';
import { type Action, areUnknown } from '../actions.js';
import type { Term, TermsKind } from '../kind.js';
import type { Component, Rule } from '../rule.js';
import type { Ambiguity } from '../written.js';
import { actionsKey } from './action-text.js';
import { componentText } from './rule-text.js';
import { portWithSameName } from './services.js';

/* Compares rules of which one or both were read from text, which rounds some things and leaves others out. */

/** `not-shown`: they agree as far as the text shows them. `unknown`: it has words that we cannot read. */
export type ActionComparison = 'same' | 'not-shown' | 'unknown' | 'different';

const WORST_FIRST: readonly ActionComparison[] = ['different', 'unknown', 'not-shown', 'same'];
/** The relative precision of a rate, which is a 32-bit float. */
const RATE_PRECISION = 2 ** -22;
/** ExaBGP leaves it out of an interface set. */
const HIGH_GROUP_BIT = 0x2000;
/** Keeps the search linear where very many rules are listed alike. */
const MOST_CANDIDATES = 32;

/** Listings show the colour and the SID of a redirect apart from it, if at all. */
const withoutPolicy = (action: Action): Action =>
  action.type === 'redirect-ip' ? { type: action.type, address: action.address, copy: action.copy } : action;

function areAlike(first: Action, a: Rule, second: Action, b: Rule): boolean {
  if (actionsKey([withoutPolicy(first)]) === actionsKey([withoutPolicy(second)])) return true;
  if (
    first.type === 'interface-set' &&
    second.type === first.type &&
    (a.written?.hides?.(second) || b.written?.hides?.(first))
  )
    return actionsKey([{ ...first, group: first.group ^ HIGH_GROUP_BIT }]) === actionsKey([second]);
  if (!('rate' in first && 'rate' in second) || first.type !== second.type) return false;
  const [slackA, slackB] = [a, b].map(({ written }) => (first.type === 'rate-bytes' && written?.rateSlack) || 0);
  // A small rate may be listed as 0, but a discard is never listed as a rate.
  if (first.rate === 0) return second.rate < slackA;
  if (second.rate === 0) return first.rate < slackB;
  return Math.abs(first.rate - second.rate) < Math.max(slackA, slackB, first.rate * RATE_PRECISION);
}

/** How `b` accounts for each action of `a`. */
function* accountFor(a: Rule, b: Rule): Generator<ActionComparison> {
  const { unread = [], hides } = b.written ?? {};
  const hasUnknownWords = unread.some(({ fits }) => !fits);
  for (const action of a.actions) {
    if (b.actions.some((other) => areAlike(action, a, other, b))) continue;
    if (hides?.(action) || unread.some(({ fits }) => fits?.(action))) yield 'not-shown';
    else yield hasUnknownWords ? 'unknown' : 'different';
  }
  for (const { text, fits, isOptional } of a.written?.unread ?? []) {
    if (unread.some((other) => other.text === text)) yield 'not-shown';
    else if (!fits) yield 'unknown';
    else if (isOptional || b.actions.some(fits)) yield 'not-shown';
    else yield unread.length > 0 || hides ? 'unknown' : 'different';
  }
}

export function compareActions(a: Rule, b: Rule): ActionComparison {
  if (!a.written && !b.written) return actionsKey(a.actions) === actionsKey(b.actions) ? 'same' : 'different';
  if ([a, b].some(({ actions, written }) => areUnknown(actions) && !written?.unread)) return 'not-shown';
  const results = [...accountFor(a, b), ...accountFor(b, a)];
  return WORST_FIRST.find((result) => results.includes(result)) ?? 'same';
}

function termKey({ op, value, and }: Term, kind: TermsKind, { joins, highFlags, portNames }: Ambiguity): string {
  if (kind.bitNames) return `${and}${op}${highFlags ? value & 0xff : value}`;
  const shown = portNames && kind.name.endsWith('port') ? (portWithSameName(value) ?? value) : value;
  return `${joins || and}${op}${op === 'true' || op === 'false' ? '' : shown}`;
}

function componentKey(component: Component, ambiguity: Ambiguity): string {
  if (component.form !== 'terms') return componentText(component);
  const { kind, list } = component;
  const isByTerms = kind.bitNames ? ambiguity.highFlags : ambiguity.joins || ambiguity.portNames;
  return `${kind.name} ${isByTerms ? list.terms.map((term) => termKey(term, kind, ambiguity)) : list.values}`;
}

/** Equal for rules that a listing with this ambiguity would write alike. */
function listedKey({ family, rd, components }: Rule, ambiguity: Ambiguity, ignoresRd: boolean): string {
  const version = ambiguity.family ? '' : `${family.addressWords} ${family.name === 'l2vpn'}`;
  return [version, ignoresRd ? '' : rd, ...components.map((each) => componentKey(each, ambiguity))].join('|');
}

/**
 * Where the text of a listed rule fits several rules, and one of them is among `others`, the result gives the listed
 * rule that match. A VRF lists a VPN rule without its RD (RFC 8955 s8). Any other rule is returned as it is.
 */
export function twinFinder(others: () => Iterable<Rule>): (listed: Rule) => Rule {
  const indexes = new Map<string, Map<string, Rule[]>>();
  return (listed) => {
    const { written, actions } = listed;
    const { ambiguity = {} } = written ?? {};
    const isImported = written?.instance !== undefined && listed.rd === undefined;
    if (!written?.ambiguity && !isImported) return listed;
    const kind = JSON.stringify([ambiguity, isImported]);
    const index = indexes.get(kind) ?? groupBy([...others()], (rule): string => listedKey(rule, ambiguity, isImported));
    indexes.set(kind, index);
    const candidates = index.get(listedKey(listed, ambiguity, isImported))?.slice(0, MOST_CANDIDATES) ?? [];
    const twin = candidates.find((rule) => compareActions(rule, listed) !== 'different') ?? candidates.at(0);
    return twin ? Object.assign(Object.create(twin), { actions, written }) : listed;
  };
}
