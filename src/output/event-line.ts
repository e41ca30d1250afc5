import type { TextBuffer } from '../base/text-buffer.js';
import type { Update } from '../bgp/update/update-model.js';
import type { MessageEvent, TimelineEvent } from '../diagnosis/events.js';
import type { Action } from '../flowspec/actions.js';
import type { Term } from '../flowspec/kind.js';
import { writeMatch } from '../flowspec/notation/rule-text.js';
import type { Component, Rule } from '../flowspec/rule.js';
import type { TermList } from '../flowspec/term-list.js';
import { writePrefix } from '../net/address.js';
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

const actionLists = new WeakMap<readonly Action[], Buffer>();
const termLists = new WeakMap<TermList, Buffer>();
const updates = new WeakMap<Update, Buffer>();
let lead: { readonly event: MessageEvent; readonly text: Buffer } | undefined;

const termJson = ({ and, op, value, exact }: Term): string =>
  `{"and":${and},"op":"${op}","value":${exact ? `"${exact}"` : value}}`;

function writeComponent(out: TextBuffer, component: Component): void {
  if (component.form === 'fields') {
    out.text(JSON.stringify(componentRecord(component)));
    return;
  }
  out.ascii('{"type":');
  out.decimal(component.type);
  if (component.form === 'prefix') {
    out.ascii(',"prefix":"');
    writePrefix(out, component.prefix);
    out.ascii('"}');
    return;
  }
  const { list } = component;
  const known = list.isShared ? termLists.get(list) : undefined;
  const text = known ? '' : `,"terms":[${list.terms.map(termJson).join()}]}`;
  if (known) out.copy(known);
  else out.ascii(text);
  if (!known && list.isShared) termLists.set(list, Buffer.from(text));
}

/** From the end of a rule's components to the end of the rule. */
function actionsJson(actions: readonly Action[]): Buffer {
  let text = actionLists.get(actions);
  if (text === undefined) {
    text = Buffer.from(`],"actions":${JSON.stringify(actions.map(actionRecord))}}`);
    actionLists.set(actions, text);
  }
  return text;
}

function writeRule(out: TextBuffer, rule: Rule): void {
  if (rule.rd || rule.pathId !== undefined || rule.otherReadings || rule.v2) {
    out.text(JSON.stringify(ruleRecord(rule)));
    return;
  }
  out.ascii(rule.op === 'announce' ? '{"op":"announce","family":"' : '{"op":"withdraw","family":"');
  out.ascii(rule.family.name);
  out.ascii('","text":"');
  writeMatch(out, rule);
  out.ascii('","nlri":"');
  out.hexOctets(rule.bytes, rule.offset, rule.offset + rule.length);
  out.ascii('","components":[');
  for (let at = 0; at < rule.components.length; at++) {
    if (at > 0) out.ascii(',');
    writeComponent(out, rule.components[at]);
  }
  out.copy(actionsJson(rule.actions));
}

/** Up to the value of `length`, which the UPDATEs of one frame share. */
function leadOf(event: MessageEvent): Buffer {
  if (lead?.event.frame !== event.frame || lead.event.direction !== event.direction) {
    const record = {
      event: 'message',
      ...stampRecord(event),
      ...directionRecord(event.direction),
      type: 'UPDATE',
      length: 0,
    };
    lead = { event, text: Buffer.from(JSON.stringify(record).slice(0, -'0}'.length)) };
  }
  return lead.text;
}

/** All that follows the last rule. */
function writeEnding(out: TextBuffer, update: Update, bytes: Buffer): void {
  const known = update.isShared ? updates.get(update) : undefined;
  const text = known ? '' : `],"findings":[],${JSON.stringify(addUpdate({}, update, bytes)).slice(1)}\n`;
  if (known) out.copy(known);
  else out.text(text);
  if (!known && update.isShared) updates.set(update, Buffer.from(text));
}

export function writeEventLine(out: TextBuffer, event: TimelineEvent, shown: readonly number[] | undefined): void {
  if (event.event !== 'message' || !event.message.bgp.update || event.findings.length > 0 || event.replaced) {
    out.text(jsonLine(eventRecord(event, shown)));
    return;
  }
  const { rules, bytes } = event.message;
  out.copy(leadOf(event));
  out.decimal(bytes.length);
  out.ascii(',"verdict":"accept","rules":[');
  for (let at = 0; at < (shown ?? rules).length; at++) {
    if (at > 0) out.ascii(',');
    writeRule(out, rules[shown ? shown[at] : at]);
  }
  writeEnding(out, event.message.bgp.update, bytes);
}
