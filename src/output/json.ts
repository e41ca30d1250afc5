import type { Field } from '../base/field.js';
import type { Finding } from '../base/finding.js';
import { loggedTime, timeKnown } from '../base/log-time.js';
import { hexDigits } from '../base/text.js';
import { isoTime, type Stamp } from '../base/time.js';
import { familyName } from '../bgp/family.js';
import type { ErrorReport } from '../bgp/notification.js';
import { asPathText } from '../bgp/update/as-path.js';
import {
  COMMUNITY,
  communityTexts,
  EXTENDED_COMMUNITY,
  IPV6_EXTENDED_COMMUNITY,
  LARGE_COMMUNITY,
} from '../bgp/update/communities.js';
import type { Update } from '../bgp/update/update-model.js';
import type { Replaced, TimelineEvent } from '../diagnosis/events.js';
import { quotationIn } from '../diagnosis/quotation.js';
import type { Action } from '../flowspec/actions.js';
import { areUnknown, isUnknownAction } from '../flowspec/actions.js';
import { matchText } from '../flowspec/notation/rule-text.js';
import type { Component, Rule } from '../flowspec/rule.js';
import type { Message } from '../flowspec/wire/message.js';
import type { Direction } from '../model/direction.js';
import { addressText, prefixText } from '../net/address.js';
import { isNowhere } from '../sources/wrapped.js';
import type {
  ActionRecord,
  AttributesRecord,
  ComponentRecord,
  DirectionRecord,
  EventRecord,
  FindingRecord,
  Located,
  MessageRecord,
  RouteRecord,
  RuleRecord,
} from './records.js';

type Writable<T> = { -readonly [K in keyof T]: T[K] };

const UNSAFE = /[\u007f-\u009f\p{Cf}\p{Zl}\p{Zp}]/gu;

/** One JSON line. JSON.stringify leaves C1 controls and direction overrides for a terminal to act on. */
export function jsonLine(record: object): string {
  const escaped = (text: string): string =>
    text
      .split('')
      .map((unit) => `\\u${hexDigits(unit.charCodeAt(0), 4)}`)
      .join('');
  return `${JSON.stringify(record).replace(UNSAFE, escaped)}\n`;
}

export function findingRecord(problem: Finding, rules: readonly Rule[] = []): FindingRecord {
  const { id, severity, message, ref, offset, length, verdict, notification, rule, packet } = problem;
  const nlri = rule === undefined ? problem.nlri : rules[rule]?.hex;
  return withoutAbsent({ id, severity, message, ref, offset, length, verdict, notification, nlri, packet });
}

function withoutAbsent<T extends object>(record: T): T {
  return Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined)) as T;
}

export function componentRecord(component: Component): ComponentRecord {
  const { type } = component;
  if (component.form === 'prefix') return { type, prefix: prefixText(component.prefix) };
  if (component.form === 'fields') return { type, ...component.fields };
  return { type, terms: component.list.terms.map(({ and, op, value, exact }) => ({ and, op, value: exact ?? value })) };
}

export function actionRecord(action: Action): ActionRecord {
  if (action.type === 'redirect-ip') {
    const { viaNextHop: _, ...record } = action;
    return record;
  }
  if (!('rate' in action) || Number.isFinite(action.rate)) return action;
  return { type: action.type, rate: Number.isNaN(action.rate) ? 'NaN' : 'Infinity' };
}

export function ruleRecord(rule: Rule, replaces?: readonly Action[]): RuleRecord {
  const record: Writable<RuleRecord> = {
    op: rule.op,
    family: rule.family.name,
    text: matchText(rule),
    nlri: rule.hex,
    components: rule.components.map(componentRecord),
    actions: rule.actions.map(actionRecord),
  };
  if (areUnknown(rule.actions) || rule.written?.unread || rule.actions.some(isUnknownAction))
    record.actionsUnknown = true;
  if (rule.rd !== undefined) record.rd = rule.rd;
  if (rule.pathId !== undefined) record.pathId = rule.pathId;
  if (replaces) record.replaces = replaces.map(actionRecord);
  if (rule.corrected) record.corrected = rule.corrected;
  if (rule.meant) record.meant = rule.meant;
  if (rule.otherReadings) record.otherReadings = rule.otherReadings;
  if (!rule.v2) return record;
  const { part: _, ...header } = rule.v2;
  return { ...record, version: 2, ...header };
}

function attributesRecord(update: Update, bytes: Buffer): AttributesRecord {
  const record: Writable<AttributesRecord> = { types: update.attributeTypes };
  const { communities, largeCommunities, extendedCommunities, ipv6ExtendedCommunities } = update;
  const nextHop = update.mpNextHop?.address ?? update.nextHop;
  if (update.origin) record.origin = update.origin;
  if (update.asPath) record.asPath = asPathText(update.asPath);
  if (update.as4Path) record.as4Path = asPathText(update.as4Path);
  if (nextHop) record.nextHop = addressText(nextHop);
  if (update.med !== undefined) record.med = update.med;
  if (update.localPref !== undefined) record.localPref = update.localPref;
  if (update.originatorId) record.originatorId = update.originatorId;
  if (update.clusterList) record.clusterList = update.clusterList;
  if (communities) record.communities = communityTexts(COMMUNITY, bytes, communities);
  if (largeCommunities) record.largeCommunities = communityTexts(LARGE_COMMUNITY, bytes, largeCommunities);
  if (extendedCommunities) record.extendedCommunities = communityTexts(EXTENDED_COMMUNITY, bytes, extendedCommunities);
  if (ipv6ExtendedCommunities) {
    record.extendedCommunities = [
      ...(record.extendedCommunities ?? []),
      ...communityTexts(IPV6_EXTENDED_COMMUNITY, bytes, ipv6ExtendedCommunities),
    ];
  }
  return record;
}

export function addUpdate(record: Partial<Writable<MessageRecord>>, update: Update, bytes: Buffer): object {
  const routes: RouteRecord[] = [];
  for (const { op, family, routes: decoded, claimed, length } of update.blocks) {
    if (claimed) continue;
    const name = familyName(family);
    if (!decoded && length > 0) record.otherFamilies = [...(record.otherFamilies ?? []), name];
    for (const { prefix, rd, pathId } of decoded?.toArray() ?? []) {
      const route = { op, family: name, prefix: prefixText(prefix) };
      routes.push(rd === undefined && pathId === undefined ? route : withoutAbsent({ ...route, rd, pathId }));
    }
  }
  record.attributes = attributesRecord(update, bytes);
  record.routes = routes;
  if (update.endOfRib !== undefined) record.endOfRib = familyName(update.endOfRib);
  return record;
}

function quotationRecord(message: Message): MessageRecord['quoted'] {
  const quoted = quotationIn(message);
  if (!quoted) return undefined;
  const { rules, findings, isCut } = quoted;
  return {
    rules: rules.map((rule) => ruleRecord(rule)),
    findings: findings.map((problem) => findingRecord(problem, rules)),
    cut: isCut,
  };
}

/** Fills in a message's keys after those that `head` has. `shown` picks rules. */
function fillMessage<Head extends { event: 'message' }>(
  head: Head,
  message: Message,
  shown: readonly number[] | undefined,
  replaced?: Replaced,
): Head & MessageRecord {
  const { bytes, rules, findings, bgp } = message;
  const record = head as Head & Writable<MessageRecord>;
  if (message.text) record.line = message.text.line;
  record.type = bgp.type;
  record.length = bytes.length;
  record.verdict = message.verdict;
  record.rules = (shown ?? [...rules.keys()]).map((index) => ruleRecord(rules[index], replaced?.[index]));
  record.findings = findings
    .filter(({ rule }) => rule === undefined || !shown || shown.includes(rule))
    .map((problem) => findingRecord(problem, rules));
  if (bgp.update) {
    addUpdate(record, bgp.update, bytes);
  } else if (bgp.open) {
    const { offer: _, ...open } = bgp.open;
    Object.assign(record, open);
  } else if (bgp.notification) {
    const inHex = <T extends ErrorReport>(report: T): object => ({ ...report, data: report.data.toString('hex') });
    const { inner } = bgp.notification;
    Object.assign(
      record,
      withoutAbsent({ ...inHex(bgp.notification), inner: inner && inHex(inner), quoted: quotationRecord(message) }),
    );
  } else if (bgp.refresh) {
    Object.assign(record, { family: familyName(bgp.refresh.family), subtype: bgp.refresh.subtype });
  }
  return record;
}

export function messageRecord(message: Message, shown?: readonly number[]): MessageRecord {
  return fillMessage({ event: 'message' }, message, shown);
}

/*
 * A text may not give the time, the sender or the receiver, and those keys are then left out. The released
 * types have them as required, and stay so for the programs that were compiled against them.
 */

export function stampRecord({ frame, time }: Stamp): Located {
  if (timeKnown(time) === 'full') return { frame, time: isoTime(time) };
  return withoutAbsent({ frame, logTime: loggedTime(time) }) as Located;
}

export function directionRecord({ session, from, to, via, view, ribView }: Direction): DirectionRecord {
  if (!via) return { session, src: from.text, dst: to.text };
  const [src, dst] = [from, to].map((end) => (via === 'text' && isNowhere(end) ? undefined : end.text));
  return withoutAbsent({ session, src, dst, via, view, instance: ribView.instance.name }) as DirectionRecord;
}

export function eventRecord(event: TimelineEvent, shown?: readonly number[]): EventRecord {
  if (event.event === 'message') {
    const head = { event: 'message' as const, ...stampRecord(event), ...directionRecord(event.direction) };
    return fillMessage(head, event.message, shown, event.replaced);
  }
  const findings = event.findings.map((problem) => findingRecord(problem));
  if (event.event === 'capture')
    return withoutAbsent({ event: 'capture' as const, ...stampRecord(event), ...event.news, findings });
  return {
    event: 'session',
    ...stampRecord(event),
    ...directionRecord(event.direction),
    state: event.state,
    text: event.text,
    findings,
  };
}

/** A line of `check --json`. */
export function checkRecord(event: TimelineEvent, problem: Finding): object {
  return {
    ...stampRecord(event),
    ...(event.direction ? directionRecord(event.direction) : { session: null }),
    line: event.direction?.via === 'text' || timeKnown(event.time) === 'none' ? event.frame : undefined,
    proposed: (event.event === 'message' && event.message.rules[0]?.written?.isProposed) || undefined,
    ...findingRecord(problem, event.event === 'message' ? event.message.rules : []),
  };
}

function fieldRecord({ label, offset, length, children }: Field): object {
  return children.length > 0 ? { label, offset, length, fields: children.map(fieldRecord) } : { label, offset, length };
}

/** The keys that `-V` and `-x` add. */
export function detailRecord(
  bytes: Buffer,
  tree: () => Field,
  wanted: { readonly tree?: boolean; readonly hex?: boolean },
): object {
  return {
    fields: wanted.tree ? tree().children.map(fieldRecord) : undefined,
    hex: wanted.hex ? bytes.toString('hex') : undefined,
  };
}
