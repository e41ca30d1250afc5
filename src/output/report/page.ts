import { appended, groupBy } from '../../base/collections.js';
import { itemsThatFit } from '../../base/memory.js';
import { load } from '../../base/package.js';
import { capitalised, grouped, shorten } from '../../base/text.js';
import { ruleText } from '../../flowspec/notation/rule-text.js';
import { directionText, laneKey } from '../../model/direction.js';
import type { DecodeOptions } from '../../model/options.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { adviceLine } from '../finding-groups.js';
import { findingSentence } from '../summary.js';
import { heldChart, lanesChart } from './charts.js';
import { html, Markup } from './markup.js';
import { PAGE_SCRIPT, PAGE_STYLE } from './page-assets.js';
import { suspectCard } from './suspect-card.js';
import {
  causeText,
  conclusionOf,
  costText,
  coverText,
  destinationText,
  peeringText,
  type Story,
  scopeText,
  spanText,
  unknownsOf,
} from './words.js';

/** These keep a page to a few megabytes. */
const MOST = { lanes: 30, outages: 300, suspects: 10, findings: 200, destinations: 2000, rules: 5000, text: 400 };

/** With the copies that are made as the page is joined. */
const ROW_BYTES = 3000;

type Cell = string | Markup;
type Listed = 'outages' | 'findings' | 'destinations' | 'rules';

const mostRows = (noun: Listed): number => Math.min(MOST[noun], itemsThatFit(ROW_BYTES));

function leftOut(total: number, most: number, noun: string, command: string): Markup | false {
  return (
    total > most &&
    html`<p class="soft">${grouped(total - most)} of ${grouped(total)} ${noun} are left out of this page; <code>flowspect ${command}</code> has them all.</p>`
  );
}

function table<T>(
  noun: Listed,
  command: string,
  headings: readonly string[],
  items: readonly T[],
  cells: (item: T) => Cell[],
): Markup {
  if (items.length === 0) return html`<p>No ${noun} are seen.</p>`;
  const rows = items
    .slice(0, mostRows(noun))
    .map((item) => html`<tr>${cells(item).map((cell) => html`<td>${cell}`)}\n`);
  return html`${leftOut(items.length, mostRows(noun), noun, command)}<div class="wide"><table id="${noun}"><thead><tr>${headings.map((heading) => html`<th>${heading}`)}<tbody>${rows}</table></div>`;
}

const code = (text: string): Markup => html`<code>${shorten(text, MOST.text)}</code>`;

/** One row for all announcements of a rule between two addresses. */
function ruleTable({ report, clock }: Story): Markup {
  const keyOf = ({ origin, key }: HeldRule): string => `${laneKey(origin.direction)} ${origin.family.key} ${key}`;
  const rules = new Map<string, HeldRule[]>();
  const most = mostRows('rules');
  let listed = 0;
  for (const held of report.rules) {
    const key = keyOf(held);
    if (rules.size === most && !rules.has(key)) continue;
    rules.set(key, appended(rules.get(key), held));
    listed++;
  }
  const headings = ['Rule, as last sent', 'Direction', 'First', 'Until', 'Sent'];
  const rows = table('rules', '--json', headings, [...rules.values()], (all) => {
    const last = all[all.length - 1];
    const until = last.ended ? clock.exact(last.ended.time) : 'the end';
    return [
      code(ruleText(last.decode())),
      directionText(last.origin.direction),
      clock.exact(all[0].time),
      last.doubtAt() ? `${until} (doubtful)` : until,
      `${grouped(all.length)}×`,
    ];
  });
  return html`${leftOut(report.rules.length, listed, 'announcements', '--json')}${rows}`;
}

function suspectsSection({ report }: Story, options: DecodeOptions): Markup | false {
  const all = report.outages.flatMap(({ outage: { suspects, fault } }) => [
    ...suspects,
    ...(fault?.bytes ? [fault] : []),
  ]);
  const distinct = [...groupBy(all, ({ text }) => text).values()];
  const cards = distinct.slice(0, MOST.suspects).map(([suspect]) => suspectCard(suspect, options));
  return (
    all.length > 0 && html`<h2>Suspects</h2>${cards}${leftOut(distinct.length, MOST.suspects, 'suspects', 'sessions')}`
  );
}

/** One page that needs nothing else. Its own policy forbids every load and every other script. */
export function reportPage(story: Story, sourceName: string, options: DecodeOptions): string {
  const { report, clock } = story;
  const { findings } = report;
  const { headline, details } = conclusionOf(story);
  const scriptHash = load('node:crypto').createHash('sha256').update(PAGE_SCRIPT).digest('base64');
  const outages = table('outages', 'report --json', ['Peering', 'When', 'Cost', 'Cause'], report.outages, (each) => [
    peeringText(each.peering),
    spanText(each.outage, clock),
    costText(each.outage),
    shorten(causeText(each.outage), MOST.text),
  ]);
  const found = table('findings', 'check', ['Finding', 'Times', 'First', 'What', 'To do'], findings, (group) => [
    html`${group.first.severity} ${code(group.first.id)}`,
    grouped(group.count),
    `frame ${group.frames[0]} ${group.peers}`,
    shorten(findingSentence(group.first), MOST.text),
    adviceLine(group.first),
  ]);
  const covered = table('destinations', 'report --json', ['Destination', 'Covered'], report.destinations, (each) => [
    code(destinationText(each)),
    coverText(each, clock),
  ]);
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'">
<title>Flowspec report: ${sourceName}</title><style>${new Markup(PAGE_STYLE)}</style></head><body>
<header><p class="soft">${sourceName}: ${scopeText(story)}</p><h1>${headline}</h1>
<dl>${details.map(([label, text]) => html`<dt>${label}<dd>${label === 'Suspect' ? code(text) : text}`)}</dl></header>
<h2>Peerings</h2><p class="soft">A thin bar is a peering; a hatched box is an outage.</p>${lanesChart(story, MOST.lanes)}
${leftOut(report.peerings.length, MOST.lanes, 'peerings', 'report --json')}
<h2>Rules held</h2>${heldChart(story)}
<h2>Outages</h2>${outages}${suspectsSection(story, options)}
<h2>Errors and warnings</h2>${found}
<h2>What the evidence cannot tell</h2><ul>${unknownsOf(report).map((text) => html`<li>${capitalised(text)}.`)}</ul>
<h2>Destinations</h2>${covered}
<h2>Rules</h2><p id="finder" hidden><input type="search" aria-label="Search the rules" placeholder="Search the rules"> <output></output></p>
${ruleTable(story)}
<script>${new Markup(PAGE_SCRIPT)}</script></body></html>
`.source;
}
