import { HEAP_SHARE, Room } from '../../base/memory.js';
import { count } from '../../base/text.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import type { TimelineEvent } from '../../diagnosis/events.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import type { Session } from '../../model/sessions/session.js';
import { type Standing, standingEver, standingOf } from '../standing.js';
import { type Destination, destinationsOf } from './coverage.js';
import { isFailure, type Outage, type PeeringStory, peeringsOf, type Sweep } from './outages.js';

/** What happened in a source, as a whole. */
export interface Incident {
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
  /** Whether they tell only of the earlier rules, because memory ran out. */
  readonly lacksRoom: boolean;
  /** Every announcement that a receiver took, in order of arrival. */
  readonly rules: readonly HeldRule[];
  readonly heldAtEnd: number;
  readonly standing: Standing;
  /** What else limits the evidence. */
  readonly remarks: readonly string[];
}

const AFTER_POLICY = ['post-policy', 'loc-rib'];

/** Watches an analysis that keeps its history, and then tells its story. */
export class IncidentRecorder {
  private readonly sweeps: Sweep[] = [];

  observe(event: TimelineEvent): void {
    const { index, direction, removed } = event;
    const isRefresh = event.event === 'message' && event.message.bgp.refresh !== undefined;
    if (direction && removed && !isRefresh) this.sweeps.push({ index, direction, rules: removed });
  }

  /** `isChosen` narrows the rules, and `isShown` the sessions. */
  incident(
    analyser: Analyser,
    isChosen: (held: HeldRule) => boolean = () => true,
    isShown: (session: Session) => boolean = () => true,
  ): Incident {
    const { network, now, startTime, messages, causes } = analyser;
    const stories = peeringsOf([...network.sessions.values()].filter(isShown), causes, this.sweeps);
    const length = ({ from, to }: Outage): number => (to ?? now).time - from.time;
    const outages = stories
      .flatMap((peering) => peering.outages.map((outage) => ({ peering, outage })))
      .sort(
        ({ outage: a }, { outage: b }) =>
          Number(isFailure(b)) - Number(isFailure(a)) || b.rulesLost - a.rulesLost || length(b) - length(a),
      );
    const ever = standingEver(analyser);
    // A receiver that ended the session did not stay up with the family disabled.
    const uncertainties = ever.uncertainties.filter(
      ({ kind, direction }) => kind !== 'disabled' || !network.sessions.get(direction.session)?.ending?.notification,
    );
    const standing = { ...ever, uncertainties };
    // Where a router also reports what it accepted, that is what covers a destination.
    const hasAccepted = stories.some(({ view }) => AFTER_POLICY.includes(view ?? ''));
    const rules = standing.rules.filter(isChosen);
    const accepted = rules.filter(({ origin }) => !(hasAccepted && origin.direction.view?.endsWith('pre-policy')));
    const forgotten = network.sessionCount - network.sessions.size;
    const room = new Room(HEAP_SHARE.answer);
    const destinations = destinationsOf(accepted, room).sort((a, b) => b.announcements - a.announcements);
    return {
      start: startTime,
      end: now.time,
      frames: now.frame,
      messages,
      peerings: [...new Set([...outages.map(({ peering }) => peering), ...stories])],
      outages,
      destinations,
      lacksRoom: room.hasRunOut,
      rules,
      heldAtEnd: standingOf(analyser).rules.filter(isChosen).length,
      standing,
      remarks: [
        ...(forgotten > 0 ? [`the oldest ${count(forgotten, 'ended session')} are not kept`] : []),
        ...(room.hasRunOut ? ['what the later rules covered: memory ran out (capture.memory-limit)'] : []),
      ],
    };
  }
}
