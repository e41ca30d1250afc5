import type { Finding } from '../../base/finding.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import type { TimelineEvent } from '../../diagnosis/events.js';
import { type Filter, visibleFindings, visibleRules } from '../../filter/subject.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import type { Session } from '../../model/sessions/session.js';
import type { Caveat } from '../caveats.js';
import { type FindingGroup, FindingGroups } from '../finding-groups.js';
import type { Question } from '../read.js';
import { RuleFilter } from '../rule-filter.js';
import { type Completeness, takeSnapshot } from '../snapshot.js';
import { OutOfMemory, type Work } from '../work.js';
import { addDestinations, type Destination } from './coverage.js';
import { isFailure, type Outage, type PeeringStory, peeringKey, peeringsOf, type Sweep } from './outages.js';

/** What happened in a source, as a whole. */
export interface Report {
  readonly start: number;
  readonly end: number;
  readonly frames: number;
  readonly messages: number;
  /** The one with the worst outage first. */
  readonly peerings: readonly PeeringStory[];
  /** Every outage, the worst first. */
  readonly outages: readonly { readonly peering: PeeringStory; readonly outage: Outage }[];
  /** The one with most announcements first. */
  readonly destinations: readonly Destination[];
  /** Every announcement that a receiver took, in order of arrival. */
  readonly rules: readonly HeldRule[];
  readonly heldAtEnd: number;
  /** The errors and warnings, the most harmful first. */
  readonly findings: readonly FindingGroup[];
  readonly caveats: readonly Caveat[];
  readonly completeness: Completeness;
}

const AFTER_POLICY = ['post-policy', 'loc-rib'];

/** Watches an analysis, and then makes its report. */
export class ReportBuilder implements Question<Report> {
  readonly options = { keepHistory: true };
  private readonly sweeps: Sweep[] = [];
  private readonly groups = new FindingGroups();
  private readonly ruleFilter: RuleFilter;
  private readonly passingPeerings = new Set<string>();

  constructor(private readonly filter?: Filter) {
    this.ruleFilter = new RuleFilter(filter);
  }

  observe(event: TimelineEvent, { startTime }: Analyser): void {
    const { index, direction, removed } = event;
    const isRefresh = event.event === 'message' && event.message.bgp.refresh !== undefined;
    if (direction && removed && !isRefresh) this.sweeps.push({ index, direction, rules: removed });
    const filter = direction && this.filter;
    const findings: readonly Finding[] = visibleFindings(event, filter, startTime);
    for (const problem of findings) if (problem.severity !== 'note') this.groups.add(event, problem);
    this.ruleFilter.observe(event);
    if (filter && visibleRules(event, filter, startTime)) this.passingPeerings.add(peeringKey(direction));
  }

  *answer(analyser: Analyser): Work<Report> {
    const { network, now, startTime, messages, causes } = analyser;
    const isChosen = this.ruleFilter.predicate(analyser);
    const isShown = ({ feeds }: Session): boolean =>
      !this.filter || this.passingPeerings.has(peeringKey(feeds[0].direction));
    const stories = peeringsOf([...network.sessions.values()].filter(isShown), causes, this.sweeps);
    const length = ({ from, to }: Outage): number => (to ?? now).time - from.time;
    const outages = stories
      .flatMap((peering) => peering.outages.map((outage) => ({ peering, outage })))
      .sort(
        ({ outage: a }, { outage: b }) =>
          Number(isFailure(b)) - Number(isFailure(a)) || b.rulesLost - a.rulesLost || length(b) - length(a),
      );
    const { caveats, completeness, rules: ever } = yield* takeSnapshot(analyser, { tables: 'ever' });
    const heldAtEnd = (yield* takeSnapshot(analyser)).rules.filter(isChosen).length;
    const forgotten = network.sessionCount - network.sessions.size;
    if (forgotten > 0) caveats.push({ about: 'forgotten-sessions', count: forgotten });
    // Where a router also reports what it accepted, that is what covers a destination.
    const hasAccepted = stories.some(({ view }) => AFTER_POLICY.includes(view ?? ''));
    const rules = ever.filter(isChosen);
    const accepted = rules.filter(({ origin }) => !(hasAccepted && origin.direction.view?.endsWith('pre-policy')));
    const destinations = new Map<string, Destination>();
    try {
      yield* addDestinations(destinations, accepted);
    } catch (error) {
      if (!(error instanceof OutOfMemory)) throw error;
      caveats.push({ about: 'destinations-cut' });
    }
    return {
      start: startTime,
      end: now.time,
      frames: now.frame,
      messages,
      peerings: [...new Set([...outages.map(({ peering }) => peering), ...stories])],
      outages,
      destinations: [...destinations.values()].sort((a, b) => b.announcements - a.announcements),
      rules,
      heldAtEnd,
      findings: this.groups.sorted(),
      caveats,
      completeness,
    };
  }
}
