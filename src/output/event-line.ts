import type { MessageEvent, TimelineEvent } from '../analysis/events.js';
import { decimal, flattened } from '../base/text.js';
import type { Action } from '../flowspec/actions.js';
import type { Component, Rule, Term } from '../flowspec/rule.js';
import { matchText } from '../flowspec/rule-text.js';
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
let lead: { readonly event: MessageEvent; readonly text: string } | undefined;

function listJson<T>(items: readonly T[], toJson: (item: T) => string): string {
  let text = items.length > 0 ? toJson(items[0]) : '';
  for (let at = 1; at < items.length; at++) text += `,${toJson(items[at])}`;
  return text;
}

const termJson = ({ and, op, value, exact }: Term): string =>
  `{"and":${and},"op":"${op}","value":${exact ? `"${exact}"` : decimal(value)}}`;

function componentJson(component: Component): string {
  if (component.form === 'fields') return JSON.stringify(componentRecord(component));
  const type = decimal(component.type);
  if (component.form === 'prefix') return `{"type":${type},"prefix":"${prefixText(component.prefix)}"}`;
  const { list } = component;
  if (list.json) return list.json;
  const text = `{"type":${type},"terms":[${listJson(list.terms, termJson)}]}`;
  if (list.isShared) list.json = flattened(text);
  return text;
}

function actionsJson(actions: readonly Action[]): string {
  let text = actionLists.get(actions);
  if (text === undefined) {
    text = JSON.stringify(actions.map(actionRecord));
    actionLists.set(actions, text);
  }
  return text;
}

function ruleJson(rule: Rule): string {
  const hasMore = rule.rd || rule.pathId !== undefined || rule.replaces || rule.otherReadings || rule.v2;
  if (hasMore) return JSON.stringify(ruleRecord(rule));
  const head = `{"op":"${rule.op}","family":"${rule.family.name}","text":"${matchText(rule)}","nlri":"${rule.hex}"`;
  return `${head},"components":[${listJson(rule.components, componentJson)}],"actions":${actionsJson(rule.actions)}}`;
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

export function eventLine(event: TimelineEvent, shown: readonly number[] | undefined): Encoded {
  if (event.event !== 'message' || !event.message.bgp.update || event.findings.length > 0)
    return encoded(jsonLine(eventRecord(event, shown)));
  const { rules, bytes } = event.message;
  const rulesJson = listJson(shown?.map((index) => rules[index]) ?? rules, ruleJson);
  const rest = JSON.stringify(addUpdate({}, event.message.bgp.update, bytes)).slice(1);
  return `${leadOf(event)}${decimal(bytes.length)},"verdict":"accept","rules":[${rulesJson}],"findings":[],${rest}\n` as Encoded;
}
