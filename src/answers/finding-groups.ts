import { getOrCreate } from '../base/collections.js';
import { type Finding, type Severity, severityRank } from '../base/finding.js';
import { timeKnown } from '../base/log-time.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import { HARMS, harmOf } from '../diagnosis/harm.js';
import { ruleText } from '../flowspec/notation/rule-text.js';
import { isListing } from '../model/direction.js';
import { peersText } from './tables.js';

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
  /** What `frames` counts. The frames of several texts are numbered together, and are then no lines of any one. */
  unit: 'frame' | 'line' | 'proposed rule';
  /** Whether `frames` has the lines of one listing or configuration. */
  readonly isListed: boolean;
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

/** The messages of many resets with one cause differ in frames, times and counts. */
const gistOf = ({ cause, message }: Finding): string => cause?.key ?? message;

const harmRank = ({ first }: FindingGroup): number => HARMS.indexOf(harmOf(first));
/** That there is no BGP follows from whatever else was found. */
const weight = ({ first }: FindingGroup): number => (first.id === 'capture.no-bgp' ? -1 : severityRank(first.severity));

export class FindingGroups {
  readonly totals: Record<Severity, number> = { error: 0, warning: 0, note: 0 };
  private readonly groups = new Map<string, FindingGroup>();

  add(event: TimelineEvent, finding: Finding): void {
    const { time, index, direction } = event;
    const written = event.event === 'message' ? event.message.text?.rule?.written : undefined;
    const listed = written && direction && (written.isProposed || isListing(direction)) ? written : undefined;
    const frame = listed?.line ?? event.frame;
    const pooled = this.groups.size >= MOST_GROUPS;
    const named = direction ? peersText(direction) : '';
    const peers = pooled && !this.groups.has(`${finding.id} ${finding.severity} ${named}`) ? 'other peers' : named;
    const group = getOrCreate(
      this.groups,
      `${finding.id} ${finding.severity} ${peers}`,
      (): FindingGroup => ({
        first: finding,
        peers,
        unit: listed?.isProposed
          ? 'proposed rule'
          : direction?.via === 'text' || timeKnown(time) !== 'full'
            ? 'line'
            : 'frame',
        isListed: listed !== undefined,
        index,
        frames: [],
        examples: [],
        count: 0,
        lastFrame: frame,
        lastTime: time,
        hasOthers: false,
      }),
    );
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
}
