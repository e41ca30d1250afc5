import { UserError } from './base/errors.js';
import { IterableInput } from './capture/byte-input.js';
import { openCapture } from './capture/file-source.js';
import type { FrameSource } from './capture/frame.js';
import { openFiles } from './capture/open-files.js';
import { Analyser } from './diagnosis/analyser.js';
import { decodeLoneMessage, decodeLoneNlri } from './diagnosis/standalone.js';
import type { FamilyName } from './flowspec/rule.js';
import type { DecodeOptions } from './model/options.js';
import { eventRecord, findingRecord, messageRecord, ruleRecord } from './output/json.js';
import type { EventRecord, FindingRecord, MessageRecord, RuleRecord } from './output/records.js';

export type {
  ActionRecord,
  ComponentRecord,
  EventRecord,
  FindingRecord,
  MessageRecord,
  RuleRecord,
} from './output/records.js';
export type { DecodeOptions, FamilyName };
export { UserError };

export interface CaptureOptions extends DecodeOptions {
  /** TCP ports to take for BGP besides 179. */
  readonly ports?: readonly number[];
}

/** A path, several paths to merge by time, a capture's bytes, or a stream of them. */
export type CaptureInput = string | readonly string[] | Uint8Array | AsyncIterable<Uint8Array>;

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

function open(input: CaptureInput): Promise<FrameSource> {
  if (input instanceof Uint8Array) return openCapture('the capture', new IterableInput([input]));
  if (typeof input === 'string') return openFiles([input]);
  return Symbol.asyncIterator in input ? openCapture('the capture', new IterableInput(input)) : openFiles(input);
}

/**
 * The timeline of a capture: the objects that `flowspect --json` prints.
 * Damage comes as findings. Only input that is no capture, or cannot be read, throws a UserError.
 */
export async function* analyseCapture(input: CaptureInput, options: CaptureOptions = {}): AsyncGenerator<EventRecord> {
  const source = await open(input);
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
