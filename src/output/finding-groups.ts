import { CATALOG } from '../base/catalog/index.js';
import { getOrCreate } from '../base/collections.js';
import { type Finding, type Severity, severityRank } from '../base/finding.js';
import { capitalised, count, grouped, shorten } from '../base/text.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import { HARMS, harmOf } from '../diagnosis/harm.js';
import { ruleText } from '../flowspec/notation/rule-text.js';
import { directionText } from '../model/direction.js';
import { type Line, styled } from './style.js';
import { findingSentence } from './summary.js';
import type { CaptureTimes } from './time-format.js';

const MOST_EXAMPLES = 3;
const MOST_FRAMES = 6;
/** Beyond this many groups, further peers are pooled. */
const MOST_GROUPS = 2000;

interface Example {
  readonly finding: Finding;
  readonly frame: number;
  readonly time: number;
  readonly rule: string | undefined;
}

/** The occurrences of one finding between two addresses. */
export interface FindingGroup {
  readonly first: Finding;
  readonly peers: string;
  /** The event of the first occurrence. */
  readonly index: number;
  readonly frames: number[];
  readonly examples: Example[];
  count: number;
  lastFrame: number;
  lastTime: number;
  /** Whether occurrences that differ from all the examples were left out. */
  hasOthers: boolean;
}

/** One cause over many resets differs only in frames, times and counts. */
const gistOf = ({ id, message }: Finding): string =>
  id === 'session.notification' ? message.replace(/(" in frame|frame) \d+.*/, '') : message;

const harmRank = ({ first }: FindingGroup): number => HARMS.indexOf(harmOf(first));
/** That there is no BGP follows from whatever else was found. */
const weight = ({ first }: FindingGroup): number => (first.id === 'capture.no-bgp' ? -1 : severityRank(first.severity));

export class FindingGroups {
  readonly totals: Record<Severity, number> = { error: 0, warning: 0, note: 0 };
  private readonly groups = new Map<string, FindingGroup>();

  add(event: TimelineEvent, finding: Finding): void {
    const { frame, time, index, direction } = event;
    const pooled = this.groups.size >= MOST_GROUPS;
    const named = direction ? directionText(direction) : '';
    const peers = pooled && !this.groups.has(`${finding.id} ${finding.severity} ${named}`) ? 'other peers' : named;
    const group = getOrCreate(this.groups, `${finding.id} ${finding.severity} ${peers}`, () => ({
      first: finding,
      peers,
      index,
      frames: [],
      examples: [],
      count: 0,
      lastFrame: frame,
      lastTime: time,
      hasOthers: false,
    }));
    this.totals[finding.severity]++;
    group.count++;
    group.lastFrame = frame;
    group.lastTime = time;
    if (group.frames.length < MOST_FRAMES && group.frames.at(-1) !== frame) group.frames.push(frame);
    if (group.hasOthers) return;
    const rule =
      event.event === 'message' && finding.rule !== undefined ? ruleText(event.message.rules[finding.rule]) : undefined;
    if (group.examples.some((example) => example.rule === rule && gistOf(example.finding) === gistOf(finding))) return;
    if (group.examples.length < MOST_EXAMPLES) group.examples.push({ finding, frame, time, rule });
    else group.hasOthers = true;
  }

  /** What did most harm first, then the most severe, and otherwise in order of appearance. */
  sorted(): FindingGroup[] {
    return [...this.groups.values()].sort((a, b) => harmRank(a) - harmRank(b) || weight(b) - weight(a));
  }

  totalsText(): string {
    const { error, warning, note } = this.totals;
    return error + warning + note === 0
      ? 'no findings'
      : `${count(error, 'error')}, ${count(warning, 'warning')}, ${count(note, 'note')}`;
  }
}

export function groupHeading(
  { first, peers, frames, count: times, lastFrame, lastTime, examples: [{ time }] }: FindingGroup,
  clock: CaptureTimes,
): Line {
  const when = [...new Set([time, lastTime].map((each) => clock.exact(each)))].join(' to ');
  const listed = `frame${frames.length > 1 ? 's' : ''} ${frames.join(', ')}${frames.at(-1) === lastFrame ? '' : ` … ${lastFrame}`}`;
  return [
    styled(first.severity.padEnd(7), first.severity),
    '  ',
    styled(first.id, 'bold'),
    times > 1 ? `  ×${grouped(times)}` : '',
    peers && `  ${peers}`,
    '  ',
    styled(`${when}  ${listed}`, 'dim'),
  ];
}

export function groupExamples({ examples, hasOthers }: FindingGroup): string[] {
  const lines = examples.flatMap(({ finding, frame, rule }) => {
    const lead = examples.length > 1 ? `frame ${frame}: ` : '';
    return rule
      ? [`${lead}${shorten(rule, 200)}`, `  ${findingSentence(finding)}`]
      : [`${lead}${findingSentence(finding)}`];
  });
  return hasOthers ? [...lines, `and others: -Y 'finding == ${examples[0].finding.id}' shows them all`] : lines;
}

/** The first sentence of what to do. */
export const adviceLine = ({ id }: Finding): string => CATALOG[id].advice.replace(/(?<=[a-z\d)`]\.) [A-Z`].*/, '');

/** The groups under a heading for each kind of harm, each with what to do. A cause is given once. */
export function groupLines(groups: readonly FindingGroup[], clock: CaptureTimes): Line[] {
  const causes = new Set<string>();
  const once = (clause: string, rule: string): string =>
    causes.has(rule) ? '; the same cause ' : causes.add(rule) && clause;
  return groups.flatMap((group, at) => {
    const harm = harmOf(group.first);
    const isNew = at === 0 || harmOf(groups[at - 1].first) !== harm;
    const examples = groupExamples(group).map((example) =>
      example.replace(/; likeliest cause: (".*?").* (?=\(RFC[^(]*$)/, once),
    );
    return [
      ...(isNew ? [[styled(`${capitalised(harm)}:`, 'underline')]] : []),
      groupHeading(group, clock),
      ...[...examples, `do: ${adviceLine(group.first)}`].map((line) => [`         ${line}`]),
      [],
    ];
  });
}
