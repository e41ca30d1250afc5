import type { Field } from '../../base/field.js';
import { type Finding, finding, span } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import { count } from '../../base/text.js';
import { macText } from '../../net/address.js';
import type { FieldsValue } from '../kind.js';

/** A value with a one-octet length before it. */
function counted(reader: Reader, what: string, findings: Finding[], field?: Field): Reader | undefined {
  const start = reader.pos;
  const length = reader.u8();
  field?.add(`Length: ${length}`, start, 1);
  if (reader.has(length)) return reader.child(length);
  const message = `${what} at byte ${start} claims ${count(length, 'octet')} and ${reader.remaining} are left`;
  findings.push(finding('nlri.truncated', message, span(start, reader.end)));
  return undefined;
}

export function readMac(reader: Reader, findings: Finding[], field?: Field): FieldsValue | undefined {
  const value = counted(reader, 'the MAC address', findings, field);
  if (!value) return undefined;
  const { pos, remaining } = value;
  if (remaining !== 6) {
    findings.push(
      finding(
        'nlri.bad-prefix',
        `the MAC address at byte ${pos - 1} has ${count(remaining, 'octet')}, not 6`,
        span(pos - 1, value.end),
      ),
    );
    return undefined;
  }
  const mac = macText(value.take(6));
  field?.add(`Address: ${mac}`, pos, 6);
  return { text: mac, fields: { mac } };
}

type Pattern = { bits: number; offset: number; pattern: string };

function readPatterns(value: Reader, headerBits: number, field?: Field): Pattern[] | undefined {
  const patterns: Pattern[] = [];
  while (value.has(4)) {
    const start = value.pos;
    const [bits, offset] = [value.u16() - headerBits, value.u16()];
    if (bits < 1 || bits > 1024 || !value.has((bits + 7) >> 3)) return undefined;
    const pattern = value.take((bits + 7) >> 3).toString('hex');
    patterns.push({ bits, offset, pattern });
    field?.add(`Pattern: ${count(bits, 'bit')} at bit ${offset} equal 0x${pattern}`, start, value.pos - start);
  }
  return value.remaining === 0 && patterns.length > 0 ? patterns : undefined;
}

/** The draft leaves open whether a tuple's length counts its own 32 bits of header; the framing decides. */
export function readBitMaskFilter(reader: Reader, findings: Finding[], field?: Field): FieldsValue | undefined {
  const value = counted(reader, 'the bit-mask filter', findings, field);
  if (!value) return undefined;
  const where = span(value.pos - 1, value.end);
  const patterns = readPatterns(value, readPatterns(value.fork(), 0) ? 0 : 32, field);
  if (patterns)
    return {
      text: patterns.map(({ bits, offset, pattern }) => `0x${pattern}/${bits}@${offset}`).join('&'),
      fields: { patterns },
    };
  findings.push(
    finding('nlri.truncated', `the tuples of the bit-mask filter at byte ${where.offset} do not fill it`, where),
  );
  return undefined;
}
