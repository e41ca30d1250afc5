import type { TimelineEvent } from '../analysis/events.js';
import type { Action } from '../flowspec/actions.js';
import type { Component, Rule } from '../flowspec/rule.js';
import { matchText } from '../flowspec/rule-text.js';
import { prefixText } from '../net/address.js';
import { type Encoded, encoded } from './encoded.js';
import { actionRecord, componentRecord, eventRecord, jsonLine, ruleRecord } from './json.js';

/*
 * The text of `eventRecord` as JSON. UPDATEs without findings are most of the output. They are all ASCII,
 * and their rules repeat most of their parts, so those are put into JSON once.
 */

const NO_RULES = '"rules":[]';
const actionLists = new WeakMap<readonly Action[], string>();

function componentJson(component: Component): string {
  const { type } = component;
  if (component.form === 'prefix') return `{"type":${type},"prefix":"${prefixText(component.prefix)}"}`;
  if (component.form === 'fields') return JSON.stringify(componentRecord(component));
  component.list.json ??= JSON.stringify(componentRecord(component));
  return component.list.json;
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
  if (rule.rd ?? rule.replaces ?? rule.otherReadings ?? rule.v2 ?? rule.pathId !== undefined)
    return JSON.stringify(ruleRecord(rule));
  let components = '';
  for (const component of rule.components) components += (components && ',') + componentJson(component);
  const head = `{"op":"${rule.op}","family":"${rule.family.name}","text":"${matchText(rule)}","nlri":"${rule.hex}"`;
  return `${head},"components":[${components}],"actions":${actionsJson(rule.actions)}}`;
}

export function eventLine(event: TimelineEvent, shown: readonly number[] | undefined): Encoded {
  if (event.event !== 'message' || !event.message.bgp.update || event.findings.length > 0)
    return encoded(jsonLine(eventRecord(event, shown)));
  const { rules } = event.message;
  const rest = JSON.stringify(eventRecord(event, []));
  const at = rest.indexOf(NO_RULES) + NO_RULES.length - 1;
  let list = '';
  for (const rule of shown?.map((index) => rules[index]) ?? rules) list += (list && ',') + ruleJson(rule);
  return `${rest.slice(0, at)}${list}${rest.slice(at)}\n` as Encoded;
}
