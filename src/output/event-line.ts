import { type Phrase, phraseOf, type TextBuffer } from '../base/text-buffer.js';
import { isoTime, type Stamp } from '../base/time.js';
import { asPathText } from '../bgp/update/as-path.js';
import { communityTexts, EXTENDED_COMMUNITY } from '../bgp/update/communities.js';
import type { RouteBlock, Update } from '../bgp/update/update-model.js';
import type { MessageEvent, TimelineEvent } from '../diagnosis/events.js';
import { type Action, areUnknown } from '../flowspec/actions.js';
import { writeMatch } from '../flowspec/notation/rule-text.js';
import type { Component, Rule } from '../flowspec/rule.js';
import type { TermList } from '../flowspec/term-list.js';
import type { Direction } from '../model/direction.js';
import { writePrefix } from '../net/address.js';
import {
  actionRecord,
  addUpdate,
  componentRecord,
  directionRecord,
  eventRecord,
  jsonLine,
  ruleRecord,
} from './json.js';

/*
 * The text of `eventRecord` as JSON. UPDATEs without findings are most of the output. They are all ASCII
 * and repeat most of their parts, so those are put into JSON once.
 */

const actionLists = new WeakMap<readonly Action[], Phrase>();
const directions = new WeakMap<Direction, Phrase>();
let lead: (Stamp & { readonly direction: Direction; readonly text: Phrase }) | undefined;
/* UPDATEs that differ only in their rules share one `Update`, and so end alike. */
const RECENT = 16;
const recentUpdates: Update[] = [];
const recentEndings: Phrase[] = [];
let endings = -1;

const BEFORE = {
  frame: phraseOf('{"event":"message","frame":'),
  time: phraseOf(',"time":"'),
  rules: phraseOf(',"verdict":"accept","rules":['),
  announcedFamily: phraseOf('{"op":"announce","family":"'),
  withdrawnFamily: phraseOf('{"op":"withdraw","family":"'),
  text: phraseOf('","text":"'),
  nlri: phraseOf('","nlri":"'),
  components: phraseOf('","components":['),
  type: phraseOf('{"type":'),
  prefix: phraseOf(',"prefix":"'),
  terms: phraseOf(',"terms":['),
  andOperator: phraseOf('{"and":true,"op":"'),
  orOperator: phraseOf('{"and":false,"op":"'),
  types: phraseOf('],"findings":[],"attributes":{"types":['),
  origin: phraseOf(',"origin":"'),
  asPath: phraseOf(',"asPath":"'),
  localPref: phraseOf(',"localPref":'),
  communities: phraseOf(',"extendedCommunities":["'),
  next: phraseOf(',"'),
  end: phraseOf('},"routes":[]}\n'),
  value: phraseOf('","value":'),
};

function writeTerms(out: TextBuffer, list: TermList): void {
  if (list.json) {
    out.copy(list.json);
    return;
  }
  const { terms } = list;
  const start = out.length;
  out.copy(BEFORE.terms);
  for (let at = 0; at < terms.length; at++) {
    const { and, op, value, exact } = terms[at];
    if (at > 0) out.ascii(',');
    out.copy(and ? BEFORE.andOperator : BEFORE.orOperator);
    out.ascii(op);
    out.copy(BEFORE.value);
    if (exact) out.ascii(`"${exact}"`);
    else out.decimal(value);
    out.ascii('}');
  }
  out.ascii(']}');
  list.json = out.phraseFrom(start);
}

function writeComponent(out: TextBuffer, component: Component): void {
  if (component.form === 'fields') {
    out.text(JSON.stringify(componentRecord(component)));
    return;
  }
  out.copy(BEFORE.type);
  out.decimal(component.type);
  if (component.form === 'prefix') {
    out.copy(BEFORE.prefix);
    writePrefix(out, component.prefix);
    out.ascii('"}');
    return;
  }
  writeTerms(out, component.list);
}

/** From the end of a rule's components to the end of the rule. */
function actionsJson(actions: readonly Action[]): Phrase {
  let text = actionLists.get(actions);
  if (text === undefined) {
    text = phraseOf(`],"actions":${JSON.stringify(actions.map(actionRecord))}}`);
    actionLists.set(actions, text);
  }
  return text;
}

function writeRule(out: TextBuffer, rule: Rule): void {
  if (rule.rd || rule.pathId !== undefined || rule.otherReadings || rule.v2 || areUnknown(rule.actions)) {
    out.text(JSON.stringify(ruleRecord(rule)));
    return;
  }
  out.copy(rule.op === 'announce' ? BEFORE.announcedFamily : BEFORE.withdrawnFamily);
  out.ascii(rule.family.name);
  out.copy(BEFORE.text);
  writeMatch(out, rule);
  out.copy(BEFORE.nlri);
  out.hexOctets(rule.bytes, rule.offset, rule.offset + rule.length);
  out.copy(BEFORE.components);
  for (let at = 0; at < rule.components.length; at++) {
    if (at > 0) out.ascii(',');
    writeComponent(out, rule.components[at]);
  }
  out.copy(actionsJson(rule.actions));
}

/** From the end of the time to the value of `length`. */
function directionJson(direction: Direction): Phrase {
  let text = directions.get(direction);
  if (text === undefined) {
    text = phraseOf(`",${JSON.stringify(directionRecord(direction)).slice(1, -1)},"type":"UPDATE","length":`);
    directions.set(direction, text);
  }
  return text;
}

/** Up to the value of `length`, which the UPDATEs of one frame share. */
function writeLead(out: TextBuffer, { frame, time, direction }: MessageEvent): void {
  if (lead?.frame === frame && lead.time === time && lead.direction === direction) {
    out.copy(lead.text);
    return;
  }
  const start = out.length;
  out.copy(BEFORE.frame);
  out.decimal(frame);
  out.copy(BEFORE.time);
  out.text(isoTime(time));
  out.copy(directionJson(direction));
  lead = { frame, time, direction, text: out.phraseFrom(start) };
}

function writeString(out: TextBuffer, before: Phrase, text: string): void {
  out.copy(before);
  out.ascii(text);
  out.ascii('"');
}

/** All that follows the last rule. An UPDATE with only rules and the usual attributes needs no record. */
function writeEnding(out: TextBuffer, update: Update, bytes: Buffer): void {
  const { attributeTypes: types, origin, asPath, localPref, extendedCommunities: communities } = update;
  const isUsual =
    update.blocks.every(isClaimed) &&
    types.every(isUsualAttribute) &&
    update.endOfRib === undefined &&
    !update.mpNextHop?.address &&
    communities?.length !== 0;
  if (!isUsual) {
    out.text(`],"findings":[],${JSON.stringify(addUpdate({}, update, bytes)).slice(1)}\n`);
    return;
  }
  out.copy(BEFORE.types);
  for (let at = 0; at < types.length; at++) {
    if (at > 0) out.ascii(',');
    out.decimal(types[at]);
  }
  out.ascii(']');
  if (origin) writeString(out, BEFORE.origin, origin);
  if (asPath) writeString(out, BEFORE.asPath, asPathText(asPath));
  if (localPref !== undefined) {
    out.copy(BEFORE.localPref);
    out.decimal(localPref);
  }
  if (communities) {
    const texts = communityTexts(EXTENDED_COMMUNITY, bytes, communities);
    for (let at = 0; at < texts.length; at++) writeString(out, at > 0 ? BEFORE.next : BEFORE.communities, texts[at]);
    out.ascii(']');
  }
  out.copy(BEFORE.end);
}

const USUAL_ATTRIBUTES = [1, 2, 5, 14, 15, 16];
const isUsualAttribute = (type: number): boolean => USUAL_ATTRIBUTES.includes(type);
const isClaimed = ({ claimed }: RouteBlock): boolean => claimed;

export function writeEventLine(out: TextBuffer, event: TimelineEvent, shown: readonly number[] | undefined): void {
  if (
    event.event !== 'message' ||
    !event.message.bgp.update ||
    event.findings.length > 0 ||
    event.replaced ||
    event.message.text
  ) {
    out.text(jsonLine(eventRecord(event, shown)));
    return;
  }
  const { rules, bytes } = event.message;
  writeLead(out, event);
  out.decimal(bytes.length);
  out.copy(BEFORE.rules);
  for (let at = 0; at < (shown ?? rules).length; at++) {
    if (at > 0) out.ascii(',');
    writeRule(out, rules[shown ? shown[at] : at]);
  }
  const { update } = event.message.bgp;
  const known = recentUpdates.indexOf(update);
  if (known >= 0) {
    out.copy(recentEndings[known]);
    return;
  }
  const start = out.length;
  writeEnding(out, update, bytes);
  if (rules.length === 0) return;
  recentUpdates[++endings % RECENT] = update;
  recentEndings[endings % RECENT] = out.phraseFrom(start);
}
