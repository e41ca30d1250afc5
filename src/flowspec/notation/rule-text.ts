import { prefixText } from '../../net/address.js';
import type { Component, Rule } from '../rule.js';
import { ruleActionsText } from './action-text.js';
import { termsText } from './term-text.js';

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
