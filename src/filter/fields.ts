import { FINDING_IDS } from '../base/catalog/index.js';
import { SEVERITIES } from '../base/finding.js';
import { timeKnown } from '../base/log-time.js';
import { closest } from '../base/text.js';
import { SECOND } from '../base/time.js';
import { VERDICTS } from '../base/verdict.js';
import { MESSAGE_TYPES } from '../bgp/header.js';
import { ACTION_TYPES, type Action, areUnknown } from '../flowspec/actions.js';
import { BIT_MASK_FILTER, IPV6_KINDS, L2VPN_KINDS } from '../flowspec/component-kinds.js';
import type { ComponentKind, TermsKind } from '../flowspec/kind.js';
import { protocolNumber } from '../flowspec/meaning/packet-fields.js';
import { unionOf, type ValueSet } from '../flowspec/meaning/value-set.js';
import { dropsByDefault } from '../flowspec/notation/action-text.js';
import { ruleText } from '../flowspec/notation/rule-text.js';
import { ownBitsNamed } from '../flowspec/notation/values.js';
import { type Component, FAMILY_NAMES } from '../flowspec/rule.js';
import { EXTENDED_KINDS } from '../flowspec/v2/kinds.js';
import { isUnspecified, makePrefix, type Prefix } from '../net/address.js';
import type { Endpoint } from '../tcp/connection.js';
import { bytes, type FieldType, flag, number, numbers, pointsOf, prefixes, ranked, text, time } from './field-types.js';
import type { Subject } from './subject.js';
import { SHARED_FIELDS } from './wireshark.js';

export interface FilterField {
  readonly name: string;
  readonly help: string;
  readonly type: FieldType;
}

const field = (name: string, help: string, type: FieldType): FilterField => ({ name, help, type });
/** A text or a monitor may give no address. */
const host = (end: Endpoint | undefined): Prefix | undefined =>
  end && !isUnspecified(end.address) ? makePrefix(end.address, 32 * end.address.length) : undefined;

function componentsOf({ rule }: Subject, kind: ComponentKind): readonly Component[] {
  return rule?.components.filter((component) => component.kind.name === kind.name) ?? [];
}

function termsType(kind: TermsKind): FieldType {
  const read = (subject: Subject): ValueSet | undefined => {
    const sets = componentsOf(subject, kind).flatMap((component) =>
      component.form === 'terms' ? [component.list.values] : [],
    );
    return sets.length > 0 ? unionOf(sets) : undefined;
  };
  const { bitNames, valueNames } = kind;
  if (bitNames) return numbers(read, bitNames, (literal) => ownBitsNamed(literal, kind));
  return valueNames ? numbers(read, Object.values(valueNames).map(String), protocolNumber) : numbers(read);
}

function componentField(kind: ComponentKind): FilterField {
  const name = `flowspec.${kind.name.replaceAll('-', '_')}`;
  if (kind.form === 'terms') return field(name, `The ${kind.title} values that the rule matches`, termsType(kind));
  const each = (subject: Subject): readonly Component[] => componentsOf(subject, kind);
  if (kind.form === 'prefix') {
    return field(
      name,
      `The ${kind.title} prefix`,
      prefixes((subject) =>
        each(subject).map((component) => (component.form === 'prefix' ? component.prefix : undefined)),
      ),
    );
  }
  return field(
    name,
    `The ${kind.title}, as text`,
    text((subject) => each(subject).map((component) => (component.form === 'fields' ? component.text : undefined))),
  );
}

const COMPONENT_KINDS = [...IPV6_KINDS, ...L2VPN_KINDS.slice(14), BIT_MASK_FILTER, ...EXTENDED_KINDS].filter(
  (kind) => kind !== undefined,
);

const ACTION_WORDS = ['discard', 'accept', 'rate', 'redirect', 'copy', 'sample', 'terminal', ...ACTION_TYPES];

function wordsFor(action: Action): (string | false)[] {
  if ('rate' in action) return [action.type, action.rate === 0 ? 'discard' : 'rate'];
  if (action.type === 'traffic-action') return [action.type, action.sample && 'sample', action.terminal && 'terminal'];
  if (action.type === 'other') return [action.type, action.name !== undefined && 'redirect'];
  if (action.type === 'redirect-ip') return [action.type, action.copy ? 'copy' : 'redirect'];
  return [action.type, action.type === 'redirect-vrf' && 'redirect'];
}

function actionWords({ rule }: Subject): string[] {
  if (rule?.op !== 'announce') return [];
  if (areUnknown(rule.actions)) return [];
  if (rule.actions.length === 0) return [dropsByDefault(rule) ? 'discard' : 'accept'];
  return rule.actions.flatMap(wordsFor).filter((word) => word !== false);
}

const actionsOf = ({ rule }: Subject): readonly Action[] => rule?.actions ?? [];
const ratesOf = (subject: Subject): number[] =>
  actionsOf(subject).flatMap((action) => ('rate' in action && !Number.isNaN(action.rate) ? action.rate : []));
const asShown = (rate: number): number => Number(rate.toPrecision(7));

export const FILTER_FIELDS: readonly FilterField[] = [
  field(
    'frame.number',
    'The frame that completed the message',
    number(({ frame }) => frame),
  ),
  field(
    'frame.time',
    'Its time, in any form that `--at` takes',
    time((subject) => subject.time),
  ),
  field(
    'frame.time_relative',
    'Seconds since the first frame',
    number(({ time, startTime }) => (timeKnown(time) === 'none' ? undefined : (time - startTime) / SECOND)),
  ),
  field(
    'frame.time_epoch',
    'Seconds since 1970',
    number(({ time }) => (timeKnown(time) === 'full' ? time / SECOND : undefined)),
  ),
  field(
    'ip.src',
    "The sender's address, IPv4 or IPv6",
    prefixes(({ direction }) => [host(direction?.from)]),
  ),
  field(
    'ip.dst',
    "The receiver's address",
    prefixes(({ direction }) => [host(direction?.to)]),
  ),
  field(
    'ip.addr',
    'Either address',
    prefixes(({ direction }) => [host(direction?.from), host(direction?.to)]),
  ),
  field(
    'tcp.port',
    "Either of the session's ports",
    numbers(({ direction }) => pointsOf([direction?.from.port || undefined, direction?.to.port || undefined])),
  ),
  field(
    'session',
    'The session number',
    number(({ direction }) => direction?.session || undefined),
  ),
  field(
    'event',
    'The kind of event',
    text(({ event }) => [event], ['message', 'session', 'capture']),
  ),
  field(
    'bgp',
    'True of BGP messages',
    flag(({ event }) => event === 'message'),
  ),
  field(
    'bgp.type',
    'The message type, by name or number',
    ranked(MESSAGE_TYPES, ({ message, rule, isRemoval }) => [
      message?.bgp.type ?? (rule && !isRemoval ? 'UPDATE' : undefined),
    ]),
  ),
  field(
    'bgp.prefix',
    'Unicast and VPN prefixes in an UPDATE',
    prefixes(
      ({ message }) =>
        message?.bgp.update?.blocks.flatMap(({ routes }) => routes?.toArray().map(({ prefix }) => prefix) ?? []) ?? [],
    ),
  ),
  field(
    'verdict',
    'What a conforming receiver does, weakest first',
    ranked(VERDICTS, ({ message, rule, isRemoval }) => [
      message?.verdict ?? (rule && !isRemoval ? 'accept' : undefined),
    ]),
  ),
  field(
    'finding',
    'The ids of the findings',
    text(({ findings }) => findings.map(({ id }) => id), FINDING_IDS),
  ),
  field(
    'severity',
    'The severities of the findings, lowest first',
    ranked(SEVERITIES, ({ findings }) => findings.map(({ severity }) => severity)),
  ),
  field(
    'flowspec',
    'True of Flowspec rules',
    flag(({ rule, isRemoval }) => rule !== undefined && !isRemoval),
  ),
  field(
    'flowspec.announce',
    'True of an announced rule',
    flag(({ rule, isRemoval }) => rule?.op === 'announce' && !isRemoval),
  ),
  field(
    'flowspec.withdraw',
    'True of a withdrawn rule',
    flag(({ rule }) => rule?.op === 'withdraw'),
  ),
  field(
    'flowspec.family',
    'The family',
    text(({ rule }) => [rule?.family.name], FAMILY_NAMES),
  ),
  field(
    'flowspec.rd',
    'The route distinguisher',
    text(({ rule }) => [rule?.rd]),
  ),
  field(
    'flowspec.path_id',
    'The ADD-PATH identifier',
    number(({ rule }) => rule?.pathId),
  ),
  field(
    'flowspec.version',
    '1, or 2 for FSv2',
    number(({ rule }) => rule?.family.version),
  ),
  field(
    'flowspec.order',
    'The FSv2 order value',
    number(({ rule }) => rule?.v2?.order),
  ),
  field(
    'flowspec.text',
    'The rule as it is shown, with its actions',
    text(({ rule }) => [rule && ruleText(rule)]),
  ),
  field(
    'flowspec.nlri',
    'The NLRI in hex',
    bytes(({ rule }) => [rule?.hex]),
  ),
  field('flowspec.action', 'What the rule does', text(actionWords, ACTION_WORDS)),
  field('flowspec.rate', 'The rate in bytes or packets per second; 0 discards', {
    // A rate is a 32-bit float, so 0.1 is typed as it is shown and not as it is sent.
    ...numbers((subject) => pointsOf(ratesOf(subject).flatMap((rate) => [rate, asShown(rate)]))),
    values: (subject) => ratesOf(subject).map((rate) => String(Number.isInteger(rate) ? rate : asShown(rate))),
  }),
  field(
    'flowspec.redirect',
    'The route target or address redirected to',
    text((subject) =>
      actionsOf(subject).map((action) =>
        'target' in action ? action.target : 'address' in action ? (action.address ?? undefined) : undefined,
      ),
    ),
  ),
  field(
    'flowspec.status',
    'In a rule table only: the status. `held` is a rule that the router does not apply',
    text(({ held }) => [held?.rule.shownStatusAt(held.at)], ['active', 'stale', 'doubtful', 'held']),
  ),
  field(
    'flowspec.validation',
    'In a rule table only: the result of validation',
    text(({ held }) => [held?.rule.validationAt(held.at).status], ['feasible', 'infeasible', 'unknown']),
  ),
  ...COMPONENT_KINDS.map(componentField),
];

export const FILTER_FIELD_NAMES = FILTER_FIELDS.map(({ name }) => name);

export const ALL_FIELD_NAMES = [...new Set([...FILTER_FIELD_NAMES, ...SHARED_FIELDS.map(({ name }) => name)])];

export function unknownField(typed: string): string {
  const near = closest(typed.toLowerCase(), ALL_FIELD_NAMES);
  return `unknown field "${typed}"${near ? `; did you mean ${near}?` : ''}`;
}

/** Hyphens do for underscores, as in rule text, and `ipv6.` for `ip.`, as in Wireshark. */
export function findField(typed: string): Pick<FilterField, 'type'> | undefined {
  const name = typed
    .toLowerCase()
    .replaceAll('-', '_')
    .replace(/^ipv6\./, 'ip.');
  const isNamed = (known: { name: string }): boolean => known.name === name;
  return FILTER_FIELDS.find(isNamed) ?? SHARED_FIELDS.find(isNamed);
}
