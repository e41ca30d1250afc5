import { type Address, prefixHas } from '../../net/address.js';
import { PROTOCOL } from '../../net/packet.js';
import type { FieldValue } from '../kind.js';
import { componentText } from '../notation/rule-text.js';
import type { Component, FieldsComponent } from '../rule.js';
import { bigOf, type Details, type Known, type Octets } from './details.js';
import { FIELD } from './packet-fields.js';
import { contains, isSubset, type ValueSet } from './value-set.js';

/** A field that the user left out, or the capture cut off. */
export const UNKNOWN = -1;

/** A packet as rules see it. Fields of a transport header that it does not have are never consulted. */
export interface Probe {
  readonly addressWords: number;
  readonly source: Address | undefined;
  readonly destination: Address | undefined;
  /** By FIELD. */
  readonly values: number[];
  readonly details?: Details;
  /** For L2VPN rules: the frame holds something other than IPv4. */
  readonly isNotIpv4?: boolean;
}

/** True or false, or the names of the unknown fields on which the answer depends. */
export type Outcome = boolean | readonly string[];

/** A condition that no set of header values can say. docs/reference/dialects.md has the choices that the drafts leave. */
export interface Test {
  /** Tests with the same text are the same. */
  readonly text: string;
  /** Of a numeric layer 2 component. */
  readonly range?: { readonly name: string; readonly values: ValueSet };
  run(probe: Probe): Outcome;
}

type Fields = FieldsComponent['fields'];
type Run = (fields: Fields, details: Partial<Details>, probe: Probe) => Outcome;

const rowsOf = (value: FieldValue): readonly Readonly<Record<string, number | string | boolean>>[] =>
  typeof value === 'object' ? value : [];

function given<T>(value: Known<T>, name: string, test: (value: T) => Outcome): Outcome {
  return value === undefined ? [name] : value !== null && test(value);
}

export function allHold(outcomes: readonly Outcome[]): Outcome {
  if (outcomes.includes(false)) return false;
  const open = outcomes.flatMap((outcome) => (typeof outcome === 'boolean' ? [] : outcome));
  return open.length > 0 ? [...new Set(open)] : true;
}

/** Whether `count` bits from bit `offset` on are the first bits of `pattern`. */
function hasBits(octets: Known<Octets>, name: string, offset: number, count: number, pattern: string): Outcome {
  return given(octets, name, ({ bytes, length }) => {
    if (offset + count > 8 * length) return false;
    const wanted = Buffer.from(pattern, 'hex');
    const bit = (of: Buffer, at: number): number => (of[at >> 3] >> (7 - (at & 7))) & 1;
    const seen = Math.min(count, 8 * bytes.length - offset);
    for (let at = 0; at < seen; at++) if (bit(bytes, offset + at) !== bit(wanted, at)) return false;
    return seen === count || [name];
  });
}

function compares(op: string, a: bigint, b: bigint): boolean {
  if (op === 'true' || op === 'false') return op === 'true';
  return op === '!=' ? a !== b : op.includes(a < b ? '<' : a > b ? '>' : '=');
}

const sid: Run = ({ locBits, functBits, argBits, terms }, details) =>
  given(details.sid, 'sid', (whole) => {
    const ends = [
      0,
      Number(locBits),
      Number(locBits) + Number(functBits),
      Number(locBits) + Number(functBits) + Number(argBits),
    ];
    const alternatives: boolean[] = [];
    for (const { and, field, op, value } of rowsOf(terms)) {
      const parts = String(field)
        .split(':')
        .map((part) => ['loc', 'funct', 'arg'].indexOf(part));
      const [from, to] = [ends[parts[0]], ends[parts[parts.length - 1] + 1]];
      const own = BigInt.asUintN(to - from, whole >> BigInt(128 - to));
      const holds = compares(String(op), own, bigOf(Buffer.from(String(value).slice(2), 'hex')));
      alternatives.push(and ? alternatives.pop() === true && holds : holds);
    }
    return alternatives.includes(true);
  });

/** The FSv2 draft leaves the offset types to another; docs/reference/dialects.md states this reading. */
const OFFSET = { ipHeader: 0, ipPayload: 1, udpPayload: 2, tcpPayload: 3 } as const;

const content: Run = ({ offsetType, offset, content: pattern }, details, { values }) => {
  const at = (octets: Known<Octets>, name: string, skipped = 0): Outcome =>
    hasBits(octets, name, 8 * (Number(offset) - skipped), 4 * String(pattern).length, String(pattern));
  const protocol = values[FIELD.protocol];
  if (offsetType === OFFSET.ipHeader) return at(details.ip, 'bytes');
  if (offsetType === OFFSET.ipPayload) {
    const isInUdpPayload = !details.ipPayload && protocol === PROTOCOL.udp && Number(offset) >= 8;
    return isInUdpPayload ? at(details.transportPayload, 'payload', 8) : at(details.ipPayload, 'bytes');
  }
  const found = at(details.transportPayload, 'payload');
  if (protocol === UNKNOWN) return allHold([found, ['proto']]);
  if (protocol === (offsetType === OFFSET.udpPayload ? PROTOCOL.udp : PROTOCOL.tcp)) return found;
  return protocol === PROTOCOL.tcp && allHold([found, ['whether offset type 2 also means TCP']]);
};

/** Packet type 1 is taken for IPv4 and 2 for IPv6, which the FSv2 draft itself does not say. */
const payload: Run = (fields, details, probe) =>
  allHold([
    content(fields, details, probe),
    fields.packetType !== (probe.addressWords === 1 ? 2 : 1) || ['whether its packet type includes this IP version'],
  ]);

const masked = (own: number | undefined, name: string, id: FieldValue, mask: FieldValue): Outcome =>
  mask === 0 || given(own, name, (value) => ((value ^ Number(id)) & Number(mask)) === 0);

const RUNS: Readonly<Record<string, Run | undefined>> = {
  sid,
  payload,
  nrp: ({ id, contextType }, { nrp }) =>
    given(nrp, 'nrp', (own) => own.id === String(id) && (own.contextType ?? contextType) === contextType),
  group: ({ groupId, groupMask, subgroupId, subgroupMask }, { group, subgroup }) =>
    allHold([masked(group, 'group', groupId, groupMask), masked(subgroup, 'subgroup', subgroupId, subgroupMask)]),
  'bit-mask': ({ patterns }, { ip }) =>
    allHold(
      rowsOf(patterns).map(({ bits, offset, pattern }) =>
        hasBits(ip, 'bytes', Number(offset), Number(bits), String(pattern)),
      ),
    ),
  'src-mac': ({ mac }, { layer2 }) => given(layer2?.['src-mac'], 'src-mac', (own) => own === mac),
  'dst-mac': ({ mac }, { layer2 }) => given(layer2?.['dst-mac'], 'dst-mac', (own) => own === mac),
};

/** Whether no packet of the rule's IP version has what the component tests. */
export function isForOtherVersion(component: Component, addressWords: number): boolean {
  const { name } = component.kind;
  return addressWords === 1 && (name === 'sid' || name === 'nrp');
}

function runOf(component: Component): Test['run'] | undefined {
  const { name } = component.kind;
  if (component.form === 'prefix')
    return ({ destination, source }) =>
      given(name === 'dst' ? destination : source, name, (address) => prefixHas(component.prefix, address));
  if (component.form === 'fields') {
    const { fields } = component;
    const run = name === 'payload' && Number(fields.offsetType) > OFFSET.tcpPayload ? undefined : RUNS[name];
    return run && ((probe) => run(fields, probe.details ?? {}, probe));
  }
  const { values } = component.list;
  return ({ details }) => given(details?.layer2[name], name, (own) => contains(values, Number(own)));
}

/** Nothing for a component whose meaning is not known. */
export function testOf(component: Component): Test | undefined {
  const run = runOf(component);
  const range = component.form === 'terms' ? { name: component.kind.name, values: component.list.values } : undefined;
  return run && { text: componentText(component), range, run };
}

export const IS_IPV4: Test = { text: 'IPv4', run: ({ isNotIpv4 }) => !isNotIpv4 };

/** The draft lets a component repeat, and does not say whether all or any must match: it is sure where both agree. */
export function repeatsTest(same: readonly Component[], runs: readonly Test['run'][]): Test {
  return {
    text: same.map(componentText).join(' '),
    run(probe) {
      const outcomes = runs.map((run) => run(probe));
      if (!outcomes.includes(false)) return allHold(outcomes);
      return outcomes.some(Boolean) && [`whether all or any ${same[0].kind.title} must match`];
    },
  };
}

export function implies(inner: Test, { text, range }: Test): boolean {
  return range && inner.range
    ? inner.range.name === range.name && isSubset(inner.range.values, range.values)
    : inner.text === text;
}
