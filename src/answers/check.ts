import type { Finding, Severity } from '../base/finding.js';
import type { Analyser } from '../diagnosis/analyser.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import { type Filter, visibleFindings } from '../filter/subject.js';
import type { Caveat } from './caveats.js';
import { type FindingGroup, FindingGroups } from './finding-groups.js';
import type { Question } from './read.js';
import type { Work } from './work.js';

export interface CheckAnswer {
  /** The most harmful first. */
  readonly rows: readonly FindingGroup[];
  readonly totals: Readonly<Record<Severity, number>>;
  /** A monitor's counts of its records. */
  readonly summaries: readonly string[];
  readonly frames: number;
  readonly messages: number;
  readonly rules: number;
  readonly sessions: number;
  readonly caveats: readonly Caveat[];
}

/** Collects the findings that pass a filter. `onFinding` gets each as it happens. */
export class CheckQuestion implements Question<CheckAnswer> {
  readonly options = {};
  private readonly groups = new FindingGroups();
  private readonly summaries: string[] = [];
  private rules = 0;

  constructor(
    private readonly filter: Filter | undefined,
    private readonly onFinding: (event: TimelineEvent, problem: Finding, startTime: number) => void,
  ) {}

  observe(event: TimelineEvent, { startTime }: Analyser): void {
    if (event.event === 'message') this.rules += event.message.rules.length;
    if (event.event === 'capture' && event.told?.record === 'summary') this.summaries.push(event.told.text);
    for (const problem of visibleFindings(event, this.filter, startTime)) {
      this.groups.add(event, problem);
      this.onFinding(event, problem, startTime);
    }
  }

  *answer({ frames, messages, network, stop }: Analyser): Work<CheckAnswer> {
    const { groups, summaries, rules } = this;
    const caveats: Caveat[] = stop ? [{ about: 'stopped', stop }] : [];
    yield;
    return {
      rows: groups.sorted(),
      totals: groups.totals,
      summaries,
      frames,
      messages,
      rules,
      sessions: network.sessionCount,
      caveats,
    };
  }
}
