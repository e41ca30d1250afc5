import { listOf } from '../../base/text.js';
import { prefixText } from '../../net/address.js';
import { type Action, areUnknown, continuesEvaluation } from '../actions.js';
import type { Term, TermsKind } from '../kind.js';
import type { Operator } from '../operators.js';
import type { Component, Rule } from '../rule.js';
import { actionText, dropsByDefault } from './action-text.js';
import { isRange, valueText } from './term-text.js';

/** `%` stands for the value. */
const PHRASES: Readonly<Record<Operator, string>> = {
  '==': '%',
  '!=': 'not %',
  '<': 'below %',
  '<=': 'at most %',
  '>': 'above %',
  '>=': 'at least %',
  true: 'anything',
  false: 'nothing',
  any: 'any of % set',
  all: 'all of % set',
  none: 'none of % set',
  'not-all': 'not all of % set',
};

function termWords(term: Term, kind: TermsKind): string {
  const value = valueText(term, kind);
  if (kind.bitNames && value !== '0' && !value.includes(','))
    return `${value} ${term.op === 'any' || term.op === 'all' ? 'set' : 'clear'}`;
  return PHRASES[term.op].replace('%', value.replaceAll(',', ', '));
}

function termsWords(terms: readonly Term[], kind: TermsKind): string {
  const groups: string[][] = [];
  for (let index = 0; index < terms.length; index++) {
    if (!terms[index].and) groups.push([]);
    const words = isRange(terms, index)
      ? `${valueText(terms[index], kind)} to ${valueText(terms[++index], kind)}`
      : termWords(terms[index], kind);
    groups[groups.length - 1].push(words);
  }
  return listOf(
    groups.map((group) => (group.length > 1 && groups.length > 1 ? `(${group.join(' and ')})` : group.join(' and '))),
    'or',
  );
}

function componentWords(component: Component): string {
  if (component.form === 'prefix')
    return `${component.kind.name === 'dst' ? 'to' : 'from'} ${prefixText(component.prefix)}`;
  const { name, title } = component.kind;
  const subject = name === 'port' ? 'either port' : name === 'fragment' ? 'fragment bits' : title;
  return `${subject} ${component.form === 'terms' ? termsWords(component.list.terms, component.kind) : component.text}`;
}

function actionWords(action: Action): string {
  if ('rate' in action)
    return action.rate === 0 ? 'discard them' : `limit them to ${actionText(action).replace('rate ', '')}`;
  if (action.type === 'traffic-action') return action.sample ? 'sample them' : '';
  if (action.type === 'other') return `apply "${actionText(action)}"`;
  return action.type === 'interface-set'
    ? `do so only ${actionText(action)}`
    : actionText(action).replace(/^\w+/, '$& them').replace('dscp', 'with DSCP');
}

/** The rule as a sentence. Bare NLRI comes without actions, which is not the same as having none. */
export function plainWords(rule: Rule, hasActions = true): string {
  const addresses = rule.components.filter((component) => component.form === 'prefix').map(componentWords);
  const rest = rule.components.filter((component) => component.form !== 'prefix').map(componentWords);
  const packets = ['packets', ...addresses, ...(rest.length > 0 ? [`with ${rest.join('; ')}`] : [])].join(' ');
  const repeats = new Set(rule.components.map(({ type }) => type)).size < rule.components.length;
  const doubt =
    rule.obscurity ?? (repeats && 'a component repeats, and the draft does not say whether all or any must match');
  const caveat = doubt ? ` The full match is unknown: ${doubt}.` : '';
  if (!hasActions) return `Matches ${packets}.${caveat}`;
  if (rule.op === 'withdraw') return `Withdraws the rule for ${packets}.${caveat}`;
  if (areUnknown(rule.actions)) return `Matches ${packets}; its actions cannot be read.${caveat}`;
  const deeds =
    listOf(rule.actions.map(actionWords).filter(Boolean)) ||
    (dropsByDefault(rule) ? 'drop them, by default' : 'accept them');
  return `For ${packets}: ${deeds}${continuesEvaluation(rule.actions) ? ', then go on to later rules' : ''}.${caveat}`;
}
