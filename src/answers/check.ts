import type { Finding, Severity } from '../base/finding.js';
import type { Analyser } from '../diagnosis/analyser.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import { type Filter, visibleFindings } from '../filter/subject.js';
import type { Caveat } from './caveats.js';
import { type FindingGroup, FindingGroups } from './finding-groups.js';
import type { Proposal, Trial } from './proposal.js';
import type { Question } from './read.js';
import { type ChosenMoment, isChosen, takeSnapshot } from './snapshot.js';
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
  /** Set when proposed rules were tried against a source. */
  readonly trials: readonly Trial[] | undefined;
  /** Whether the facts of the chosen platform gave a finding, also one that the filter hides. */
  readonly hasPlatformFindings: boolean;
  readonly tcamEntries: number;
  readonly caveats: readonly Caveat[];
}

export interface CheckOptions {
  readonly filter?: Filter;
  readonly moment?: ChosenMoment;
  /** With it, the source only gives the tables, and its own messages are not judged. */
  readonly proposal?: Proposal;
}

/** Collects the findings that pass a filter. `onFinding` gets each as it happens. */
export class CheckQuestion implements Question<CheckAnswer> {
  readonly options;
  private readonly groups = new FindingGroups();
  private readonly summaries: string[] = [];
  private rules = 0;
  private hasPlatformFindings = false;

  constructor(
    private readonly scope: CheckOptions,
    private readonly onFinding: (event: TimelineEvent, problem: Finding, startTime: number) => void,
  ) {
    this.options = { ...scope.moment, keepLastTables: scope.proposal !== undefined };
  }

  observe(event: TimelineEvent, { startTime }: Analyser): void {
    if (event.event === 'message') this.rules += event.message.rules.length;
    if (event.event === 'capture' && event.news?.record === 'summary') this.summaries.push(event.news.text);
    if (!this.scope.proposal || event.event === 'capture') this.collect(event, startTime);
  }

  *answer(analyser: Analyser): Work<CheckAnswer> {
    const { frames, messages, network, stop, guards, startTime } = analyser;
    const { groups, summaries, rules } = this;
    const { proposal, moment = {} } = this.scope;
    const snapshot = proposal && (yield* takeSnapshot(analyser, { tables: isChosen(moment) ? 'held' : 'last' }));
    const trials = snapshot && (yield* proposal.tryAgainst(snapshot.rules, analyser, () => true));
    for (const { event } of trials ?? []) this.collect(event, startTime);
    return {
      rows: groups.sorted(),
      totals: groups.totals,
      summaries,
      frames,
      messages,
      rules,
      sessions: network.sessionCount,
      trials,
      hasPlatformFindings: this.hasPlatformFindings,
      tcamEntries: (proposal ?? guards).peakTcamEntries,
      caveats: snapshot?.caveats ?? (stop ? [{ about: 'stopped', stop }] : []),
    };
  }

  private collect(event: TimelineEvent, startTime: number): void {
    if (event.findings.length === 0) return;
    this.hasPlatformFindings ||= event.findings.some(({ id }) => id.startsWith('platform.'));
    for (const problem of visibleFindings(event, this.scope.filter, startTime)) {
      this.groups.add(event, problem);
      this.onFinding(event, problem, startTime);
    }
  }
}
