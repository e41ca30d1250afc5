import { codeOf, type TextBuffer, written } from '../../base/text-buffer.js';
import { writePrefix } from '../../net/address.js';
import type { Component, Rule } from '../rule.js';
import { ruleActionsText } from './action-text.js';
import { writeTermList } from './term-text.js';

const SPACE = codeOf(' ');

function writeValue(out: TextBuffer, component: Component): void {
  if (component.form === 'terms') writeTermList(out, component.list.terms, component.kind);
  else if (component.form === 'prefix') writePrefix(out, component.prefix);
  else out.ascii(component.text);
}

function writeComponents(out: TextBuffer, components: readonly Component[]): void {
  for (let at = 0; at < components.length; at++) {
    if (at > 0) out.character(SPACE);
    const component = components[at];
    const list = component.form === 'terms' ? component.list : undefined;
    if (list?.text) {
      out.copy(list.text);
      continue;
    }
    const start = out.length;
    out.ascii(component.kind.name);
    out.character(SPACE);
    writeValue(out, component);
    if (list) list.text = out.phraseFrom(start);
  }
}

/** What the rule matches, with the other parts of its key: RD, order and path id. It is all ASCII. */
export function writeMatch(out: TextBuffer, { components, bytes, unread, rd, v2, pathId }: Rule): void {
  if (rd !== undefined) out.ascii(`rd ${rd} `);
  if (v2) out.ascii(`v2 order ${v2.order}${v2.identifier === undefined ? '' : ` id ${v2.identifier}`} `);
  writeComponents(out, components);
  if (unread?.length) {
    const hex = bytes.toString('hex', unread.offset, unread.offset + unread.length);
    out.ascii(`${components.length > 0 ? ' ' : ''}<undecoded ${hex}>`);
  } else if (components.length === 0) {
    out.ascii('<no components>');
  }
  if (pathId !== undefined) out.ascii(` path-id ${pathId}`);
}

export const componentValueText = (component: Component): string => written(writeValue, component);
export const componentsText = (components: readonly Component[]): string => written(writeComponents, components);
export const componentText = (component: Component): string => componentsText([component]);
export const matchText = (rule: Rule): string => written(writeMatch, rule);

export function ruleText(rule: Rule): string {
  return rule.op === 'withdraw' ? matchText(rule) : `${matchText(rule)}  ⇒ ${ruleActionsText(rule)}`;
}
