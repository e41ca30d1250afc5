import type { PeeringReport, Report } from '../../answers/report/answer.js';
import type { Stretch } from '../../answers/report/outage.js';
import { count, grouped } from '../../base/text.js';
import { html, type Markup } from './markup.js';
import { roundStep, type Tick, timeTicks } from './ticks.js';
import { costText, peeringText, quietText, type ReportView, spanText, stretchText } from './words.js';

/* Places across a chart are percentages, and all else is in pixels. So text keeps its size at any width. */
const LANE = 24;
const PLOT = 150;
const COLUMNS = 1000;
const MOST_MARKS = 200;
const MOST_SCALE_STEPS = 4;
/** So that the shortest outage can be seen. */
const LEAST_PERCENT = 0.6;

const percentOf = ({ start, end }: Report, time: number): number =>
  Math.round((10_000 * Math.max(0, Math.min(time, end) - start)) / (end - start)) / 100;

function box(report: Report, kind: string, from: number, to: number, title?: string): Markup {
  const x = Math.min(100 - LEAST_PERCENT, percentOf(report, from));
  const width = Math.max(LEAST_PERCENT, percentOf(report, to) - x).toFixed(2);
  const height = kind === 'up' ? 8 : LANE - 2;
  return html`<rect class="${kind}" x="${x}%" y="${(LANE - height) / 2}" width="${width}%" height="${height}">${title !== undefined && html`<title>${title}</title>`}</rect>`;
}

const gridLines = (report: Report, ticks: readonly Tick[]): Markup[] =>
  ticks
    .map(({ time }) => percentOf(report, time))
    .map((x) => html`<line class="grid" x1="${x}%" x2="${x}%" y2="100%"/>`);

function timeAxis(report: Report, ticks: readonly Tick[]): Markup {
  const marks = ticks.map(({ time, label, isMinor }) => {
    const x = percentOf(report, time);
    return html`<line class="axis" x1="${x}%" x2="${x}%" y2="5"/><text x="${x}%" y="19" class="tick${isMinor && ticks.length > 3 ? ' minor' : ''}">${label}</text>`;
  });
  return html`<svg height="24" aria-hidden="true"><line class="axis" x2="100%"/>${marks}</svg>`;
}

function lane(view: ReportView, peering: PeeringReport, ticks: readonly Tick[]): Markup {
  const { report } = view;
  const { row, outages, unknown, partialSource } = peering;
  const mark = (kind: string, { from, to }: Stretch, title: string): Markup =>
    box(report, kind, from.time, to?.time ?? report.end, title);
  const worst = outages.toSorted((a, b) => b.loss.ruleTime - a.loss.ruleTime).slice(0, MOST_MARKS);
  const marks = [
    // A log or an excerpt does not show the time between its messages.
    row.wasUp && box(report, partialSource ? 'unknown' : 'up', row.first.time, report.end),
    worst.map((each) => {
      const isSure = each.isEndKnown && each.outage.isCertain;
      return mark(isSure ? 'down' : 'maybe', each.outage, `${spanText(each, view)}: ${costText(each)}`);
    }),
    unknown.slice(0, MOST_MARKS).map((stretch) => mark('unknown', stretch, `unknown ${stretchText(stretch, view)}`)),
  ];
  const drawn = outages.length > MOST_MARKS ? `, the worst ${MOST_MARKS} drawn` : '';
  const summary = outages.length > 0 ? count(outages.length, 'outage') + drawn : quietText(peering, view);
  const label = peeringText(row.peering) + (row.peering.isLocRib ? '' : `: ${summary}`);
  return html`<p>${label}</p><svg height="${LANE}" role="img" aria-label="${label}">${gridLines(report, ticks)}${marks}</svg>`;
}

/** Each kind of time has a pattern of its own, so that it shows without colour. */
const PATTERNS = html`<svg class="patterns" aria-hidden="true"><defs>
<pattern id="hatch" width="6" height="6" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><rect class="ground" width="6" height="6"/><rect class="stripe" width="3" height="6"/></pattern>
<pattern id="thin-hatch" width="9" height="9" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><rect class="ground" width="9" height="9"/><rect class="stripe" width="1" height="9"/></pattern>
<pattern id="dots" width="6" height="6" patternUnits="userSpaceOnUse"><rect class="ground" width="6" height="6"/><circle class="dot" cx="3" cy="3" r="1"/></pattern>
</defs></svg>`;

const LEGEND = Object.entries({
  up: 'up',
  down: 'outage',
  maybe: 'probable outage, or times not known',
  unknown: 'unknown',
}).map(
  ([kind, words]) =>
    html`<span><svg width="26" height="14" aria-hidden="true"><rect class="${kind}" x="1" y="${kind === 'up' ? 3 : 1}" width="24" height="${kind === 'up' ? 8 : 12}"/></svg> ${words}</span>`,
);

/** A lane for each of the first `most` peerings. */
export function lanesChart(view: ReportView, most: number): Markup {
  const ticks = timeTicks(view);
  const lanes = view.report.peerings.slice(0, most).map((peering) => lane(view, peering, ticks));
  return html`${PATTERNS}<p class="legend soft">${LEGEND}</p><figure id="lanes">${lanes}${timeAxis(view.report, ticks)}</figure>`;
}

/** The times in which some peering is unknown, merged, as bands across the plot. */
function unknownBands(report: Report): Markup[] {
  const spans = report.peerings
    .flatMap(({ unknown }) => unknown)
    .map(({ from, to }) => [percentOf(report, from.time), percentOf(report, to?.time ?? report.end)])
    .sort(([a], [b]) => a - b);
  const bands: number[][] = [];
  for (const span of spans) {
    const last = bands.at(-1);
    if (last && span[0] <= last[1] + LEAST_PERCENT) last[1] = Math.max(last[1], span[1]);
    else bands.push(span);
  }
  return bands.map(
    ([from, to]) =>
      html`<rect class="unknown band" x="${from}%" width="${Math.max(0.1, to - from).toFixed(2)}%" height="100%"><title>unknown</title></rect>`,
  );
}

/** Each column keeps its least and its most, so that no short drop is lost. */
export function heldChart(view: ReportView): Markup {
  const { report } = view;
  const columns = new Map<number, { least: number; most: number; last: number }>();
  for (const { time, held } of report.held.changes()) {
    const x = Math.round((percentOf(report, time) * COLUMNS) / 100);
    const { least = held, most = held } = (time > report.start && columns.get(x)) || {};
    columns.set(x, { least: Math.min(least, held), most: Math.max(most, held), last: held });
  }
  const peak = Math.max(0, ...Array.from(columns.values(), ({ most }) => most));
  const step = roundStep(peak / MOST_SCALE_STEPS);
  const steps = Math.max(1, Math.ceil(peak / step));
  const y = (held: number): number => Math.round(PLOT - (PLOT * held) / (steps * step));
  const scale = Array.from({ length: steps + 1 }, (_, at) => {
    const height = y(at * step);
    return html`<line class="grid" x2="100%" y1="${height}" y2="${height}"/><text class="scale" x="-6" y="${height + 4}">${grouped(at * step)}</text>`;
  });
  const path = Array.from(columns, ([x, { least, most, last }]) => `H${x}V${y(most)}V${y(least)}V${y(last)}`).join('');
  const ticks = timeTicks(view);
  return html`<figure id="held"><svg height="${PLOT}" role="img" aria-label="Rules held over time, at most ${peak}">${gridLines(report, ticks)}${scale}<svg viewBox="0 0 ${COLUMNS} ${PLOT}" preserveAspectRatio="none"><path class="held" d="M0 ${PLOT}${path}H${COLUMNS}"/><path class="under" d="M0 ${PLOT}${path}H${COLUMNS}V${PLOT}"/></svg>${unknownBands(report)}</svg>${timeAxis(report, ticks)}</figure>`;
}
