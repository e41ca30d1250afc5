import { decimal, hexNumber } from '../../base/text.js';
import { prefixText } from '../../net/address.js';
import type { TermsKind } from '../component-kinds.js';
import type { Component, Rule, Term } from '../rule.js';
import { ruleActionsText } from './action-text.js';

export function bitsText(value: number, names: readonly string[]): string {
  const named = names.filter((_, bit) => value & (1 << bit));
  const rest = value - (value % 2 ** names.length);
  if (rest > 0) named.push(hexNumber(rest));
  return named.join(',') || '0';
}

export function valueText({ value, exact }: Term, kind: TermsKind): string {
  if (exact) return exact;
  if (kind.bitNames) return bitsText(value, kind.bitNames);
  return kind.hex ? hexNumber(value, 4) : (kind.valueNames?.[value] ?? decimal(value));
}

export function termText(term: Term, kind: TermsKind): string {
  const { op } = term;
  if (op === '==') return valueText(term, kind);
  if (op === 'true' || op === 'false') return op;
  return kind.bitNames ? `${op}(${valueText(term, kind)})` : `${op}${valueText(term, kind)}`;
}

/** Whether the terms at `index` are `>=a` and `<=b` with nothing else joined to them by AND. */
export function isRange(terms: readonly Term[], index: number): boolean {
  const high = terms[index + 1];
  return terms[index].op === '>=' && !terms[index].and && high?.op === '<=' && high.and && !terms[index + 2]?.and;
}

/** A comma is OR, and `&`, which binds tighter, is AND. */
export function termsText(terms: readonly Term[], kind: TermsKind): string {
  let text = '';
  for (let index = 0; index < terms.length; index++) {
    const term = terms[index];
    if (index > 0) text += term.and ? '&' : ',';
    if (isRange(terms, index)) text += `${term.exact ?? term.value}-${terms[++index].exact ?? terms[index].value}`;
    else text += termText(term, kind);
  }
  return text;
}

export function componentValueText(component: Component): string {
  if (component.form === 'terms') return termsText(component.list.terms, component.kind);
  return component.form === 'prefix' ? prefixText(component.prefix) : component.text;
}

export function componentText(component: Component): string {
  return `${component.kind.name} ${componentValueText(component)}`;
}

export function componentsText(components: readonly Component[]): string {
  let text = '';
  for (let at = 0; at < components.length; at++) {
    const component = components[at];
    if (at === 0) text = componentText(component);
    else text += component.form === 'terms' ? component.list.spacedText : ` ${componentText(component)}`;
  }
  return text;
}

/** What the rule matches, with the other parts of its key: RD, order and path id. */
export function matchText(rule: Rule): string {
  const { unread, rd, v2, pathId } = rule;
  let text = componentsText(rule.components);
  if (unread?.length)
    text = `${text} <undecoded ${rule.bytes.toString('hex', unread.offset, unread.offset + unread.length)}>`.trim();
  text ||= '<no components>';
  if (v2) text = `v2 order ${v2.order}${v2.identifier === undefined ? '' : ` id ${v2.identifier}`} ${text}`;
  if (rd !== undefined) text = `rd ${rd} ${text}`;
  return pathId === undefined ? text : `${text} path-id ${pathId}`;
}

export function ruleText(rule: Rule): string {
  return rule.op === 'withdraw' ? matchText(rule) : `${matchText(rule)}  ⇒ ${ruleActionsText(rule)}`;
}
