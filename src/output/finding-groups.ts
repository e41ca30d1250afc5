import { getOrCreate } from '../base/collections.js';
import { type Finding, type Severity, severityRank } from '../base/finding.js';
import { count, grouped, shorten } from '../base/text.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import { ruleText } from '../flowspec/notation/rule-text.js';
import { directionText } from '../model/direction.js';
import { type Line, styled } from './style.js';
import { findingSentence } from './summary.js';

const MOST_EXAMPLES = 3;
const MOST_FRAMES = 6;
/** Beyond this many groups, further peers are pooled. */
const MOST_GROUPS = 2000;

interface Example {
  readonly finding: Finding;
  readonly frame: number;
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
  /** Whether occurrences that differ from all the examples were left out. */
  hasOthers: boolean;
}

export class FindingGroups {
  readonly totals: Record<Severity, number> = { error: 0, warning: 0, note: 0 };
  private readonly groups = new Map<string, FindingGroup>();

  add(event: TimelineEvent, finding: Finding): void {
    const { frame, index, direction } = event;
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
      hasOthers: false,
    }));
    this.totals[finding.severity]++;
    group.count++;
    group.lastFrame = frame;
    if (group.frames.length < MOST_FRAMES && group.frames.at(-1) !== frame) group.frames.push(frame);
    if (group.hasOthers) return;
    const rule =
      event.event === 'message' && finding.rule !== undefined ? ruleText(event.message.rules[finding.rule]) : undefined;
    if (group.examples.some((example) => example.rule === rule && example.finding.message === finding.message)) return;
    if (group.examples.length < MOST_EXAMPLES) group.examples.push({ finding, frame, rule });
    else group.hasOthers = true;
  }

  /** The most severe first, and otherwise in order of appearance. */
  sorted(): FindingGroup[] {
    return [...this.groups.values()].sort((a, b) => severityRank(b.first.severity) - severityRank(a.first.severity));
  }

  totalsText(): string {
    const { error, warning, note } = this.totals;
    return error + warning + note === 0
      ? 'no findings'
      : `${count(error, 'error')}, ${count(warning, 'warning')}, ${count(note, 'note')}`;
  }
}

export function groupHeading({ first, peers, frames, count: times, lastFrame }: FindingGroup): Line {
  const listed = `frame${frames.length > 1 ? 's' : ''} ${frames.join(', ')}${frames.at(-1) === lastFrame ? '' : ` … ${lastFrame}`}`;
  return [
    styled(first.severity.padEnd(7), first.severity),
    '  ',
    styled(first.id, 'bold'),
    times > 1 ? `  ×${grouped(times)}` : '',
    peers && `  ${peers}`,
    '  ',
    styled(listed, 'dim'),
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
