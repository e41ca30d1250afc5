import type { Report } from '../../answers/report/answer.js';
import { peersText } from '../../answers/tables.js';
import { getOrCreate, groupBy } from '../../base/collections.js';
import { load } from '../../base/package.js';
import { capitalised, grouped, shorten } from '../../base/text.js';
import type { Stamp } from '../../base/time.js';
import { ruleText } from '../../flowspec/notation/rule-text.js';
import type { DecodeOptions } from '../../model/options.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import type { RibView } from '../../model/topology.js';
import { adviceLine } from '../finding-groups.js';
import { findingSentence } from '../summary.js';
import { heldChart, lanesChart } from './charts.js';
import { coverTexts, destinationText } from './cover-words.js';
import { html, Markup, prose } from './markup.js';
import { PAGE_SCRIPT, PAGE_STYLE } from './page-assets.js';
import { suspectCard } from './suspect-card.js';
import {
  causeText,
  conclusionOf,
  costText,
  endText,
  hasTime,
  peeringText,
  type ReportView,
  scopeText,
  spanText,
  unknownsOf,
} from './words.js';

/** These keep a page to a few megabytes. */
const MOST = {
  lanes: 30,
  outages: 300,
  suspects: 10,
  findings: 200,
  destinations: 2000,
  rules: 5000,
  text: 400,
  covers: 8,
};

type Cell = string | Markup;
type Listed = 'outages' | 'findings' | 'destinations' | 'rules';

const mostRows = ({ rowsThatFit }: Report, noun: Listed): number => Math.min(MOST[noun], rowsThatFit);

function leftOut(total: number, most: number, noun: string, command: string): Markup | false {
  return (
    total > most &&
    html`<p class="soft">${grouped(total - most)} of ${grouped(total)} ${noun} are left out of this page; <code>flowspect ${command}</code> has them all.</p>`
  );
}

function table<T>(
  report: Report,
  noun: Listed,
  command: string,
  headings: readonly string[],
  items: readonly T[],
  cells: (item: T) => Cell[],
): Markup {
  if (items.length === 0) return html`<p>No ${noun} are seen.</p>`;
  const rows = items
    .slice(0, mostRows(report, noun))
    .map((item) => html`<tr>${cells(item).map((cell) => html`<td>${cell}`)}\n`);
  return html`${leftOut(items.length, mostRows(report, noun), noun, command)}<div class="wide"><table id="${noun}"><thead><tr>${headings.map((heading) => html`<th>${heading}`)}<tbody>${rows}</table></div>`;
}

const code = (text: string): Markup => html`<code>${shorten(text, MOST.text)}</code>`;

const coverCell = (texts: readonly string[]): Markup =>
  html`${texts.slice(0, MOST.covers).map((text) => html`<div>${text}</div>`)}${texts.length > MOST.covers && 'The other receivers are in --json.'}`;

/** One row for all announcements of a rule in one view. */
function ruleTable({ report, clock }: ReportView): Markup {
  const views = new Map<RibView, number>();
  const rules = new Map<string, { first: HeldRule; last: HeldRule; times: number }>();
  const most = mostRows(report, 'rules');
  let listed = 0;
  for (const held of report.rules) {
    const { direction, family } = held.origin;
    const key = `${getOrCreate(views, direction.ribView, () => views.size)} ${family.key} ${held.key}`;
    if (rules.size === most && !rules.has(key)) continue;
    const row = getOrCreate(rules, key, () => ({ first: held, last: held, times: 0 }));
    row.last = held;
    row.times++;
    listed++;
  }
  const when = ({ time, frame }: Stamp): string => (hasTime(time) ? clock.exact(time) : `line ${frame}`);
  const headings = ['Rule, as last sent', 'Direction', 'First', 'Until', 'Sent'];
  const rows = table(report, 'rules', '--json', headings, [...rules.values()], ({ first, last, times }) => {
    const until = last.ended ? when(last.ended) : endText(report);
    return [
      code(ruleText(last.decode())),
      peersText(last.origin.direction),
      when(first),
      last.caveatAt() ? `${until} (doubtful)` : until,
      `${grouped(times)}×`,
    ];
  });
  return html`${leftOut(report.rules.length, listed, 'announcements', '--json')}${rows}`;
}

function suspectsSection({ report }: ReportView, options: DecodeOptions): Markup | false {
  const all = report.outages.flatMap(
    ({
      outage: {
        cause: { suspects, fault },
      },
    }) => [...suspects, ...(fault?.bytes ? [fault] : [])],
  );
  const distinct = [...groupBy(all, ({ text }) => text).values()];
  const cards = distinct.slice(0, MOST.suspects).map(([suspect]) => suspectCard(suspect, options));
  return (
    all.length > 0 && html`<h2>Suspects</h2>${cards}${leftOut(distinct.length, MOST.suspects, 'suspects', 'sessions')}`
  );
}

/** A source without times, or of one moment, has nothing to draw. */
function chartsSection(view: ReportView): Markup | false {
  const { start, end, peerings } = view.report;
  return (
    peerings.length > 0 &&
    hasTime(start) &&
    start < end &&
    html`<h2>Peerings</h2>${lanesChart(view, MOST.lanes)}${leftOut(peerings.length, MOST.lanes, 'peerings', 'report --json')}
<h2>Rules held</h2><p class="soft">Each rule counts once for each receiver that held it.</p>${heldChart(view)}`
  );
}

/** One page that needs nothing else. Its own policy forbids every load and every other script. */
export function reportPage(view: ReportView, sourceName: string, options: DecodeOptions): string {
  const { report } = view;
  const { findings } = report;
  const { headline, details } = conclusionOf(view);
  const scriptHash = load('node:crypto').createHash('sha256').update(PAGE_SCRIPT).digest('base64');
  const outages = table(
    report,
    'outages',
    'report --json',
    ['Peering', 'When', 'Cost', 'Cause'],
    report.outages,
    (each) => [
      peeringText(each.row.peering),
      spanText(each, view),
      costText(each),
      shorten(causeText(each.outage), MOST.text),
    ],
  );
  const found = table(
    report,
    'findings',
    'check',
    ['Finding', 'Times', 'First', 'What', 'To do'],
    findings,
    (group) => [
      html`${group.first.severity} ${code(group.first.id)}`,
      grouped(group.count),
      `${group.unit} ${group.frames[0]} ${group.peers}`,
      prose(shorten(findingSentence(group.first), MOST.text)),
      prose(adviceLine(group.first)),
    ],
  );
  const covered = table(
    report,
    'destinations',
    'report --json',
    ['Destination', 'Covered'],
    report.destinations,
    (each) => [code(destinationText(each)), coverCell(coverTexts(each, view))],
  );
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'">
<title>Flowspec report: ${sourceName}</title><style>${new Markup(PAGE_STYLE)}</style></head><body>
<header><p class="soft">${sourceName}: ${scopeText(view)}</p><h1>${headline}</h1>
<dl>${details.map(({ label, text, isRule }) => html`<dt>${label}<dd>${isRule ? code(text) : prose(text)}`)}</dl></header>
${chartsSection(view)}
<h2>Outages</h2>${outages}${suspectsSection(view, options)}
<h2>Errors and warnings</h2>${found}
<h2>What the evidence cannot tell</h2><ul>${unknownsOf(report).map((text) => html`<li>${prose(capitalised(text))}.`)}</ul>
<h2>Destinations</h2>${covered}
<h2>Rules</h2><p id="finder" hidden><input type="search" aria-label="Search the rules" placeholder="Search the rules"> <output></output></p>
${ruleTable(view)}
<script>${new Markup(PAGE_SCRIPT)}</script></body></html>
`.source;
}
