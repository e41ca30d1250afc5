import { diffAnswer } from './answers/diff/answer.js';
import { sideQuestion, type TableChoice } from './answers/diff/sides.js';
import { filterOf, filterTextWithin } from './answers/display-filter.js';
import { ask, type CaptureInput, openInput } from './answers/input.js';
import { packetQuestion } from './answers/match/answer.js';
import { parsePacketSpec } from './answers/match/packet-spec.js';
import { Proposal } from './answers/proposal.js';
import { readTurns } from './answers/read.js';
import { ReportBuilder } from './answers/report/answer.js';
import { rulesQuestion } from './answers/rules.js';
import type { ChosenMoment } from './answers/snapshot.js';
import { TimeWindow, type WindowOptions } from './answers/time-window.js';
import { finish } from './answers/work.js';
import { UserError } from './base/errors.js';
import { parseTime } from './base/time.js';
import { inZone, parseZone, type Zone } from './base/time-zone.js';
import { Analyser } from './diagnosis/analyser.js';
import { type EncodeOptions, encodeText } from './diagnosis/encode.js';
import { decodeLoneMessage, decodeLoneNlri } from './diagnosis/standalone.js';
import { visibleRules } from './filter/subject.js';
import type { FamilyName } from './flowspec/rule.js';
import type { AnalysisOptions, DecodeOptions } from './model/options.js';
import { caveatTexts } from './output/caveats.js';
import { differenceRecord, sideCaveatTexts } from './output/diff-report.js';
import { encodedRecord } from './output/encoded-rule.js';
import { ruleRowRecord } from './output/held-record.js';
import { eventRecord, findingRecord, messageRecord, ruleRecord } from './output/json.js';
import { hitRecords, matchCaveatTexts } from './output/match-report.js';
import type {
  DifferenceRecord,
  EncodedRecord,
  EventRecord,
  FindingRecord,
  HeldRuleRecord,
  HitRecord,
  MessageRecord,
  RuleRecord,
} from './output/records.js';
import { type ReportRecord, reportRecords } from './output/report/records.js';
import { reportViewOf } from './output/report/words.js';
import { VIEWS, type ViewName } from './sources/peer-events.js';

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
export type { CaptureInput, DecodeOptions, EncodeOptions, FamilyName, ReportRecord };
export { UserError };

export interface CaptureOptions extends DecodeOptions {
  /** TCP ports to take for BGP besides 179. */
  readonly ports?: readonly number[];
  /** Also read the BMP connections of a packet capture. */
  readonly bmp?: boolean;
  /** Only this view of a BMP feed. */
  readonly view?: ViewName;
  /** For a text: read it in this notation, instead of recognising it by content. */
  readonly notation?: string;
  /** Traffic that no rule may drop, limit or redirect, as for `--protect`. */
  readonly protect?: readonly string[];
  /** Stop after this many BGP messages. */
  readonly count?: number;
  /** Give only what passes this display filter. */
  readonly displayFilter?: string;
  /** The zone of times that name none, in the options and in a log, as for `--tz`. */
  readonly tz?: string;
}

export interface MomentOptions extends CaptureOptions {
  /** As of this time, in any form that `--at` takes. */
  readonly at?: string | Date;
  /** As of just after this frame. */
  readonly atFrame?: number;
}

export interface TableOptions extends MomentOptions {
  /** Proposed rules that join each receiver's table, as for `--rule`. */
  readonly rule?: readonly string[];
}

/** The lines of a command's JSON, with the reasons why they may not be the whole truth. */
export interface Answer<Item> {
  readonly items: Item[];
  readonly caveats: string[];
}

function analysisOptions(options: CaptureOptions): AnalysisOptions {
  const { view, count } = options;
  if (view !== undefined && !VIEWS.includes(view))
    throw new UserError(`"${view}" is not a view: use one of ${VIEWS.join(', ')}`);
  return { ...options, views: view && [view], maxMessages: count };
}

function momentOf({ at, atFrame }: MomentOptions): ChosenMoment {
  if (at !== undefined && atFrame !== undefined) throw new UserError('give either at or atFrame, not both');
  if (atFrame !== undefined && !(atFrame >= 0)) throw new UserError('atFrame must be a frame number');
  return {
    untilTime: at === undefined ? undefined : parseTime(typeof at === 'string' ? at : at.toISOString()),
    untilFrame: atFrame,
  };
}

const zoneOf = ({ tz }: CaptureOptions): Zone | undefined => (tz === undefined ? undefined : parseZone(tz));

const proposalOf = (options: TableOptions): Promise<Proposal> | undefined =>
  options.rule?.length ? Proposal.of(options.rule, options) : undefined;

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/**
 * The timeline of a capture: the objects that `flowspect --json` prints.
 * Damage comes as findings. Only input that is no capture, or cannot be read, throws a UserError.
 */
export async function* analyseCapture(
  input: CaptureInput,
  options: CaptureOptions & WindowOptions = {},
): AsyncGenerator<EventRecord> {
  const zone = zoneOf(options);
  const turns = eventsByTurn(input, options);
  try {
    for (;;) {
      const { done, value } = await inZone(zone, () => turns.next());
      if (done) return;
      yield* value;
    }
  } finally {
    await turns.return(undefined);
  }
}

async function* eventsByTurn(
  input: CaptureInput,
  options: CaptureOptions & WindowOptions,
): AsyncGenerator<EventRecord[]> {
  const window = new TimeWindow(options);
  const filter = filterOf(filterTextWithin(options));
  const events: EventRecord[] = [];
  const analyser: Analyser = new Analyser(analysisOptions(options), (event) => {
    const shown = filter && visibleRules(event, filter, analyser.startTime);
    if (!filter || shown) events.push(eventRecord(event, shown));
  });
  for await (const _ of readTurns(await openInput(input, options), analyser)) {
    if (analyser.stop?.cause === 'error') throw new UserError(analyser.stop.message);
    yield events.splice(0);
  }
  window.verify(analyser.startTime, analyser.now.time);
}

/** The rules that each receiver holds, in order of precedence: `flowspect rules`. */
export async function rulesAt(input: CaptureInput, options: TableOptions = {}): Promise<Answer<HeldRuleRecord>> {
  return inZone(zoneOf(options), async () => {
    const filter = filterOf(options.displayFilter);
    const question = rulesQuestion(momentOf(options), options.view, filter, await proposalOf(options));
    const { rows, caveats } = await ask(input, analysisOptions(options), question);
    return { items: rows.map(ruleRowRecord), caveats: caveatTexts(caveats) };
  });
}

/** The rules that apply to a packet, written as for `flowspect match --packet`. */
export async function matchPacket(
  input: CaptureInput,
  packet: string,
  options: TableOptions = {},
): Promise<Answer<HitRecord>> {
  return inZone(zoneOf(options), async () => {
    const question = packetQuestion(parsePacketSpec(packet), {
      moment: momentOf(options),
      filter: filterOf(options.displayFilter),
      proposal: await proposalOf(options),
    });
    const answer = await ask(input, analysisOptions(options), question);
    return { items: hitRecords(answer), caveats: matchCaveatTexts(answer) };
  });
}

/** How the tables of two sources, or of two moments, differ: `flowspect diff`. */
export async function diffTables(
  a: CaptureInput,
  b: CaptureInput,
  options: { readonly a?: MomentOptions & TableChoice; readonly b?: MomentOptions & TableChoice } = {},
): Promise<Answer<DifferenceRecord>> {
  const read = (input: CaptureInput, label: 'a' | 'b', own = options[label] ?? {}) =>
    inZone(zoneOf(own), () =>
      ask(input, analysisOptions(own), sideQuestion(label, own, momentOf(own), filterOf(own.displayFilter))),
    );
  const answer = await finish(diffAnswer(await read(a, 'a'), await read(b, 'b')));
  return {
    items: answer.rows.map(differenceRecord),
    caveats: (['a', 'b'] as const).flatMap((side) =>
      inZone(zoneOf(options[side] ?? {}), () => sideCaveatTexts(answer, side)).map(
        (text) => `${side.toUpperCase()}: ${text}`,
      ),
    ),
  };
}

/** The lines of `flowspect report --json`. */
export async function reportIncident(
  input: CaptureInput,
  options: CaptureOptions & WindowOptions = {},
): Promise<ReportRecord[]> {
  return inZone(zoneOf(options), async () => {
    const builder = new ReportBuilder(filterOf(options.displayFilter), new TimeWindow(options));
    return [...reportRecords(reportViewOf(await ask(input, analysisOptions(options), builder)))];
  });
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
