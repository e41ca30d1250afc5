import { itemsThatFit } from '../../base/memory.js';
import type { Analyser, Stop } from '../../diagnosis/analyser.js';
import type { TimelineEvent } from '../../diagnosis/events.js';
import { type Filter, visibleFindings, visibleRules } from '../../filter/subject.js';
import { isListing } from '../../model/direction.js';
import type { AnalysisOptions } from '../../model/options.js';
import type { Peering } from '../../model/topology.js';
import { type Caveat, type TableCaveat, tableCaveats } from '../caveats.js';
import { type FindingGroup, FindingGroups } from '../finding-groups.js';
import type { Question } from '../read.js';
import { RuleFilter } from '../rule-filter.js';
import { takeSnapshot } from '../snapshot.js';
import { TimeWindow } from '../time-window.js';
import type { Work } from '../work.js';
import { type Bound, boundOf, Evidence, isExact } from './evidence.js';
import { Holdings } from './holdings.js';
import { type Loss, Losses } from './losses.js';
import { INFERRED_ENDS, isFailure, type Outage, RECOVERY, type Stretch } from './outage.js';
import type { PeeringRow } from './peering-row.js';
import { PeeringRecorder } from './peerings.js';
import { type RuleTotals, ruleTotals } from './totals.js';

export interface OutageRow {
  readonly row: PeeringRow;
  readonly outage: Outage;
  readonly loss: Loss;
  /** False where it may have ended before `outage.to`, or before the end of the report. */
  readonly isEndKnown: boolean;
  /** False where a time or a count is only a bound. */
  readonly isCertain: boolean;
}

/** One peering within the report's time. */
export interface PeeringReport {
  readonly row: PeeringRow;
  /** In time order. */
  readonly outages: readonly OutageRow[];
  readonly unknown: readonly Stretch[];
  /** The source leaves things out, so it cannot show that there was no outage. */
  readonly partialSource: 'log' | 'excerpt' | 'archive' | undefined;
}

/** What happened in a source, or in the chosen window of it. */
export interface Report extends RuleTotals {
  /** `start` is after `end` where the window lies outside the source. */
  readonly start: number;
  readonly end: number;
  /** The time of the source's first frame. */
  readonly sourceStart: number;
  readonly isWindow: boolean;
  /** The source goes on after `end`. */
  readonly endsEarly: boolean;
  readonly isFiltered: boolean;
  readonly frames: number;
  readonly messages: number;
  /** The titles of the listings and configurations. They have rules, but no time and no peerings. */
  readonly listings: readonly string[];
  /** How often a monitor reported a NOTIFICATION for a peer that it had not reported as up. */
  readonly peersDown: number;
  /** The one with the worst outage first. */
  readonly peerings: readonly PeeringReport[];
  /** The worst first. */
  readonly outages: readonly OutageRow[];
  readonly heldAtEndBound: Bound;
  /** The errors and warnings, the most harmful first. */
  readonly findings: readonly FindingGroup[];
  readonly caveats: readonly Caveat[];
  /** Why the input was not read to its end. */
  readonly stop: Stop | undefined;
  /** How many rows of a table fit in memory beside the report. */
  readonly rowsThatFit: number;
}

/** A row of a page, with the copies that are made as the page is joined. */
const ROW_BYTES = 3000;

function byHarm(end: number): (a: OutageRow, b: OutageRow) => number {
  const length = ({ from, to }: Outage): number => (to?.time ?? end) - from.time;
  return (a, b) =>
    b.loss.ruleTime - a.loss.ruleTime ||
    b.loss.lost - a.loss.lost ||
    Number(isFailure(b.outage)) - Number(isFailure(a.outage)) ||
    b.loss.heldElsewhere + b.loss.keptStale - a.loss.heldElsewhere - a.loss.keptStale ||
    length(b.outage) - length(a.outage);
}

/** Watches an analysis, and then makes its report. */
export class ReportBuilder implements Question<Report> {
  readonly options: AnalysisOptions;
  private readonly peerings = new PeeringRecorder();
  /** The events that removed rules without a withdrawal. */
  private readonly sweeps = new Set<number>();
  private forgottenBefore = 0;
  private readonly groups = new FindingGroups();
  private readonly ruleFilter: RuleFilter;
  private readonly passingPeerings = new Set<Peering>();
  private messagesBefore = 0;
  private peersDown = 0;

  constructor(
    private readonly filter?: Filter,
    private readonly window = new TimeWindow({}),
  ) {
    this.options = { keepHistory: true, untilTime: window.until };
    this.ruleFilter = new RuleFilter(filter);
  }

  observe(event: TimelineEvent, analyser: Analyser): void {
    const { startTime } = analyser;
    const { index, direction, removed } = event;
    this.peerings.observe(event, analyser);
    if (removed) this.sweeps.add(index);
    this.ruleFilter.observe(event);
    const filter = direction && this.filter;
    if (filter && visibleRules(event, filter, startTime)) this.passingPeerings.add(direction.ribView.peering);
    if (this.window.isChosen && event.time < this.window.bounds(startTime)[0]) {
      this.messagesBefore += Number(event.event === 'message');
      return;
    }
    if (event.event === 'capture' && event.news?.record === 'peer-down')
      this.peersDown += event.news.counts?.notifications ?? 0;
    for (const problem of visibleFindings(event, filter, startTime))
      if (problem.severity !== 'note') this.groups.add(event, problem);
  }

  /** The history of rules before this event is dropped, so what earlier outages lost is only a bound. */
  forgetBefore(index: number): void {
    this.forgottenBefore = index;
    for (const sweep of this.sweeps) if (sweep < index) this.sweeps.delete(sweep);
  }

  /** Each peering with its outages and unknown times. It looks at no rule, so it can be called for every redraw. */
  lanes(): PeeringRow[] {
    const lanes = this.peerings.rows().filter(({ direction }) => !isListing(direction));
    return lanes.sort((a, b) => Number(b.outages.length > 0) - Number(a.outages.length > 0));
  }

  *answer(analyser: Analyser): Work<Report> {
    const { network, now, startTime, stop, causes, reader } = analyser;
    if (now.frame > 0) this.window.verify(startTime, now.time);
    const [from, to] = this.window.bounds(startTime);
    const [start, end] = [Math.max(from, startTime), Math.min(to, now.time)];
    const { sourceCaveats } = yield* takeSnapshot(analyser, { directions: () => false });
    const rows = this.peerings.rows();
    const holdings = new Holdings(rows, this.peerings, this.sweeps);
    const evidence = new Evidence(network, holdings);
    const losses = new Losses(holdings, evidence, from, end);
    const ever = start > end ? [] : (network.history?.rules ?? []);
    const isChosen = this.ruleFilter.predicate(analyser);
    const totals = yield* ruleTotals(ever, { holdings, evidence, losses, isChosen, start: from });

    const isShown = (row: PeeringRow): boolean =>
      start <= end && !isListing(row.direction) && (!this.filter || this.passingPeerings.has(row.peering));
    const peerings = rows.filter(isShown).map((row): PeeringReport => {
      const { via } = row.direction;
      const hidesEnds = via === 'mrt' && !reader.monitors.hasStateChanges;
      const partialSource = via === 'text' ? 'log' : row.isExcerpt ? 'excerpt' : hidesEnds ? 'archive' : undefined;
      const outages = row.outages.flatMap((outage) => {
        const session = network.sessions.get(outage.session);
        if (session) outage.cause = causes.of(session);
        const isTallied = totals.cutShort !== 'rules' && outage.from.index >= this.forgottenBefore;
        const loss = losses.of(outage, row.peering, isTallied);
        if (outage.to && outage.to.time < from && !(isTallied && loss.lost > 0)) return [];
        const isEndKnown = outage.isEndKnown && (outage.to !== undefined || !(stop || (partialSource && !hidesEnds)));
        const isCertain = isEndKnown && outage.isCertain && isExact(loss);
        return { row, outage, loss, isEndKnown, isCertain };
      });
      const unknown = [...row.unknown, ...this.peerings.unknownEnd(row)].filter(
        (stretch) => (stretch.to?.time ?? end) > Math.max(from, stretch.from.time),
      );
      return { row, outages, unknown, partialSource };
    });
    const outages = peerings.flatMap((peering) => peering.outages).sort(byHarm(end));
    const byRow = new Map(peerings.map((peering) => [peering.row, peering]));
    const worstFirst = new Set([
      ...outages.flatMap(({ row }) => byRow.get(row) ?? []),
      ...peerings.filter(({ unknown }) => unknown.length > 0),
      ...peerings,
    ]);

    const heldAtEndBound = boundOf(
      tableCaveats(network).filter(
        ({ direction, kind }) => !INFERRED_ENDS.includes(kind) && evidence.matters(direction),
      ),
    );
    heldAtEndBound.mayBeMore ||= totals.cutShort === 'rules';
    const isSettledByDump = (caveat: TableCaveat): boolean =>
      caveat.kind === 'late' &&
      caveat.direction.via === 'mrt' &&
      evidence.endOf(caveat, 'time') - caveat.origin.since.time < RECOVERY;
    const isOpenQuestion = (caveat: TableCaveat): boolean =>
      evidence.endOf(caveat, 'time') >= from &&
      !isSettledByDump(caveat) &&
      (caveat.kind !== 'silent' || !!this.peerings.endOf(caveat.direction)?.isInferred);
    return {
      ...totals,
      start,
      end,
      sourceStart: startTime,
      isWindow: this.window.isChosen,
      endsEarly: to < now.time,
      isFiltered: this.filter !== undefined,
      frames: now.frame,
      messages: analyser.messages - this.messagesBefore,
      listings: reader.texts.flatMap(({ kind, title }) => (kind === 'log' ? [] : title)),
      peersDown: this.peersDown,
      peerings: [...worstFirst],
      outages,
      heldAtEndBound,
      findings: this.groups.sorted(),
      caveats: [...sourceCaveats, ...evidence.caveats.filter(isOpenQuestion)],
      stop,
      rowsThatFit: itemsThatFit(ROW_BYTES),
    };
  }
}
