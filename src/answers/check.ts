import type { Finding, Severity } from '../base/finding.js';
import type { Analyser } from '../diagnosis/analyser.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import { type Filter, visibleFindings } from '../filter/subject.js';
import { isListing } from '../model/direction.js';
import type { Network } from '../model/network.js';
import { type Caveat, caveatsIn, tableCaveats } from './caveats.js';
import { type FindingGroup, FindingGroups } from './finding-groups.js';
import type { Proposal, Trial } from './proposal.js';
import type { Question } from './read.js';
import { type ChosenMoment, heldRules, isChosen, type TableSnapshot, takeSnapshot } from './snapshot.js';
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
  readonly trials: readonly (Trial & { readonly isRankKnown: boolean })[] | undefined;
  /** Whether the facts of the chosen platform gave a finding, also one that the filter hides. */
  readonly hasPlatformFindings: boolean;
  readonly tcamEntries: number;
  /** How many listings and configurations were read. Each has tables of its own. */
  readonly listings: number;
  readonly caveats: readonly Caveat[];
}

export interface CheckOptions {
  readonly filter?: Filter;
  readonly moment?: ChosenMoment;
  /** With it, the source only gives the tables, and its own messages are not judged. */
  readonly proposal?: Proposal;
}

/** What a listing leaves out or leaves open was not checked. */
function listingCaveats(network: Network): Caveat[] {
  const caveats: Caveat[] = tableCaveats(network).filter(({ direction }) => isListing(direction));
  for (const held of heldRules(network)) if (held.caveatAt() === 'text') caveats.push({ about: 'doubtful-rule', held });
  return caveats;
}

/** Whether the source shows all of the table that a proposed rule joins. */
function isWhole({ held: { origin } }: Trial, snapshot: TableSnapshot, network: Network): boolean {
  const { direction, family } = origin;
  if (snapshot.completeness === 'unseen' || snapshot.mayLackAny) return false;
  // An empty, partial source has no table whose caveats could be checked below.
  if (snapshot.rules.length === 0 && snapshot.completeness === 'partial') return false;
  const caveats = isListing(direction)
    ? caveatsIn(network, direction, { families: ({ key }) => key === family.key })
    : snapshot.tableCaveats.filter((each) => each.direction.ribView.instance === direction.ribView.instance);
  return !caveats.some((each) => each.hidesRules && each.appliesTo(family.key));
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
    const { texts } = analyser.reader;
    const rows = groups.sorted();
    if (texts.length > 1) for (const row of rows) if (!row.isListed) row.unit = 'frame';
    return {
      rows,
      totals: groups.totals,
      summaries,
      frames,
      messages,
      rules,
      sessions: network.sessionCount,
      trials: snapshot && trials?.map((trial) => ({ ...trial, isRankKnown: isWhole(trial, snapshot, network) })),
      listings: texts.filter(({ kind }) => kind !== 'log').length,
      hasPlatformFindings: this.hasPlatformFindings,
      tcamEntries: (proposal ?? guards).peakTcamEntries,
      caveats:
        snapshot?.caveats ?? (stop ? [{ about: 'stopped', stop }] : texts.length > 0 ? listingCaveats(network) : []),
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
