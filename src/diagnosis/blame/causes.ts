import { getOrCreate, takeOldest } from '../../base/collections.js';
import { type Finding, finding } from '../../base/finding.js';
import { LIMITS } from '../../base/limits.js';
import { NOTIFICATION, type Notification } from '../../bgp/notification.js';
import type { Moment } from '../../model/clock.js';
import { laneKey } from '../../model/direction.js';
import type { Step } from '../../model/observer.js';
import type { Feed } from '../../model/sessions/feed.js';
import { isCollision, type Session } from '../../model/sessions/session.js';
import type { MessageEvent } from '../events.js';
import { endingCause } from '../session-words.js';
import { type Candidate, RecentUpdates, type Suspect } from './blame.js';
import { PeerPair, suspectClause } from './flapping.js';

export interface Cause {
  readonly suspects: readonly Suspect[];
  /** What other than a rule may have caused the NOTIFICATION. */
  readonly otherCause: string | undefined;
}

/** Why each session ended. */
export class Causes {
  private readonly recent = new Map<Feed, RecentUpdates>();
  private readonly pairs = new Map<string, PeerPair>();
  private readonly found = new WeakMap<Session, { pair: PeerPair; candidates: Candidate[]; otherCause?: string }>();

  of(session: Session): Cause {
    const found = this.found.get(session);
    return { suspects: found?.pair.recurrence.rank(found.candidates) ?? [], otherCause: found?.otherCause };
  }

  noteMessage(session: Session, feed: Feed, event: MessageEvent, answersUnseen: boolean): void {
    const { update, notification } = event.message.bgp;
    if (session.ending) return;
    if (update && update.endOfRib === undefined) this.recentOf(feed).add(event);
    if (!notification) return;
    const accused = this.recentOf(session.otherFeed(feed));
    if (answersUnseen) accused.noteLoss(event);
    if (notification.code !== NOTIFICATION.cease) this.blame(session, notification, accused, event);
  }

  noteStep(step: Step, moment: Moment, findings: Finding[]): void {
    if (step.kind === 'lost' && step.feed.rib) this.recentOf(step.feed).noteLoss(moment);
    if (step.kind !== 'ended') return;
    const { session, ending } = step;
    for (const feed of session.feeds) this.recent.delete(feed);
    if (!(session.established || ending.notification) || isCollision(ending) || ending.cause === 'forgotten') return;
    const flapping = this.pairOf(session).noteEnding(moment.time, endingCause(ending), this.of(session).suspects[0]);
    if (flapping) findings.push(flapping);
  }

  private blame(session: Session, notification: Notification, accused: RecentUpdates, event: MessageEvent): void {
    const pair = this.pairOf(session);
    const candidates = accused.candidates(notification, event);
    const otherCause = accused.otherCause(notification, event);
    pair.recurrence.add(candidates);
    this.found.set(session, { pair, candidates, otherCause });
    const causes = suspectClause(this.of(session).suspects[0]) + (otherCause ? `; the cause may be ${otherCause}` : '');
    const message = `${event.direction.from.text} reports ${notification.reason}${causes}`;
    event.findings.push(finding('session.notification', message, { offset: 19, length: 2 }));
  }

  private recentOf(feed: Feed): RecentUpdates {
    return getOrCreate(this.recent, feed, () => new RecentUpdates());
  }

  private pairOf({ feeds }: Session): PeerPair {
    if (this.pairs.size > 2 * LIMITS.connections) takeOldest(this.pairs, LIMITS.connections / 2);
    const [key] = feeds.map(({ direction }) => laneKey(direction)).sort();
    return getOrCreate(this.pairs, key, () => new PeerPair());
  }
}
