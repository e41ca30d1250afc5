import type { Field } from '../../base/field.js';
import { finding, span } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import { count } from '../../base/text.js';
import type { ComponentKind, FieldsKind } from '../kind.js';
import { isForOtherVersion } from '../meaning/draft-tests.js';
import { compareValues } from '../meaning/precedence.js';
import type { ComponentList } from '../wire/components.js';
import { EXTENDED_KINDS, VERSION_1_KINDS } from './kinds.js';

const OPTIONAL_FLAG = 0x8000;

/** A filter TLV's components. `version` is absent in a basic filter. */
export interface Filter {
  readonly value: Reader;
  readonly version?: number;
  /** False when the draft in use defines none of the components inside. */
  readonly known: boolean;
}

function unknownKind(type: number, optional: boolean): FieldsKind {
  return {
    form: 'fields',
    name: `type-${type}`,
    title: `component ${type}`,
    ref: '',
    read(value, _, field) {
      const hex = value.bytes.toString('hex', value.pos, value.end);
      field?.add(`Value: ${hex}`, value.pos, value.remaining);
      value.skip(value.remaining);
      return { text: `0x${hex}${optional ? ' (optional)' : ''}`, fields: { value: hex, optional } };
    },
  };
}

/** Reads type-length-value components. Unlike version 1, a bad one is skipped by its length. */
export function readFilter({ value: filter, version, known }: Filter, list: ComponentList, parent?: Field): void {
  const { findings } = list;
  const wideHeader = list.dialect.fsv2Draft === 'ip-basic-06';
  const first = list.components.length;
  while (filter.remaining > 0) {
    const offset = filter.pos;
    const hasHeader = filter.has(wideHeader ? 4 : 2);
    const [head, length] = !hasHeader ? [0, 0] : wideHeader ? [filter.u16(), filter.u16()] : [filter.u8(), filter.u8()];
    if (!hasHeader || !filter.has(length)) {
      const cause = hasHeader
        ? `claims ${count(length, 'octet')} and ${filter.remaining} are left`
        : 'has no room for its header';
      list.unread ??= span(offset, filter.end);
      findings.push(finding('fsv2.bad-nesting', `the component at byte ${offset} ${cause}`, span(offset, filter.end)));
      return;
    }
    const type = head & 0xfff;
    const optional = (head & OPTIONAL_FLAG) !== 0;
    const value = filter.child(length);
    const where = span(offset, value.end);
    const defined = known ? list.family.kinds[type] : undefined;
    const kind = defined ?? unknownKind(type, optional);
    const field = parent?.add(kind.title, offset, where.length);
    field?.add(
      `Type: ${type}${wideHeader ? ` (${optional ? 'optional' : 'mandatory'})` : ''}`,
      offset,
      wideHeader ? 2 : 1,
    );
    field?.add(`Length: ${length}`, offset + (wideHeader ? 2 : 1), wideHeader ? 2 : 1);

    if (!defined) {
      const effect = optional
        ? 'it is optional, so a receiver may ignore it'
        : 'a receiver that does not know it cannot use the rule';
      findings.push(finding('fsv2.unsupported', `component ${type} at byte ${offset} is unknown; ${effect}`, where));
    } else if (isOutsideVersion(kind, version)) {
      const place = version === undefined ? 'a basic filter' : `filter version ${version}`;
      findings.push(finding('fsv2.outside-version', `${kind.title} (${type}) is not part of ${place}`, where));
    }
    if (!defined && length === 0)
      list.components.push({
        form: 'fields',
        type,
        kind: unknownKind(type, optional),
        ...where,
        valueOffset: value.pos,
        text: '(empty)',
        fields: { value: '', optional },
      });
    else if (list.readValue(value, kind, type, offset, field) && value.remaining > 0) {
      findings.push(
        finding(
          'fsv2.bad-value',
          `${kind.title} at byte ${offset} has ${count(value.remaining, 'octet')} beyond its value`,
          span(value.pos, value.end),
        ),
      );
    }
    const last = list.components.at(-1);
    if (last?.offset === offset && isForOtherVersion(last, list.family.addressWords))
      findings.push(
        finding(
          'fsv2.wrong-family',
          `no ${list.family.name} packet has this ${kind.title}, so the rule matches nothing`,
          where,
          { ref: kind.ref },
        ),
      );
    if (list.components.length - first > 1 && last?.offset === offset) checkOrder(list, filter.bytes, wideHeader);
  }
}

function isOutsideVersion(kind: ComponentKind, version: number | undefined): boolean {
  return version === undefined ? EXTENDED_KINDS.includes(kind) : version === 0 && VERSION_1_KINDS.includes(kind);
}

/** The May 2024 draft (s2) lets a type repeat if its values rise; ip-basic-06 (s3.3) does not. */
function checkOrder(list: ComponentList, bytes: Buffer, repeatsForbidden: boolean): void {
  const [previous, current] = list.components.slice(-2);
  if (current.type > previous.type) return;
  const found = `${current.kind.title} (${current.type})`;
  const at = `at byte ${current.offset}`;
  if (current.type < previous.type) {
    list.findings.push(
      finding('nlri.out-of-order', `${found} follows ${previous.kind.title} (${previous.type}) ${at}`, current),
    );
    return;
  }
  const order = compareValues(previous, current, bytes);
  if (repeatsForbidden || order === 0)
    list.findings.push(finding('nlri.duplicate-component', `${found} appears again ${at}`, current));
  else if (order > 0)
    list.findings.push(finding('nlri.out-of-order', `${found} repeats with a lower value ${at}`, current));
  if (repeatsForbidden || order >= 0) list.obscurity ??= `its ${current.kind.title} repeats`;
}
