import type { Cover, Coverage, Destination, Phase } from '../../answers/report/coverage.js';
import type { Receiver } from '../../answers/report/holdings.js';
import { groupBy } from '../../base/collections.js';
import { count, firstOf, listOf, printable } from '../../base/text.js';
import { SECOND } from '../../base/time.js';
import type { CaptureTimes } from '../time-format.js';
import { endText, hasTime, type ReportView } from './words.js';

const MOST_SPANS = 3;
const MOST_PHASES = 3;
const MOST_RECEIVERS = 3;

export const destinationText = ({ prefix, rd }: Destination): string => (rd ? `rd ${rd} ${prefix}` : prefix);

export const receiverText = ({ address, instance }: Receiver): string =>
  printable(instance === undefined ? address : `${address} (instance ${instance})`);

/** Short periods, such as those between resets, are counted and not listed. */
function spansText(covered: readonly Cover[], { report, clock }: ReportView): string {
  if (!covered.every(({ from }) => hasTime(from))) return covered.at(-1)?.to === Infinity ? 'held' : 'no longer held';
  const lasting = covered.filter(({ from, to }) => to - from >= SECOND);
  const listed = lasting.length > 0 ? lasting : covered;
  const spans = listed.slice(0, MOST_SPANS).map(({ from, to, mayBeMore, mayBeLess }) => {
    const span = `${clock.brief(from)} to ${Number.isFinite(to) ? clock.brief(to) : endText(report)}`;
    return mayBeLess ? `${span} (not certain)` : mayBeMore ? `${span} (maybe longer)` : span;
  });
  const rest = covered.length - spans.length;
  const noun = lasting.length > MOST_SPANS ? 'more period' : 'short period';
  return spans.join(', ') + (rest > 0 ? `, and ${count(rest, noun)}` : '');
}

/** Such as "rate 1 MB/s, then discard from 10:00:09". Of many changes, the first and the last are given. */
function phasesText(phases: readonly Phase[], clock: CaptureTimes): string {
  const phaseText = ({ time, actions, others }: Phase, at: number): string =>
    listOf(others > 0 ? [...actions, count(others, 'other action')] : actions) +
    (at > 0 && hasTime(time) ? ` from ${clock.brief(time)}` : '');
  if (phases.length <= MOST_PHASES) return phases.map(phaseText).join(', then ');
  const [first, last] = [phases[0], phases[phases.length - 1]].map(phaseText);
  return `${first}, then ${count(phases.length - 2, 'change')}, then ${last}`;
}

const coverageText = ({ covered, phases }: Coverage, view: ReportView): string =>
  `${spansText(covered, view)}  ⇒ ${phasesText(phases, view.clock)}`;

/** Receivers that got and lost the rules at about the same times count as alike. */
function isAlike(a: Coverage, b: Coverage): boolean {
  const isNear = (x: number, y: number): boolean => x === y || Math.abs(x - y) < SECOND;
  const isSameCover = (x: Cover, y: Cover): boolean => isNear(x.from, y.from) && isNear(x.to, y.to);
  const actionsOf = ({ phases }: Coverage): string => phases.map(({ actions }) => actions).join(';');
  return (
    a.covered.length === b.covered.length &&
    a.covered.every((cover, at) => isSameCover(cover, b.covered[at])) &&
    actionsOf(a) === actionsOf(b)
  );
}

/** One text, or where the receivers differ, one for each kind of receiver. The least covered come first. */
export function coverTexts(destination: Destination, view: ReportView): string[] {
  const { receivers } = destination;
  if (receivers.length === 1 || receivers.every((each) => isAlike(each, destination)))
    return [coverageText(destination, view)];
  const lastEnd = ({ covered }: Coverage): number => Math.min(covered[covered.length - 1].to, Number.MAX_VALUE);
  const worstFirst = receivers.toSorted((a, b) => lastEnd(a) - lastEnd(b) || b.covered.length - a.covered.length);
  return Array.from(
    groupBy(worstFirst, (each) => coverageText(each, view)),
    ([text, alike]) =>
      `at ${firstOf(
        alike.map(({ receiver }) => receiverText(receiver)),
        MOST_RECEIVERS,
      )}: ${text}`,
  );
}
