import type { OutageRow, PeeringReport, Report } from '../../answers/report/answer.js';
import type { Bound } from '../../answers/report/evidence.js';
import type { Loss } from '../../answers/report/losses.js';
import type { Outage, Stretch } from '../../answers/report/outage.js';
import { timeKnown } from '../../base/log-time.js';
import { capitalised, count, grouped, listOf, printable } from '../../base/text.js';
import { duration, SECOND, type Stamp } from '../../base/time.js';
import { faultClause } from '../../diagnosis/blame/flapping.js';
import { endingText } from '../../diagnosis/session-words.js';
import type { Peering } from '../../model/topology.js';
import { caveatTexts } from '../caveats.js';
import { CaptureTimes, type TimeFormatName } from '../time-format.js';

/** A report, and the way in which its times are written. */
export interface ReportView {
  readonly report: Report;
  readonly clock: CaptureTimes;
  readonly format: TimeFormatName;
}

export const reportViewOf = (report: Report, format: TimeFormatName = 'u'): ReportView => ({
  report,
  clock: new CaptureTimes(report.sourceStart, Math.max(report.start, report.end), format),
  format,
});

export const hasTime = (time: number): boolean => timeKnown(time) !== 'none';

export const endText = ({ endsEarly }: Report): string => (endsEarly ? 'the end of the window' : 'the end');

/** Such as "192.0.2.1 ⇄ 192.0.2.2 (instance red)" or "Loc-RIB of 192.0.2.2". */
export function peeringText({ ends, isLocRib, interfaceName, views }: Peering): string {
  const name = views.find(({ instance }) => instance.name !== undefined)?.instance.name;
  const parts = [name !== undefined && `instance ${name}`, interfaceName !== undefined && `interface ${interfaceName}`];
  const qualifier = parts.filter(Boolean).join(', ');
  return printable(`${isLocRib ? `Loc-RIB of ${ends[1]}` : ends.join(' ⇄ ')}${qualifier && ` (${qualifier})`}`);
}

const SILENCE = 'silence for longer than the hold time';

export function causeText({ ending, cause: { suspects, fault } }: Outage): string {
  if (!ending) return SILENCE;
  return `${endingText(ending)}${suspects[0] ? `; likeliest cause: ${suspects[0].text}` : faultClause(fault)}`;
}

export const briefCauseText = ({ ending }: Outage): string =>
  ending ? (ending.notification?.reason ?? endingText(ending)) : SILENCE;

/** In a log without times, a frame is a line. */
const whenText = ({ time, frame }: Stamp, clock: CaptureTimes): string =>
  hasTime(time) ? clock.brief(time) : `line ${frame}`;

/** In brackets, with `words` around it. Nothing where the source does not give both times. */
function lengthText(from: number, to: number, words = (length: string): string => length): string {
  const isKnown = hasTime(from) && timeKnown(from) === timeKnown(to) && to >= from;
  return isKnown ? ` (${words(duration(to - from))})` : '';
}

export function stretchText({ from, to }: Stretch, { report, clock }: ReportView): string {
  if (to) return `from ${whenText(from, clock)} to ${whenText(to, clock)}${lengthText(from.time, to.time)}`;
  const soFar =
    report.end - from.time < SECOND ? '' : lengthText(from.time, report.end, (length) => `${length} so far`);
  return `from ${whenText(from, clock)} to ${endText(report)}${soFar}`;
}

export function spanText({ outage, isEndKnown }: OutageRow, view: ReportView): string {
  const { from, to, wasUp, isProbable, isStartKnown } = outage;
  const state = isProbable ? 'probably down' : wasUp ? 'down' : 'failing to come up';
  const [start, end] = [from, to].map((moment) => moment && whenText(moment, view.clock));
  const most = to ? lengthText(from.time, to.time, (length) => `at most ${length}`) : '';
  if (!isStartKnown)
    return `${state} ${to ? `at some time between ${start} and ${end}${most}` : `from some time after ${start}`}`;
  if (!isEndKnown) return `${state} from ${start} ${to ? `until ${end} at the latest${most}` : 'for an unknown time'}`;
  if (outage.mayBeLonger)
    return `${state} from ${start} or earlier to ${end ?? endText(view.report)}${lengthText(from.time, to?.time ?? view.report.end, (length) => `at least ${length}`)}`;
  return `${state} ${stretchText(outage, view)}`;
}

/** Such as "at least 3 rules lost". */
function boundedRules(amount: number, { mayBeMore, mayBeLess }: Bound, verb: string): string {
  if (mayBeMore && amount === 0) return `an unknown number of rules ${verb}`;
  if (mayBeMore && mayBeLess) return `an unknown number of rules ${verb} (${grouped(amount)} seen)`;
  return `${mayBeMore ? 'at least ' : mayBeLess && amount > 0 ? 'up to ' : ''}${count(amount, 'rule')} ${verb}`;
}

function lossText(loss: Loss): string {
  const { lost, heldElsewhere, keptStale, mayBeMore } = loss;
  const spared = [
    heldElsewhere > 0 && `the receiver still held ${count(heldElsewhere, 'rule')} from another peer`,
    keptStale > 0 && `graceful restart kept ${count(keptStale, 'rule')}`,
  ].filter(Boolean);
  const total = lost === 0 && heldElsewhere > 0 && !mayBeMore ? 'no rule lost' : boundedRules(lost, loss, 'lost');
  return spared.length > 0 ? `${total} (${spared.join('; ')})` : total;
}

export function costText({ outage: { resets, wasUp, ending, mayBeLonger }, loss }: OutageRow): string {
  if (!wasUp) return count(resets, 'attempt');
  return `${mayBeLonger ? 'at least ' : ''}${ending ? count(resets, 'reset') : 'the session fell silent'}, ${lossText(loss)}`;
}

/** For a peering without outages. */
export function quietText({ row, unknown, partialSource }: PeeringReport, { report }: ReportView): string {
  if (!row.wasUp) return 'no session is seen coming up';
  if (partialSource) return `the ${partialSource} shows no outage`;
  if (unknown.length > 0 || report.stop) return 'no outage in the time that the source covers';
  return report.isWindow ? 'no outage in this window' : 'no outage';
}

export interface Conclusion {
  readonly headline: string;
  readonly details: readonly { readonly label: string; readonly text: string; readonly isRule?: boolean }[];
}

const STOP_CAUSES = {
  memory: 'memory ran out',
  interrupted: 'it was interrupted',
  corrupt: 'the input is corrupt',
  error: 'an error',
} as const;

/** The clause that says why the report is not whole, if it is not. */
function shortfallText({ stop, cutShort }: Report): string | undefined {
  if (stop) return `the analysis stopped before the end of the input (${STOP_CAUSES[stop.cause]})`;
  return cutShort && `memory ran out before all ${cutShort} were counted`;
}

function noOutageText(view: ReportView, peerings: readonly PeeringReport[]): string {
  const seen = count(peerings.length, 'peering');
  const partial = peerings.find(({ partialSource }) => partialSource)?.partialSource;
  if (partial) return `this ${partial} shows no outage in ${seen}, but it may leave one out`;
  const [first, ...others] = peerings.flatMap(({ unknown }) => unknown);
  if (!first)
    return `no outage is seen in ${seen}${view.report.peersDown > 0 ? ', but the router also reported a peer as down' : ''}`;
  const more = others.length > 0 ? `, and in ${count(others.length, 'other gap')}` : '';
  return `no outage is seen in ${seen}, but what happened ${stretchText(first, view)}${more && `${more},`} is unknown`;
}

/** Leads a sentence that holds only within the window, or only for what passes the filter. */
function limitsText({ report: { isWindow, isFiltered, start, end }, clock }: ReportView): string {
  const limits = [
    isWindow && hasTime(start) && `from ${clock.brief(start)} to ${clock.brief(end)}`,
    isFiltered && 'under this filter',
  ].filter(Boolean);
  return limits.map((limit) => `${limit}, `).join('');
}

function quietConclusion(view: ReportView): Conclusion {
  const { report } = view;
  const { heldAtEnd, heldAtEndBound, findings, listings } = report;
  const only = (headline: string): Conclusion => ({ headline, details: [] });
  if (report.stop) return only(`Whether there was an outage is unknown: ${shortfallText(report)}.`);
  if (report.start > report.end && report.isWindow)
    return only('The source shows nothing between --from and --to, so nothing is known.');
  if (report.peerings.length + listings.length === 0) {
    if (report.isFiltered && report.messages > 0) return only('Nothing passes the filter, so nothing is reported.');
    const text = findings.find(({ first }) => first.id === 'capture.no-bgp')?.first.message;
    return {
      headline: 'No BGP session is seen, so nothing is known.',
      details: text ? [{ label: 'Because', text }] : [],
    };
  }
  const peerings = report.peerings.filter(({ row }) => !row.peering.isLocRib);
  const found = findings.length > 0 ? `${count(findings.length, 'problem')} found` : 'no errors or warnings';
  const held = boundedRules(
    heldAtEnd,
    heldAtEndBound,
    report.peerings.length > 0 ? `held at ${endText(report)}` : 'in all',
  );
  const sources = report.peerings.length > 0 ? ['Loc-RIB'] : [...new Set(listings)];
  const outages =
    peerings.length === 0
      ? `the source (${listOf(sources)}) shows rules, and cannot show outages`
      : peerings.some(({ row }) => row.wasUp)
        ? noOutageText(view, peerings)
        : `no session is seen coming up in ${count(peerings.length, 'peering')}`;
  return only(capitalised(`${limitsText(view)}${outages}; ${held}; ${found}.`));
}

function outageConclusion(view: ReportView, worst: OutageRow): Conclusion {
  const { row, outage } = worst;
  const { ending, from, cause } = outage;
  const {
    fault,
    suspects: [suspect],
  } = cause;
  const details = [
    {
      label: 'Silent',
      text: outage.isProbable ? `the hold time had passed by frame ${from.frame} (RFC 4271 s6.5)` : '',
    },
    { label: 'Ended by', text: ending && `${endingText(ending)}, frame ${ending.frame}` },
    { label: 'Suspect', text: suspect && `${suspect.text}  (frame ${suspect.frame})`, isRule: true },
    { label: 'Because', text: suspect?.reason },
    {
      label: 'Cause',
      text: suspect
        ? undefined
        : fault && capitalised(fault.kind === 'unknown' ? fault.text : `it may be ${fault.text}`),
    },
    { label: 'Flaw', text: (suspect ?? fault)?.flaw },
    { label: 'Fix', text: (suspect ?? fault)?.fix },
  ];
  const excerpt = row.isExcerpt ? 'In this excerpt, ' : '';
  return {
    headline: `${excerpt}${peeringText(row.peering)} was ${spanText(worst, view)}: ${costText(worst)}.`,
    details: details.flatMap(({ text, ...rest }) => (text ? { text, ...rest } : [])),
  };
}

/** The first sentence, and the labelled details under it. */
export function conclusionOf(view: ReportView): Conclusion {
  const { report } = view;
  const [worst] = report.outages;
  const { headline, details } = worst ? outageConclusion(view, worst) : quietConclusion(view);
  const shortfall = (worst || !report.stop) && shortfallText(report);
  return { headline: shortfall ? `This report is incomplete: ${shortfall}. ${headline}` : headline, details };
}

/** What the evidence cannot tell. */
export function unknownsOf({ caveats, outages, peerings, peersDown, rules, cutShort }: Report): string[] {
  const unexplained = outages.filter(
    ({ outage }) => !outage.ending?.notification && !outage.ending?.reported && !outage.cause.fault,
  ).length;
  const dropped = peerings.reduce((sum, { row }) => sum + row.droppedOutages, 0);
  const isFromWire = rules.some(({ origin }) => origin.direction.via !== 'text');
  return [
    cutShort && 'which destinations the remaining rules covered, because memory ran out (capture.memory-limit)',
    ...caveatTexts(caveats),
    peersDown > 0 &&
      `whether there was an outage at ${count(peersDown, 'Peer Down message')} for peers that were not seen up; the timeline shows them`,
    dropped > 0 && `${count(dropped, 'short outage')} of flapping peerings are left out`,
    unexplained > 0 && `the cause of ${count(unexplained, 'outage')}, because no NOTIFICATION was captured`,
    isFromWire &&
      "whether the routers installed these rules; compare them with a router's output, using flowspect diff",
  ].flatMap((text) => text || []);
}

export function scopeText({ report: { start, end, frames, messages, isWindow }, clock }: ReportView): string {
  const amount = `${count(messages, 'message')} in ${isWindow ? 'the chosen window' : count(frames, 'frame')}`;
  if (frames > 0 && !(hasTime(start) && hasTime(end))) return `${amount}.`;
  const span = frames > 0 && start <= end ? `, ${clock.dated(start)} to ${clock.exact(end)}` : '';
  return `${amount}${span}. ${clock.zoneSentence}`;
}
