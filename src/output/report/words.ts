import type { Report } from '../../answers/report/answer.js';
import type { Destination } from '../../answers/report/coverage.js';
import type { Outage, PeeringStory } from '../../answers/report/outages.js';
import { capitalised, count, listOf } from '../../base/text.js';
import { duration, SECOND } from '../../base/time.js';
import { faultClause } from '../../diagnosis/blame/flapping.js';
import { endingText } from '../../diagnosis/session-words.js';
import { caveatTexts } from '../caveats.js';
import { CaptureTimes, type TimeFormatName } from '../time-format.js';

/** All that a report is made from. */
export interface Story {
  readonly report: Report;
  readonly clock: CaptureTimes;
}

export const storyOf = (report: Report, format?: TimeFormatName): Story => ({
  report,
  clock: new CaptureTimes(report.start, report.end, format),
});

export const peeringText = ({ peers, view }: PeeringStory): string => `${peers.join(' ⇄ ')}${view ? ` (${view})` : ''}`;

export const destinationText = ({ prefix, rd }: Destination): string => (rd ? `rd ${rd} ${prefix}` : prefix);

export function causeText({ from, suspects: [suspect], fault }: Outage): string {
  return `${endingText(from)}${suspect ? `; likeliest cause: ${suspect.text}` : faultClause(fault)}`;
}

export function spanText({ from, to, wasUp }: Outage, clock: CaptureTimes): string {
  const start = `${wasUp ? 'down' : 'failing to come up'} from ${clock.brief(from.time)}`;
  return to ? `${start} to ${clock.brief(to.time)} (${duration(to.time - from.time)})` : `${start} to the end`;
}

export function costText({ resets, rulesLost, rulesHeld, wasUp }: Outage): string {
  const kept = rulesLost === 0 && rulesHeld > 0 ? ` (graceful restart kept ${count(rulesHeld, 'rule')})` : '';
  return wasUp ? `${count(resets, 'reset')}, ${count(rulesLost, 'rule')} lost${kept}` : count(resets, 'attempt');
}

/** The first sentence, and the labelled details under it. */
export function conclusionOf({ report, clock }: Story): { headline: string; details: [string, string][] } {
  const { outages, peerings, heldAtEnd, findings, completeness, caveats } = report;
  if (outages.length === 0 && caveats.some(({ about }) => about === 'stopped'))
    return {
      headline: 'Whether there was an outage is unknown: the analysis stopped before the end of the input.',
      details: [],
    };
  if (outages.length === 0) {
    if (peerings.length === 0) {
      const why = findings.find(({ first }) => first.id === 'capture.no-bgp')?.first.message;
      return { headline: 'No BGP session is seen, so nothing is known.', details: why ? [['Because', why]] : [] };
    }
    const held = `${completeness !== 'complete' ? 'at least ' : ''}${count(heldAtEnd, 'rule')} held at the end`;
    const found = findings.length > 0 ? `${count(findings.length, 'problem')} found` : 'no errors or warnings';
    return { headline: `No outage is seen in ${count(peerings.length, 'peering')}; ${held}; ${found}.`, details: [] };
  }
  const [{ peering, outage }] = outages;
  const { suspects, fault, from } = outage;
  const [suspect] = suspects;
  const details: [string, string | undefined][] = [
    ['Ended by', `${endingText(from)}, frame ${from.frame}`],
    ['Suspect', suspect && `${suspect.text}  (frame ${suspect.frame})`],
    ['Because', suspect?.reason],
    ['Cause', suspect ? undefined : fault && capitalised(faultClause(fault).slice(2))],
    ['Flaw', (suspect ?? fault)?.flaw],
    ['Fix', (suspect ?? fault)?.fix],
  ];
  return {
    headline: `${peeringText(peering)} was ${spanText(outage, clock)}: ${costText(outage)}.`,
    details: details.filter((row): row is [string, string] => row[1] !== undefined),
  };
}

const MOST_SPANS = 3;
const MOST_ACTIONS = 2;

/** Moments between resets are counted and not listed. */
export function coverText({ covered }: Destination, clock: CaptureTimes): string {
  const lasting = covered.filter(({ from, to }) => to - from >= SECOND);
  const shown = (lasting.length > 0 ? lasting : covered).slice(0, MOST_SPANS);
  const spans = shown.map(
    ({ from, to }) => `${clock.brief(from)} to ${Number.isFinite(to) ? clock.brief(to) : 'the end'}`,
  );
  const rest = covered.length - shown.length;
  if (rest > 0) spans.push(lasting.length > MOST_SPANS ? `${rest} more` : `${rest}× briefly`);
  const actions = [...new Set(covered.flatMap((cover) => [...cover.actions]))];
  const others = actions.length > MOST_ACTIONS ? [count(actions.length - MOST_ACTIONS, 'other action')] : [];
  return `${spans.join(', ')}  ⇒ ${listOf([...actions.slice(0, MOST_ACTIONS), ...others])}`;
}

/** What the evidence cannot tell. */
export function unknownsOf({ caveats, outages, rules }: Report): string[] {
  const unexplained = outages.filter(({ outage }) => !outage.from.notification && !outage.fault).length;
  return [
    ...caveatTexts(caveats),
    ...(unexplained > 0 ? [`why ${count(unexplained, 'outage')} began: no NOTIFICATION is seen`] : []),
    ...(rules.length > 0 ? ['whether a receiver installed the rules that it held; its own listing tells'] : []),
  ];
}

export function scopeText({ report: { start, end, frames, messages }, clock }: Story): string {
  const span = frames > 0 ? `, ${clock.dated(start)} to ${clock.exact(end)}` : '';
  return `${count(messages, 'message')} in ${count(frames, 'frame')}${span}. ${clock.zoneSentence}`;
}
