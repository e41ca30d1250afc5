import { parseTime } from '../base/time.js';
import type { AnalysisOptions } from '../model/options.js';
import { differenceRecord } from '../output/diff-report.js';
import { heldRecord } from '../output/held-record.js';
import { type ReportRecord, reportRecords } from '../output/incident/records.js';
import { StoryTeller } from '../output/incident/teller.js';
import { hitRecord } from '../output/match-report.js';
import type { DifferenceRecord, HeldRuleRecord, HitRecord } from '../output/records.js';
import { standingRemarks } from '../output/standing-remarks.js';
import { acceptance } from '../queries/accepted.js';
import { chosenStanding, compareSides, sideOf } from '../queries/comparison.js';
import { matchersOf } from '../queries/match/matcher.js';
import { parsePacketSpec } from '../queries/match/packet-spec.js';
import { caveatsOfReceiver, caveatsOfRule, standingOf } from '../queries/standing.js';
import { tablesOf } from '../queries/tables.js';
import { analyseWhole, type CaptureInput, type CaptureOptions } from './input.js';

export interface MomentOptions extends CaptureOptions {
  /** As of this time, in any form that `--at` takes. */
  readonly at?: string | Date;
  /** As of just after this frame. */
  readonly atFrame?: number;
}

/** The lines of a command's JSON, with the reasons why they may not be the whole truth. */
export interface Answer<Item> {
  readonly items: Item[];
  readonly caveats: string[];
}

const hasMoment = ({ at, atFrame }: MomentOptions): boolean => (at ?? atFrame) !== undefined;

function untilMoment({ at, atFrame, ...options }: MomentOptions): AnalysisOptions {
  const untilTime = at === undefined ? undefined : parseTime(typeof at === 'string' ? at : at.toISOString());
  return { ...options, untilTime, untilFrame: atFrame, keepLastTables: true };
}

/** The rules that each receiver holds, in order of precedence: `flowspect rules`. */
export async function rulesAt(input: CaptureInput, options: MomentOptions = {}): Promise<Answer<HeldRuleRecord>> {
  const analyser = await analyseWhole(input, untilMoment(options));
  const standing = standingOf(analyser);
  const accepted = acceptance(analyser.network);
  const items = tablesOf(standing.rules).flatMap(({ rules }) => {
    const caveats = caveatsOfRule(standing, rules[0].held);
    return rules.map(({ held }) => heldRecord(held, caveats, accepted(held)));
  });
  return { items, caveats: standingRemarks(standing) };
}

/** The rules that apply to a packet, written as for `flowspect match --packet`. */
export async function matchPacket(
  input: CaptureInput,
  packet: string,
  options: MomentOptions = {},
): Promise<Answer<HitRecord>> {
  const probe = parsePacketSpec(packet);
  const analyser = await analyseWhole(input, untilMoment(options));
  const standing = standingOf(analyser, {
    families: ({ addressWords, name }) => name === 'l2vpn' || addressWords === probe.addressWords,
    takesLastTables: !hasMoment(options),
  });
  const items = matchersOf(standing.rules).flatMap((matcher) =>
    matcher.evaluate(probe).map((hit) => hitRecord(hit, caveatsOfReceiver(standing, matcher))),
  );
  return { items, caveats: standingRemarks(standing) };
}

/** How the tables of two sources, or of two moments, differ: `flowspect diff`. */
export async function diffTables(
  a: CaptureInput,
  b: CaptureInput,
  options: { readonly a?: MomentOptions; readonly b?: MomentOptions } = {},
): Promise<Answer<DifferenceRecord>> {
  const read = async (input: CaptureInput, own: MomentOptions = {}) =>
    chosenStanding(await analyseWhole(input, untilMoment(own)), {}, hasMoment(own));
  const [first, second] = [await read(a, options.a), await read(b, options.b)];
  return {
    items: compareSides(sideOf(first), sideOf(second)).flatMap(({ differences }) => differences.map(differenceRecord)),
    caveats: Object.entries({ A: first, B: second }).flatMap(([label, standing]) =>
      standingRemarks(standing).map((remark) => `${label}: ${remark}`),
    ),
  };
}

/** The lines of `flowspect report --json`. */
export async function reportIncident(input: CaptureInput, options: CaptureOptions = {}): Promise<ReportRecord[]> {
  const teller = new StoryTeller();
  const analyser = await analyseWhole(input, { ...options, keepHistory: true }, (event) => teller.observe(event));
  return [...reportRecords(teller.story(analyser))];
}
