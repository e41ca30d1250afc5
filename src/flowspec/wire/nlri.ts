import type { Field } from '../../base/field.js';
import { type Finding, finding, span } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import { count, shorten } from '../../base/text.js';
import { strongestVerdict } from '../../base/verdict.js';
import { RD_BYTES, routeDistinguisherText } from '../../bgp/update/communities.js';
import type { Operation } from '../../bgp/update/update-model.js';
import type { Dialect } from '../dialect.js';
import type { RuleSink } from '../rule.js';
import { type FlowFamily, LONG_LENGTH, Rule } from '../rule.js';
import { decodeFsv2 } from '../v2/nlri.js';
import { misreadingOf } from './misreadings.js';
import { decodeV1 } from './v1.js';

export interface NlriFormat {
  readonly op: Operation;
  readonly family: FlowFamily;
  readonly pathIds: boolean;
  readonly dialect: Dialect;
}

/** Decodes NLRI back to back. A broken rule costs only itself, as long as its outer length holds. */
export function decodeNlriBlock(block: Reader, format: NlriFormat, sink: RuleSink, parent?: Field): void {
  const { family, pathIds } = format;
  while (block.remaining > 0) {
    const start = block.pos;
    const lengthAt = pathIds ? start + 4 : start;
    const lengthBytes = family.version === 2 || block.bytes[lengthAt] >= LONG_LENGTH ? 2 : 1;
    if (!block.has(lengthAt - start + lengthBytes)) {
      const message = `${count(block.remaining, 'octet')} left at byte ${start}, too few for a rule's ${pathIds ? 'path id and ' : ''}length`;
      sink.findings.push(overrun(message, start, block.end, format));
      return;
    }
    const pathId = pathIds ? block.u32() : undefined;
    const declared = lengthBytes === 1 ? block.u8() : block.u16() & (family.version === 2 ? 0xffff : 0xfff);
    const body = block.child(Math.min(declared, block.remaining));
    const rule = new Rule(format.op, family, block.bytes, lengthAt, body.end - lengthAt, pathId);
    const field = parent?.add('Rule', start, body.end - start, 'rule');
    if (pathIds) field?.add(`Path id: ${pathId}`, start, 4);
    field?.add(`Length: ${declared}`, lengthAt, lengthBytes, 'rule-length');

    const index = sink.rules.length;
    const firstFinding = sink.findings.length;
    const overruns = body.remaining < declared;
    if (overruns) {
      const message = `the rule at byte ${lengthAt} claims ${count(declared, 'octet')} and ${body.remaining} are left`;
      sink.findings.push({ ...overrun(message, lengthAt, body.end, format), rule: index });
      rule.malformed = true;
      rule.obscurity = 'it is cut short';
    } else if (family.version === 1 && lengthBytes === 2 && declared < LONG_LENGTH) {
      sink.findings.push(
        finding('nlri.long-length-form', `length ${declared} is sent in two octets`, span(lengthAt, body.pos), {
          rule: index,
        }),
      );
    }
    if (family.hasRd && !body.has(RD_BYTES)) {
      const message = `the rule at byte ${lengthAt} has ${count(body.remaining, 'octet')}, too few for a route distinguisher`;
      if (!overruns)
        sink.findings.push({ ...overrun(message, lengthAt, body.end, format), ref: 'RFC 8955 s8', rule: index });
      Object.assign(rule, { malformed: true, obscurity: 'it is cut short', unread: span(body.pos, body.end) });
      sink.rules.push(rule);
      explain(rule, lengthAt + lengthBytes, block, format, sink, firstFinding, field);
      continue;
    }
    if (family.hasRd) {
      rule.rd = routeDistinguisherText(block.bytes, body.skip(RD_BYTES));
      field?.add(
        `Route distinguisher: ${rule.rd} (type ${block.bytes.readUInt16BE(body.pos - RD_BYTES)})`,
        body.pos - RD_BYTES,
        RD_BYTES,
      );
    }
    (family.version === 1 ? decodeV1 : decodeFsv2)(body, rule, format.dialect, sink, field);
    if (rule.malformed || rule.rd?.startsWith('0x'))
      explain(rule, lengthAt + lengthBytes, block, format, sink, firstFinding, field);
  }
}

/** Where a known mistake explains the last rule, puts one finding in place of its own, which start at `first`. */
function explain(
  rule: Rule,
  valueStart: number,
  block: Reader,
  { op, family, dialect }: NlriFormat,
  sink: RuleSink,
  first: number,
  field?: Field,
): void {
  const { bytes, offset, pathId } = rule;
  const found =
    family.version === 1 &&
    misreadingOf({ bytes, start: offset, valueStart, end: block.pos, blockEnd: block.end, family, dialect });
  if (!found) return;
  const replaced = sink.findings.splice(first);
  // Where the boundary between rules is lost, not even the lenient reading can go on.
  const verdict = found.end === block.pos ? strongestVerdict(replaced) : 'reset-or-disable';
  const index = sink.rules.length - 1;
  if (rule.malformed) {
    sink.rules[index] = new Rule(op, family, bytes, offset, found.end - offset, pathId);
    Object.assign(sink.rules[index], { malformed: true, unread: span(offset, found.end) });
  }
  Object.assign(sink.rules[index], { meant: found.meant, obscurity: 'it is wrongly encoded' });
  block.pos = found.end;
  if (field) field.length = found.end - field.offset;
  field?.add(`Meant: ${found.meant}`, offset, found.end - offset);
  const message = `${found.mistake}; meant was "${shorten(found.meant, 200)}"`;
  sink.findings.push(finding(found.id, message, span(offset, found.end), { rule: index, verdict }));
}

/** The boundary between rules is lost, so not even the lenient reading can treat this as a withdrawal. */
function overrun(message: string, start: number, end: number, { family, dialect }: NlriFormat): Finding {
  if (family.version === 2 && dialect.fsv2Draft === 'ip-basic-06')
    return finding('fsv2.bad-nesting', message, span(start, end));
  return finding('nlri.truncated', message, span(start, end), { ref: 'RFC 7606 s5.3' });
}
