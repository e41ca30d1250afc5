import { getOrCreate } from '../../base/collections.js';
import { type Finding, finding } from '../../base/finding.js';
import { timeKnown } from '../../base/log-time.js';
import { count, grouped } from '../../base/text.js';
import { familyName } from '../../bgp/family.js';
import { CEASE, type ErrorReport, NOTIFICATION, type Notification } from '../../bgp/notification.js';
import { prefixLimit } from '../../bgp/notification-data.js';
import type { Moment } from '../../model/clock.js';
import type { Step } from '../../model/observer.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import type { HalfSession } from '../../model/sessions/half-session.js';
import { isCollision, type Session } from '../../model/sessions/session.js';
import type { RibView } from '../../model/topology.js';
import type { MessageEvent } from '../events.js';
import { endingCause } from '../session-words.js';
import { faultClause, PeerPair, suspectClause } from './flapping.js';
import { type Blamed, blameObjection, isAboutMessages } from './objection.js';
import { RecentUpdates } from './recent-updates.js';
import { type Blocker, blameSilence, silenceFinding } from './silence.js';
import type { Candidate, Fault } from './suspects.js';

export interface Cause {
  readonly suspects: readonly Candidate[];
  readonly fault: Fault | undefined;
}

const MOST_BLOCKERS = 32;
const CODE_OCTETS = { offset: 19, length: 2 };

/** Why each session ended. */
export class Causes {
  private readonly recent = new Map<HalfSession, RecentUpdates>();
  /** By session number. */
  private readonly blockers = new Map<number, Blocker[]>();
  private readonly pairs = new WeakMap<RibView, PeerPair>();
  private readonly found = new WeakMap<Session, Blamed & { readonly pair: PeerPair }>();

  of(session: Session): Cause {
    const found = this.found.get(session);
    const suspects = found?.pair.recurrence.rank(found.candidates) ?? [];
    return { suspects, fault: suspects.length > 0 && found?.fault?.kind === 'unknown' ? undefined : found?.fault };
  }

  /** From `since` on, the rule discards the packets of its own session. */
  noteBlocker(held: HeldRule, since: number): void {
    const blockers = getOrCreate(this.blockers, held.origin.direction.session, (): Blocker[] => []);
    if (blockers.push({ held, since }) > MOST_BLOCKERS) blockers.shift();
  }

  noteMessage(session: Session, half: HalfSession, event: MessageEvent, answersUnseen: boolean): void {
    const { bgp, verdict } = event.message;
    if (session.ending) return;
    if (bgp.notification) this.explain(session, session.otherHalf(half), bgp.notification, event, answersUnseen);
    else if (verdict !== 'accept' || (bgp.update && bgp.update.endOfRib === undefined)) this.recentOf(half).add(event);
  }

  noteStep(step: Step, moment: Moment, findings: Finding[]): void {
    if (step.kind === 'lost' && step.half.rib) this.recentOf(step.half).lossTime = moment.time;
    if (step.kind === 'silent') findings.push(silenceFinding(step));
    if (step.kind !== 'ended') return;
    const { session, ending } = step;
    if (ending.by && !ending.notification) this.record(session, blameSilence(session, [], moment));
    for (const half of session.halves) this.recent.delete(half);
    this.blockers.delete(session.id);
    if (!(session.established || ending.notification) || isCollision(ending) || ending.outcome === 'unmonitored')
      return;
    if (timeKnown(moment.time) === 'none') return;
    const flapping = this.pairOf(session).noteEnding(moment.time, endingCause(ending), this.of(session).suspects[0]);
    if (flapping) findings.push(flapping);
  }

  private explain(
    session: Session,
    accused: HalfSession,
    notification: Notification,
    event: MessageEvent,
    answersUnseen: boolean,
  ): void {
    const report = notification.inner ?? notification;
    const reporter = event.direction.from.text;
    if (report.code === NOTIFICATION.cease) {
      if (report.subcode === CEASE.maxPrefixes) this.explainLimit(session, accused, report, event);
      return;
    }
    if (answersUnseen) this.recentOf(accused).lossTime = event.time;
    if (isAboutMessages(report)) this.record(session, blameObjection(this.recentOf(accused), report, event, reporter));
    else if (report.code === NOTIFICATION.holdTimer || report.code === NOTIFICATION.sendHoldTimer)
      this.record(session, blameSilence(session, this.blockers.get(session.id) ?? [], event));
    const { suspects, fault } = this.of(session);
    const detail = notification.detail ? ` (${notification.detail})` : '';
    const head = `${reporter} reports ${notification.reason}${detail}`;
    const message = `${head}${suspectClause(suspects[0])}${faultClause(fault)}`;
    const key = `${reporter} ${report.code}/${report.subcode} ${suspects[0]?.nlri} ${fault?.kind}`;
    const cause = { key, rule: suspects[0]?.nlri, brief: suspects[0] ? `${head}; the same cause` : message };
    event.findings.push({ ...finding('session.notification', message, CODE_OCTETS), cause });
  }

  private explainLimit(
    session: Session,
    { rib, direction }: HalfSession,
    { data }: ErrorReport,
    event: MessageEvent,
  ): void {
    const stated = prefixLimit(data);
    const limit = `its limit${stated?.limit === undefined ? '' : ` of ${grouped(stated.limit)}`} for ${stated ? familyName(stated.family) : 'an unnamed family'}`;
    this.record(session, {
      candidates: [],
      fault: { kind: 'limit', text: `more prefixes than ${direction.to.text} allows: ${limit}` },
    });
    const message = `${direction.to.text} ends the session because ${direction.from.text} exceeded ${limit}; ${count(rib?.ruleCount ?? 0, 'rule')} lost`;
    event.findings.push(finding('session.max-prefix', message, CODE_OCTETS));
  }

  private record(session: Session, blamed: Blamed): void {
    const pair = this.pairOf(session);
    pair.recurrence.add(blamed.candidates);
    this.found.set(session, { ...blamed, pair });
  }

  private recentOf(half: HalfSession): RecentUpdates {
    return this.recent.get(half) ?? getOrCreate(this.recent, half, () => new RecentUpdates());
  }

  /** Each view counts by itself, or one reset that three views report would look like flapping. */
  private pairOf({ halves }: Session): PeerPair {
    const pair = this.pairs.get(halves[0].direction.ribView) ?? new PeerPair();
    for (const { direction } of halves) this.pairs.set(direction.ribView, pair);
    return pair;
  }
}
