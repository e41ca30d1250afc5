import { uint16 } from '../base/reader.js';
import { hexNumber } from '../base/text.js';
import { afiOf, safiOf } from '../bgp/family.js';
import { HEADER_BYTES } from '../bgp/header.js';
import { NOTIFICATION } from '../bgp/notification.js';
import { FOUR_OCTET_AS } from '../bgp/peering.js';
import { ORIGINS } from '../bgp/update/attribute-kinds.js';
import type { AsPath, Operation } from '../bgp/update/update-model.js';
import type { Rule } from '../flowspec/rule.js';
import type { Message } from '../flowspec/wire/message.js';
import { type Address, addressText, isUnspecified, makePrefix } from '../net/address.js';
import { parseAddress } from '../net/typed-address.js';
import { bytes, type FieldType, numbers, pointsOf, prefixes, text } from './field-types.js';
import type { Subject } from './subject.js';

/** A field under Wireshark's name, whose values are written as tshark 4.0 writes them. */
export interface SharedField {
  readonly name: string;
  readonly type: FieldType;
  /** How often it occurs in a frame. */
  readonly per: 'frame' | 'message' | 'rule';
}

type Read<From, Value> = (from: From) => readonly (Value | undefined)[] | Value | undefined;
type MakeType<Value> = (read: (subject: Subject) => readonly Value[]) => FieldType;

const written =
  (write: (value: number) => string): MakeType<number> =>
  (read) => ({ ...numbers((subject) => pointsOf(read(subject))), values: (subject) => read(subject).map(write) });

const decimal = written(String);
const hex = written((value) => hexNumber(value));
const boolean: MakeType<number> = (read) => ({
  ...numbers(
    (subject) => pointsOf(read(subject)),
    ['false', 'true'],
    (word) => ({ false: 0, true: 1 })[word],
  ),
  values: decimal(read).values,
});
const address: MakeType<{ readonly address: Address }> = (read) => ({
  ...prefixes((subject) => read(subject).map((each) => makePrefix(each.address, 32 * each.address.length))),
  values: (subject) => read(subject).map((each) => addressText(each.address)),
});

function fieldsOf<From>(per: SharedField['per'], from: (subject: Subject) => From | undefined) {
  return <Value>(name: string, make: MakeType<Value>, read: Read<From, Value>): SharedField => ({
    name,
    per,
    type: make((subject) => {
      const source = from(subject);
      return [source && read(source)].flat().filter((value) => value !== undefined) as Value[];
    }),
  });
}

const ofFrame = fieldsOf('frame', ({ direction }) => direction);
const ofMessage = fieldsOf('message', ({ message }) => message);
const ofRule = fieldsOf('rule', ({ rule }) => rule);

const ipFields = (name: string, words: number): SharedField[] => {
  const own = <End extends { address: Address }>(...ends: End[]): End[] =>
    ends.filter((end) => end.address.length === words && !isUnspecified(end.address));
  return [
    ofFrame(`${name}.src`, address, ({ from }) => own(from)),
    ofFrame(`${name}.dst`, address, ({ to }) => own(to)),
    ofFrame(`${name}.addr`, address, ({ from, to }) => own(from, to)),
  ];
};

const parsed = (typed: string | undefined): { address: Address } | undefined => {
  const found = typed === undefined ? undefined : parseAddress(typed);
  return found && { address: found };
};

const minorError = (suffix: string, code: number): SharedField =>
  ofMessage(`bgp.notify.minor_error${suffix}`, decimal, ({ bgp: { notification } }) =>
    notification?.code === code ? notification.subcode : undefined,
  );

/** The classic fields lie outside the attributes, and MP_REACH and MP_UNREACH inside. */
function blocksOf({ bgp: { update } }: Message, op: Operation, isClassic: boolean) {
  const { offset = 0, length = 0 } = update?.attributeBlock ?? {};
  const isOutside = (at: number): boolean => (op === 'withdraw' ? at <= offset : at >= offset + length);
  return (update?.blocks ?? []).filter(
    (block) => block.op === op && (isOutside(block.offset) && block.length > 0) === isClassic,
  );
}

const classicPrefixes = (name: string, op: Operation): SharedField =>
  ofMessage(name, address, (message) =>
    blocksOf(message, op, true).flatMap(({ routes }) => routes?.toArray().map(({ prefix }) => prefix) ?? []),
  );

const familyFields = (attribute: string, op: Operation): SharedField[] =>
  Object.entries({ afi: afiOf, safi: safiOf }).map(([name, part]) =>
    ofMessage(`${ATTRIBUTE}.${attribute}.${name}`, decimal, (message) =>
      blocksOf(message, op, false).map(({ family }) => part(family)),
    ),
  );

const prefixesOf = (rule: Rule, words: number, name?: string) =>
  rule.components.flatMap((component) =>
    component.form === 'prefix' &&
    rule.family.addressWords === words &&
    (name ?? component.kind.name) === component.kind.name
      ? [component.prefix]
      : [],
  );

/** Wireshark does not read the values of later components. */
const LAST_SHARED_TYPE = 12;

/** Each term with its operator octet, and the name of its component. */
function termsOf(rule: Rule) {
  return rule.components.flatMap((component) => {
    let at = component.valueOffset;
    return (component.form === 'terms' && component.type <= LAST_SHARED_TYPE ? component.list.terms : []).map(
      ({ value, width }) => {
        at += 1 + width;
        return { value, width, operator: rule.bytes[at - 1 - width], name: component.kind.name };
      },
    );
  });
}

/** Wireshark reads a DSCP's operator as a bitmask's too. */
const BITMASKS = ['tcp-flags', 'fragment', 'dscp'];
const isPlainNumber = ({ name }: { name: string }): boolean => !BITMASKS.includes(name);
const valuesOf = (rule: Rule, name: string): number[] =>
  termsOf(rule).flatMap((term) => (term.name === name ? [term.value & 0xff] : []));

/** Names for the bits from the lowest up. */
const bitFields = (stem: string, names: string, read: (rule: Rule) => number[]): SharedField[] =>
  names
    .split(' ')
    .map((name, bit) =>
      ofRule(`${NLRI}.${stem}${name}`, boolean, (rule) => read(rule).map((bits) => (bits >> bit) & 1)),
    );

const operators = (rule: Rule, isBitmask?: boolean): number[] =>
  termsOf(rule).flatMap(({ name, operator }) =>
    (isBitmask ?? BITMASKS.includes(name)) === BITMASKS.includes(name) ? [operator] : [],
  );

const announcedActions = ({ rules }: Message) => rules.find(({ op }) => op === 'announce')?.actions ?? [];

const ATTRIBUTE = 'bgp.update.path_attribute';
const NLRI = 'bgp.flowspec_nlri';

const hasNarrowPath = ({ peering, inferred }: Message): boolean =>
  (peering.fourOctetAs ?? inferred?.get(FOUR_OCTET_AS) ?? peering.inferred.get(FOUR_OCTET_AS)) === false;
const numbersOf = (path: AsPath = []): number[] => path.flatMap(({ numbers }) => numbers);

/** The one table of Wireshark's names. */
export const SHARED_FIELDS: readonly SharedField[] = [
  ...ipFields('ip', 1),
  ...ipFields('ipv6', 4),
  ofFrame('tcp.stream', decimal, ({ session }) => session - 1),
  ofFrame('tcp.srcport', decimal, ({ from }) => from.port || undefined),
  ofFrame('tcp.dstport', decimal, ({ to }) => to.port || undefined),
  ofFrame('tcp.port', decimal, ({ from, to }) => [from.port, to.port].filter(Boolean)),
  ofMessage('bgp.type', decimal, ({ bytes }) => bytes[HEADER_BYTES - 1]),
  ofMessage('bgp.length', decimal, ({ bytes }) => uint16(bytes, HEADER_BYTES - 3)),
  ofMessage('bgp.open.version', decimal, ({ bgp }) => bgp.open?.version),
  ofMessage('bgp.open.myas', decimal, ({ bgp, bytes }) => bgp.open && uint16(bytes, HEADER_BYTES + 1)),
  ofMessage('bgp.open.holdtime', decimal, ({ bgp }) => bgp.open?.holdTime),
  ofMessage('bgp.open.identifier', address, ({ bgp }) => parsed(bgp.open?.routerId)),
  ofMessage('bgp.cap.type', decimal, ({ bgp }) => bgp.open?.capabilities.map(({ code }) => code)),
  ofMessage('bgp.cap.4as', decimal, ({ bgp: { open } }) =>
    open?.capabilities.some(({ code }) => code === 65) ? open.as : undefined,
  ),
  ofMessage('bgp.notify.major_error', decimal, ({ bgp }) => bgp.notification?.code),
  minorError('', 1),
  minorError('_open', 2),
  minorError('_update', NOTIFICATION.update),
  minorError('_expired', NOTIFICATION.holdTimer),
  minorError('_state', 5),
  minorError('_cease', NOTIFICATION.cease),
  minorError('_capability', 7),
  ofMessage<string>('bgp.notify.communication', text, ({ bgp }) => bgp.notification?.shutdownMessage),
  ofMessage('bgp.route_refresh.afi', decimal, ({ bgp }) => bgp.refresh && afiOf(bgp.refresh.family)),
  ofMessage('bgp.route_refresh.safi', decimal, ({ bgp }) => bgp.refresh && safiOf(bgp.refresh.family)),
  ofMessage('bgp.route_refresh.subtype', decimal, ({ bgp, bytes }) => bgp.refresh && bytes[HEADER_BYTES + 2]),
  classicPrefixes('bgp.nlri_prefix', 'announce'),
  classicPrefixes('bgp.withdrawn_prefix', 'withdraw'),
  ofMessage(`${ATTRIBUTE}.type_code`, decimal, ({ bgp }) => bgp.update?.attributeTypes),
  ofMessage(`${ATTRIBUTE}.origin`, decimal, ({ bgp }) =>
    [ORIGINS.indexOf(bgp.update?.origin?.toLowerCase() ?? '')].filter((code) => code >= 0),
  ),
  ofMessage(`${ATTRIBUTE}.as_path_segment.as2`, decimal, (message) =>
    hasNarrowPath(message) ? numbersOf(message.bgp.update?.asPath) : [],
  ),
  ofMessage(`${ATTRIBUTE}.as_path_segment.as4`, decimal, (message) =>
    numbersOf(message.bgp.update?.[hasNarrowPath(message) ? 'as4Path' : 'asPath']),
  ),
  ofMessage(`${ATTRIBUTE}.next_hop`, address, ({ bgp }) => bgp.update?.nextHop && { address: bgp.update.nextHop }),
  ofMessage(`${ATTRIBUTE}.multi_exit_disc`, decimal, ({ bgp }) => bgp.update?.med),
  ofMessage(`${ATTRIBUTE}.local_pref`, decimal, ({ bgp }) => bgp.update?.localPref),
  ofMessage(`${ATTRIBUTE}.originator_id`, address, ({ bgp }) => parsed(bgp.update?.originatorId)),
  ...familyFields('mp_reach_nlri', 'announce'),
  ...familyFields('mp_unreach_nlri', 'withdraw'),
  ofMessage('bgp.ext_com_flow.rate_limit', written(floatText), (message) =>
    announcedActions(message).map((action) => (action.type === 'rate-bytes' ? action.rate : undefined)),
  ),
  ...Object.entries({ sample: 'sample', traff_act: 'terminal' } as const).map(([name, bit]) =>
    ofMessage(`bgp.ext_com_flow.${name}`, boolean, (message) =>
      announcedActions(message).map((action) => (action.type === 'traffic-action' ? Number(action[bit]) : undefined)),
    ),
  ),
  ofRule<string>(NLRI, bytes, (rule) => rule.hex),
  ofRule(`${NLRI}.length`, decimal, ({ bytes, offset }) =>
    bytes[offset] < 0xf0 ? bytes[offset] : uint16(bytes, offset) & 0xfff,
  ),
  ofRule(`${NLRI}.filter_type`, decimal, ({ components }) => components.map(({ type }) => type)),
  ofRule(`${NLRI}.dst_prefix_filter`, address, (rule) => prefixesOf(rule, 1, 'dst')),
  ofRule(`${NLRI}.src_prefix_filter`, address, (rule) => prefixesOf(rule, 1, 'src')),
  ofRule(`${NLRI}.dst_ipv6_pref`, address, (rule) => prefixesOf(rule, 4, 'dst')),
  ofRule(`${NLRI}.src_ipv6_pref`, address, (rule) => prefixesOf(rule, 4, 'src')),
  ofRule(`${NLRI}.ipv6_pref_length`, decimal, (rule) => prefixesOf(rule, 4).map(({ length }) => length)),
  ofRule(`${NLRI}.ipv6_pref_offset`, decimal, (rule) => prefixesOf(rule, 4).map(({ offset }) => offset)),
  ofRule(`${NLRI}.opflags`, hex, operators),
  ofRule(`${NLRI}.op.val_len`, decimal, (rule) => operators(rule).map((octet) => (octet >> 4) & 3)),
  ...bitFields('op.', 'and eol', (rule) => operators(rule).map((octet) => octet >> 6)),
  ...bitFields('op.', 'equal gt lt', (rule) => operators(rule, false)),
  ...bitFields('op.flg_', 'match not', (rule) => operators(rule, true)),
  ...[8, 16, 32, 64].map((bits) =>
    ofRule(`${NLRI}.dec_val_${bits}`, decimal, (rule) =>
      termsOf(rule).flatMap((term) => (isPlainNumber(term) && 8 * term.width === bits ? [term.value] : [])),
    ),
  ),
  ofRule(`${NLRI}.val_dsfield`, hex, (rule) => valuesOf(rule, 'dscp')),
  ofRule(`${NLRI}.val_tcp.flags`, hex, (rule) => valuesOf(rule, 'tcp-flags')),
  ...bitFields('val_tcp.flags.', 'fin syn reset push ack urg ecn cwr', (rule) => valuesOf(rule, 'tcp-flags')),
  ofRule(`${NLRI}.val_frag`, hex, (rule) => valuesOf(rule, 'fragment')),
  ...bitFields('val_frag_', 'df isf ff lf', (rule) => valuesOf(rule, 'fragment')),
];

/** Wireshark's names that stand alone, in our words. */
export const SPELLED_OUT: Readonly<Record<string, string>> = {
  '_ws.malformed': 'severity == error',
  '_ws.expert': 'finding',
  'tcp.analysis.lost_segment': 'finding == tcp.gap',
  'tcp.analysis.zero_window': 'finding == tcp.zero-window',
};

/** As C's `%g`. */
function floatText(value: number): string {
  const rounded = Number(value.toPrecision(6));
  if (rounded === 0 || (rounded >= 1e-4 && rounded < 1e6)) return String(rounded);
  return rounded.toExponential().replace(/(?<=[+-])\d$/, '0$&');
}
