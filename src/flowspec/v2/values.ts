import type { Field } from '../../base/field.js';
import { type Finding, finding, span } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import { count, hexNumber } from '../../base/text.js';
import type { FieldsValue } from '../kind.js';
import { addComparisonBits, addListBits, NUMERIC, NUMERIC_OPERATORS, OPERATOR_BIT } from '../operators.js';

/** A field's JSON key, its label, and its size in octets. */
type Layout<Key extends string> = readonly (readonly [Key, string, 1 | 2 | 4])[];

function badValue(message: string, start: number, value: Reader, findings: Finding[]): undefined {
  findings.push(finding('fsv2.bad-value', `${message} at byte ${start}`, span(start, value.end)));
  return undefined;
}

function readFixed<Key extends string>(
  value: Reader,
  what: string,
  layout: Layout<Key>,
  findings: Finding[],
  field?: Field,
): Record<Key, number> | undefined {
  const needed = layout.reduce((sum, [, , size]) => sum + size, 0);
  if (!value.has(needed))
    return badValue(
      `${what} has ${count(value.remaining, 'octet')} where ${needed} are needed`,
      value.pos,
      value,
      findings,
    );
  const entries = layout.map(([key, label, size]) => {
    const number = value.bytes.readUIntBE(value.skip(size), size);
    field?.add(`${label}: ${number}`, value.pos - size, size);
    return [key, number];
  });
  return Object.fromEntries(entries);
}

/** Field types as in draft-ietf-idr-flowspec-v2-03 s3.1.1.15, with the parts that each one spans. */
const SID_FIELDS = [['loc'], ['funct'], ['arg'], ['loc', 'funct'], ['funct', 'arg'], ['loc', 'funct', 'arg']] as const;

export function readSid(value: Reader, findings: Finding[], field?: Field): FieldsValue | undefined {
  const start = value.pos;
  const bits = readFixed(
    value,
    'the SID',
    [
      ['loc', 'LOC bits', 1],
      ['funct', 'FUNCT bits', 1],
      ['arg', 'ARG bits', 1],
    ],
    findings,
    field,
  );
  if (!bits) return undefined;
  const total = bits.loc + bits.funct + bits.arg;
  if (total > 128) {
    const message = `LOC ${bits.loc}, FUNCT ${bits.funct} and ARG ${bits.arg} add up to ${total} bits, over 128`;
    findings.push(finding('fsv2.bad-sid', message, span(start, value.pos)));
  }
  const terms: { and: boolean; field: string; op: string; value: string }[] = [];
  for (let octet = 0; (octet & OPERATOR_BIT.end) === 0; ) {
    const at = value.pos;
    if (!value.has(1)) return badValue('the SID terms have no end-of-list bit', start, value, findings);
    octet = value.u8();
    const parts = SID_FIELDS.at((octet >> 3) & 7);
    if (!parts) {
      findings.push(
        finding('fsv2.bad-sid', `SID field type ${(octet >> 3) & 7} at byte ${at} is not defined`, span(at, at + 1)),
      );
      return undefined;
    }
    const octets = Math.ceil(parts.reduce((sum, part) => sum + bits[part], 0) / 8);
    if (!value.has(octets))
      return badValue(
        `a SID value needs ${count(octets, 'octet')} and ${value.remaining} are left`,
        at,
        value,
        findings,
      );
    const and = terms.length > 0 && (octet & OPERATOR_BIT.and) !== 0;
    const term = {
      and,
      field: parts.join(':'),
      op: NUMERIC_OPERATORS[octet & 7],
      value: `0x${value.take(octets).toString('hex')}`,
    };
    terms.push(term);
    if (!field) continue;
    const row = field.add(`Term: ${and ? 'and ' : ''}${term.field} ${term.op} ${term.value}`, at, 1 + octets);
    const operator = row.add(`Operator: ${hexNumber(octet)}`, at, 1);
    addListBits(operator, octet);
    operator.addBits(octet, 0x38, `field ${term.field}`, at);
    addComparisonBits(operator, octet, NUMERIC);
    row.add(`Value: ${term.value}`, at + 1, octets);
  }
  const tests = terms
    .map((term, index) => `${term.and ? '&' : index ? ',' : ''}${term.field}${term.op}${term.value}`)
    .join('');
  return {
    text: `(${bits.loc}/${bits.funct}/${bits.arg}) ${tests}`,
    fields: { locBits: bits.loc, functBits: bits.funct, argBits: bits.arg, terms },
  };
}

export function readNrp(value: Reader, findings: Finding[], field?: Field): FieldsValue | undefined {
  const head = readFixed(
    value,
    'the NRP ID',
    [
      ['flags', 'Flags', 1],
      ['contextType', 'Context type', 1],
      ['reserved', 'Reserved', 2],
    ],
    findings,
    field,
  );
  if (!head) return undefined;
  const { pos, remaining } = value;
  if (remaining === 0) return badValue('the NRP component has no ID', pos - 4, value, findings);
  const wide = BigInt(`0x${value.take(remaining).toString('hex')}`);
  const id = wide > Number.MAX_SAFE_INTEGER ? wide.toString() : Number(wide);
  field?.add(`NRP ID: ${id}`, pos, remaining);
  return {
    text: `${id} (flags ${hexNumber(head.flags)}, context ${head.contextType})`,
    fields: { flags: head.flags, contextType: head.contextType, id },
  };
}

export function readPayload(value: Reader, findings: Finding[], field?: Field): FieldsValue | undefined {
  const start = value.pos;
  const head = readFixed(
    value,
    'the payload filter',
    [
      ['types', 'PType and Otype', 1],
      ['offset', 'Offset', 2],
      ['length', 'Content length', 1],
    ],
    findings,
    field,
  );
  if (!head) return undefined;
  if (head.length !== value.remaining)
    return badValue(
      `the content claims ${count(head.length, 'octet')} and has ${value.remaining}`,
      start,
      value,
      findings,
    );
  const [packetType, offsetType] = [head.types >> 4, head.types & 15];
  const content = value.take(head.length).toString('hex');
  field?.addBits(head.types, 0xf0, `packet type ${packetType}`, start);
  field?.addBits(head.types, 0x0f, `offset type ${offsetType}`, start);
  field?.add(`Content: ${content}`, start + 4, head.length);
  const text = `0x${content} at ${head.offset} (packet type ${packetType}, offset type ${offsetType})`;
  return { text, fields: { packetType, offsetType, offset: head.offset, content } };
}

const GROUP_LAYOUT = [
  ['packetType', 'Packet type', 1],
  ['offsetType', 'Offset type', 1],
  ['groupType', 'Group type', 1],
  ['subgroupType', 'Subgroup type', 1],
  ['offset', 'Offset', 2],
  ['groupMaskLength', 'Group mask length', 1],
  ['subgroupMaskLength', 'Subgroup mask length', 1],
  ['groupMask', 'Group mask', 4],
  ['groupId', 'Group ID', 4],
  ['subgroupMask', 'Subgroup mask', 4],
  ['subgroupId', 'Subgroup value', 4],
] as const;
const GROUP_TYPES = ['reserved', 'indirection or interface group', 'CATS', 'SAVNET', 'APN'];
const SUBGROUP_TYPES = ['both directions', 'inbound', 'outbound', 'by subgroup'];

export function readGroup(value: Reader, findings: Finding[], field?: Field): FieldsValue | undefined {
  const group = readFixed(value, 'the group ID', GROUP_LAYOUT, findings, field);
  if (!group) return undefined;
  const types = `${GROUP_TYPES[group.groupType] ?? `type ${group.groupType}`}, ${SUBGROUP_TYPES[group.subgroupType] ?? `subtype ${group.subgroupType}`}`;
  const ids = `${group.groupId}/${hexNumber(group.groupMask, 8)} subgroup ${group.subgroupId}/${hexNumber(group.subgroupMask, 8)}`;
  return { text: `${ids} at ${group.offset} (${types})`, fields: group };
}
