import { decimal, flattened } from '../base/text.js';
import type { Update } from '../bgp/update/update-model.js';
import type { MessageEvent, TimelineEvent } from '../diagnosis/events.js';
import type { Action } from '../flowspec/actions.js';
import type { Term } from '../flowspec/kind.js';
import { matchText } from '../flowspec/notation/rule-text.js';
import type { Component, Rule } from '../flowspec/rule.js';
import type { TermList } from '../flowspec/term-list.js';
import { prefixText } from '../net/address.js';
import { type Encoded, encoded } from './encoded.js';
import {
  actionRecord,
  addUpdate,
  componentRecord,
  directionRecord,
  eventRecord,
  jsonLine,
  ruleRecord,
  stampRecord,
} from './json.js';

/*
 * The text of `eventRecord` as JSON. UPDATEs without findings are most of the output. They are all ASCII
 * and repeat most of their parts, so those are put into JSON once.
 */

const actionLists = new WeakMap<readonly Action[], string>();
const termLists = new WeakMap<TermList, string>();
const updates = new WeakMap<Update, string>();
let lead: { readonly event: MessageEvent; readonly text: string } | undefined;

const headOf = (op: string, family: string): { op: string; family: string; text: string } => ({
  op,
  family,
  text: flattened(`{"op":"${op}","family":"${family}","text":"`),
});
let head = headOf('', '');

function listJson<T>(items: readonly T[], toJson: (item: T) => string): string {
  let text = items.length > 0 ? toJson(items[0]) : '';
  for (let at = 1; at < items.length; at++) text += `,${toJson(items[at])}`;
  return text;
}

const termJson = ({ and, op, value, exact }: Term): string =>
  `${and ? '{"and":true,"op":"' : '{"and":false,"op":"'}${op}","value":${exact ? `"${exact}"` : decimal(value)}}`;

function componentJson(component: Component): string {
  if (component.form === 'fields') return JSON.stringify(componentRecord(component));
  if (component.form === 'prefix')
    return `{"type":${decimal(component.type)},"prefix":"${prefixText(component.prefix)}"}`;
  const { list } = component;
  const known = list.isShared ? termLists.get(list) : undefined;
  if (known) return known;
  const text = `{"type":${decimal(component.type)},"terms":[${listJson(list.terms, termJson)}]}`;
  if (list.isShared) termLists.set(list, flattened(text));
  return text;
}

/** From the end of a rule's components to the end of the rule. */
function actionsJson(actions: readonly Action[]): string {
  let text = actionLists.get(actions);
  if (text === undefined) {
    text = `],"actions":${JSON.stringify(actions.map(actionRecord))}}`;
    actionLists.set(actions, text);
  }
  return text;
}

function ruleJson(rule: Rule): string {
  const hasMore = rule.rd || rule.pathId !== undefined || rule.otherReadings || rule.v2;
  if (hasMore) return JSON.stringify(ruleRecord(rule));
  if (head.op !== rule.op || head.family !== rule.family.name) head = headOf(rule.op, rule.family.name);
  const components = listJson(rule.components, componentJson);
  return `${head.text}${matchText(rule)}","nlri":"${rule.hex}","components":[${components}${actionsJson(rule.actions)}`;
}

/** Up to the value of `length`, which the UPDATEs of one frame share. */
function leadOf(event: MessageEvent): string {
  if (lead?.event.frame !== event.frame || lead.event.direction !== event.direction) {
    const record = {
      event: 'message',
      ...stampRecord(event),
      ...directionRecord(event.direction),
      type: 'UPDATE',
      length: 0,
    };
    lead = { event, text: JSON.stringify(record).slice(0, -'0}'.length) };
  }
  return lead.text;
}

/** All that follows the last rule. */
function endingOf(update: Update, bytes: Buffer): string {
  const known = update.isShared ? updates.get(update) : undefined;
  if (known) return known;
  const text = `],"findings":[],${JSON.stringify(addUpdate({}, update, bytes)).slice(1)}\n`;
  if (update.isShared) updates.set(update, flattened(text));
  return text;
}

export function eventLine(event: TimelineEvent, shown: readonly number[] | undefined): Encoded {
  if (event.event !== 'message' || !event.message.bgp.update || event.findings.length > 0 || event.replaced)
    return encoded(jsonLine(eventRecord(event, shown)));
  const { rules, bytes } = event.message;
  const rulesJson = listJson(shown?.map((index) => rules[index]) ?? rules, ruleJson);
  const rest = endingOf(event.message.bgp.update, bytes);
  return `${leadOf(event)}${decimal(bytes.length)},"verdict":"accept","rules":[${rulesJson}${rest}` as Encoded;
}
