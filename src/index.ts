import { UserError } from './base/errors.js';
import { Analyser } from './diagnosis/analyser.js';
import { decodeLoneMessage, decodeLoneNlri } from './diagnosis/standalone.js';
import type { FamilyName } from './flowspec/rule.js';
import { type CaptureInput, type CaptureOptions, openInput } from './library/input.js';
import type { DecodeOptions } from './model/options.js';
import { encodedRecord } from './output/encoded-rule.js';
import { eventRecord, findingRecord, messageRecord, ruleRecord } from './output/json.js';
import type { EncodedRecord, EventRecord, FindingRecord, MessageRecord, RuleRecord } from './output/records.js';
import { type EncodeOptions, encodeText } from './queries/encode.js';

export {
  type Answer,
  diffTables,
  type MomentOptions,
  matchPacket,
  reportIncident,
  rulesAt,
} from './library/answers.js';
export type { ReportRecord } from './output/incident/records.js';
export type {
  ActionRecord,
  ComponentRecord,
  DifferenceRecord,
  EncodedRecord,
  EventRecord,
  FindingRecord,
  HeldRuleRecord,
  HitRecord,
  MessageRecord,
  RuleRecord,
} from './output/records.js';
export type { CaptureInput, CaptureOptions, DecodeOptions, EncodeOptions, FamilyName };
export { UserError };

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/**
 * The timeline of a capture: the objects that `flowspect --json` prints.
 * Damage comes as findings. Only input that is no capture, or cannot be read, throws a UserError.
 */
export async function* analyseCapture(input: CaptureInput, options: CaptureOptions = {}): AsyncGenerator<EventRecord> {
  const source = await openInput(input);
  const events: EventRecord[] = [];
  const analyser = new Analyser(options, (event) => events.push(eventRecord(event)));
  try {
    while (!analyser.isDone && (await source.fill())) {
      analyser.drain(source);
      yield* events.splice(0);
    }
    analyser.end(source.findings);
    yield* events;
  } finally {
    source.close();
  }
}

/** Decodes one whole BGP message, from its marker on. */
export function decodeMessage(bytes: Uint8Array, options: DecodeOptions = {}): MessageRecord {
  return messageRecord(decodeLoneMessage(asBuffer(bytes), options));
}

/** Decodes Flowspec NLRI, each from its length field on. */
export function decodeNlri(
  bytes: Uint8Array,
  family: FamilyName,
  options: DecodeOptions = {},
): { rules: RuleRecord[]; findings: FindingRecord[] } {
  const { rules, findings } = decodeLoneNlri(asBuffer(bytes), family, options);
  return {
    rules: rules.map((rule) => ruleRecord(rule)),
    findings: findings.map((problem) => findingRecord(problem, rules)),
  };
}

/** Encodes a rule written as flowspect prints it: `flowspect encode`. Throws a UserError that names the word at fault. */
export function encodeRule(text: string, options: EncodeOptions = {}): EncodedRecord {
  return encodedRecord(encodeText(text, options));
}
