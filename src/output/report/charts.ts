import type { Report } from '../../answers/report/answer.js';
import { heldOverTime } from '../../answers/report/coverage.js';
import { count, grouped } from '../../base/text.js';
import { html, type Markup } from './markup.js';
import { costText, peeringText, type Story, spanText } from './words.js';

const WIDTH = 1000;
const LANE = 44;
const PLOT = 140;
const AXIS = 22;
const MOST_MARKS = 200;

const placeOf = ({ start, end }: Report, time: number): number =>
  Math.round((WIDTH * Math.max(0, Math.min(time, end) - start)) / Math.max(1, end - start));

function axis({ report: { start, end }, clock }: Story, y: number): Markup {
  const anchors = ['start', 'middle', 'middle', 'middle', 'end'];
  return html`<path class="axis" d="M0 ${y}H${WIDTH}"/>${anchors.map((anchor, at) => {
    const x = (WIDTH * at) / 4;
    const time = clock.brief(start + Math.round(((end - start) * at) / 4));
    return html`<path class="axis" d="M${x} ${y}v5"/><text x="${x}" y="${y + 18}" text-anchor="${anchor}">${time}</text>`;
  })}`;
}

/** A lane for each peering. An outage is hatched and taller, so that it shows without colour. */
export function lanesChart(story: Story, most: number): Markup {
  const { report, clock } = story;
  const peerings = report.peerings.slice(0, most);
  const lanes = peerings.map((peering, at) => {
    const y = at * LANE;
    const x = placeOf(report, peering.first.time);
    const marks = peering.outages.slice(0, MOST_MARKS).map((outage) => {
      const from = Math.min(WIDTH - 4, placeOf(report, outage.from.time));
      const width = Math.max(4, placeOf(report, outage.to?.time ?? report.end) - from);
      return html`<rect class="down" x="${from}" y="${y + 19}" width="${width}" height="20"><title>${spanText(outage, clock)}: ${costText(outage)}</title></rect>`;
    });
    return html`<text y="${y + 14}">${peeringText(peering)}: ${count(peering.outages.length, 'outage')}</text><rect class="up" x="${x}" y="${y + 25}" width="${WIDTH - x}" height="8"/>${marks}`;
  });
  const height = peerings.length * LANE;
  return html`<svg viewBox="-2 0 ${WIDTH + 4} ${height + AXIS}" role="img" aria-label="Outages of each peering over time"><defs><pattern id="hatch" width="7" height="7" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><rect class="ground" width="7" height="7"/><rect class="stripe" width="3" height="7"/></pattern></defs>${lanes}${axis(story, height)}</svg>`;
}

/** Each column keeps its least and its most, so that no short drop is lost. */
export function heldChart(story: Story): Markup {
  const columns = new Map<number, { least: number; most: number; last: number }>();
  for (const { time, held } of heldOverTime(story.report.rules)) {
    const x = placeOf(story.report, time);
    const { least = held, most = held } = columns.get(x) ?? {};
    columns.set(x, { least: Math.min(least, held), most: Math.max(most, held), last: held });
  }
  const peak = Math.max(0, ...Array.from(columns.values(), ({ most }) => most));
  const y = (held: number): number => Math.round(PLOT - ((PLOT - 22) * held) / Math.max(1, peak));
  const steps = Array.from(columns, ([x, { least, most, last }]) => `H${x}V${y(most)}V${y(least)}V${y(last)}`).join('');
  return html`<svg viewBox="-2 0 ${WIDTH + 4} ${PLOT + AXIS}" role="img" aria-label="Rules held over time, at most ${peak}"><text y="14">top of the plot: ${grouped(peak)}</text><path class="held" d="M0 ${PLOT}${steps}H${WIDTH}V${PLOT}"/>${axis(story, PLOT)}</svg>`;
}
