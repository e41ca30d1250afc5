import type { Finding } from '../../base/finding.js';
import { duration, SECOND, type Stamp } from '../../base/time.js';
import { NOTIFICATION, type Notification } from '../../bgp/notification.js';
import { matchText } from '../../flowspec/notation/rule-text.js';
import { LONG_LENGTH, type Rule } from '../../flowspec/rule.js';
import { Message } from '../../flowspec/wire/message.js';
import type { Moment } from '../../model/clock.js';
import type { MessageEvent } from '../events.js';
import { measurementOf } from '../lint/interop.js';

export interface Suspect {
  readonly frame: number;
  readonly nlri: string;
  readonly text: string;
  readonly reason: string;
}

/** A suspect before recurrence, which later sessions add to, is counted in. */
export interface Candidate extends Suspect {
  readonly weight: number;
}

const WEIGHT = {
  quoted: 1000,
  inQuotedUpdate: 500,
  malformed: 100,
  ownSession: 100,
  limitWithThisCode: 60,
  limit: 30,
  tolerated: 20,
  recurs: 10,
  last: 1,
} as const;
const RECENT_UPDATES = 64;
const FLAGGED_UPDATES = 32;
const MOST_CANDIDATES = 64;
const MOST_SUSPECTS = 5;
/** A receiver objects as soon as it has parsed an UPDATE; one that it lived with for longer is not the cause. */
const REACTION_TIME = 30 * SECOND;

const isAboutUpdates = (code: number): boolean =>
  code === NOTIFICATION.update || code === NOTIFICATION.header || code === NOTIFICATION.unspecified;

const isIncriminating = ({ id, verdict }: Finding): boolean =>
  (verdict !== undefined && verdict !== 'accept') ||
  id === 'rule.blocks-own-session' ||
  id === 'session.family-not-negotiated' ||
  measurementOf(id) !== undefined;

const isWorthKeeping = (problem: Finding): boolean =>
  problem.id !== 'validation.no-destination' && isIncriminating(problem);

/** Without the decoded rules, which each garbage collection would have to copy. */
type KeptUpdate = Moment & Pick<Message, 'bytes' | 'peering' | 'dialect' | 'findings'>;

/** The last UPDATEs with rules in one direction, and the last ones with something against them. */
export class RecentUpdates {
  private readonly latest: KeptUpdate[] = [];
  private readonly flagged: KeptUpdate[] = [];
  private added = 0;
  private flaggedCount = 0;
  private lastIndex = -1;
  private lastOtherCause: { readonly time: number; readonly text: string } | undefined = undefined;

  noteLoss({ time }: Stamp): void {
    this.lastOtherCause = { time, text: 'in bytes that the capture lost' };
  }

  otherCause({ code }: Notification, stamp: Stamp): string | undefined {
    const cause = this.lastOtherCause;
    return cause && isAboutUpdates(code) && stamp.time - cause.time <= REACTION_TIME ? cause.text : undefined;
  }

  add({ index, frame, time, message, findings }: MessageEvent): void {
    const { rules, verdict, bytes, peering, dialect } = message;
    this.lastIndex = index;
    if (rules.length === 0) {
      if (verdict !== 'accept') this.lastOtherCause = { time, text: `the malformed UPDATE in frame ${frame}` };
      return;
    }
    const kept = { index, frame, time, bytes, peering, dialect, findings };
    this.latest[this.added++ % RECENT_UPDATES] = kept;
    if (findings.some(isWorthKeeping)) this.flagged[this.flaggedCount++ % FLAGGED_UPDATES] = kept;
  }

  /** The rules that may have caused the peer's NOTIFICATION. */
  candidates(notification: Notification, stamp: Stamp): Candidate[] {
    const { code } = notification;
    // Beside another likely cause, merely having been sent is nothing against a rule.
    const least = this.otherCause(notification, stamp) ? WEIGHT.tolerated : 0;
    if (!isAboutUpdates(code) && code !== NOTIFICATION.holdTimer) return [];
    const events = [...new Set([...this.flagged, ...this.latest])].sort((a, b) => a.index - b.index);
    const candidates = new Map<string, Candidate>();
    for (const event of events) {
      for (const [index, rule] of new Message(event.bytes, event.peering, event.dialect).rules.entries()) {
        const findings = event.findings.filter((problem) => (problem.rule ?? index) === index);
        const evidence = isAboutUpdates(code)
          ? weigh(rule, findings, notification, stamp.time - event.time, event.index === this.lastIndex)
          : weighSilence(findings);
        if (!evidence.some(([weight]) => weight >= least)) continue;
        evidence.sort((a, b) => b[0] - a[0]);
        const reason = evidence
          .map(([, words]) => words)
          .filter(Boolean)
          .join('; ');
        candidates.set(rule.hex, {
          frame: event.frame,
          nlri: rule.hex,
          text: matchText(rule),
          reason,
          weight: evidence[0][0] + evidence.length / 100,
        });
      }
    }
    return [...candidates.values()].sort((a, b) => b.weight - a.weight).slice(0, MOST_CANDIDATES);
  }
}

type Evidence = [weight: number, words: string];

function weighSilence(findings: readonly Finding[]): Evidence[] {
  return findings.some(({ id }) => id === 'rule.blocks-own-session')
    ? [[WEIGHT.ownSession, "it discards the session's own packets, and the hold timer ran out"]]
    : [];
}

function weigh(
  rule: Rule,
  findings: readonly Finding[],
  notification: Notification,
  age: number,
  isLast: boolean,
): Evidence[] {
  const { code, subcode, data } = notification;
  const evidence: Evidence[] = [];
  const value = rule.bytes.subarray(
    rule.offset + (rule.bytes[rule.offset] >= LONG_LENGTH ? 2 : 1),
    rule.offset + rule.length,
  );
  if (value.length >= 3 && data.includes(value)) evidence.push([WEIGHT.quoted, "the NOTIFICATION's data quotes it"]);
  else if (data.length >= 6 && rule.bytes.includes(data))
    evidence.push([WEIGHT.inQuotedUpdate, "the NOTIFICATION's data quotes its UPDATE"]);
  const quoted = evidence[0];
  if (age > REACTION_TIME && !quoted) return [];
  // A header error is about the message, whatever its rules say.
  const relevant = code === NOTIFICATION.header ? findings.filter(({ id }) => id.startsWith('message.')) : findings;
  if (code === NOTIFICATION.header && relevant.length === 0) return evidence;
  for (const problem of relevant.filter(isIncriminating)) {
    const reactions = measurementOf(problem.id)?.reactions ?? [];
    const sameCode = reactions.some((reaction) => reaction === `${code}/${subcode}`);
    if (problem.severity === 'error') {
      // Most speakers send and accept the whole-prefix offset, so it counts fully only with the code known for it.
      const tolerated =
        (problem.id === 'nlri.legacy-ipv6-offset' && !sameCode) || problem.verdict === 'attribute-discard';
      evidence.push([
        tolerated ? WEIGHT.tolerated : WEIGHT.malformed + Number(sameCode),
        `it is malformed (${problem.id})`,
      ]);
    } else if (problem.id === 'session.family-not-negotiated') {
      evidence.push([WEIGHT.limit, problem.message]);
    } else if (reactions.some((reaction) => reaction.includes('/'))) {
      evidence.push([sameCode ? WEIGHT.limitWithThisCode : WEIGHT.limit, problem.message]);
    }
  }
  // When the data quotes a whole attribute, the other evidence picks among its rules.
  if (quoted) quoted[0] += Math.max(0, ...evidence.slice(1).map(([weight]) => weight));
  evidence.push(isLast ? [WEIGHT.last, `it was in the last UPDATE, ${duration(Math.max(0, age))} earlier`] : [0, '']);
  return evidence;
}

/** Which rules came before the resets between two peers. */
export class Recurrence {
  resets = 0;
  private counts = new Map<string, number>();

  add(candidates: readonly Candidate[]): void {
    if (candidates.length === 0) return;
    this.resets++;
    // Only rules seen before every reset matter, so the others are let go.
    this.counts = new Map(candidates.map(({ nlri }) => [nlri, (this.counts.get(nlri) ?? 0) + 1]));
  }

  /** Likeliest first. A rule with nothing against it is no suspect. */
  rank(candidates: readonly Candidate[]): Suspect[] {
    const ranked = candidates.map(({ frame, nlri, text, reason, weight }) => {
      const times = this.counts.get(nlri) ?? 0;
      const recurs =
        times > 1 ? `it came before each of ${times === this.resets ? '' : 'the last '}${times} resets` : '';
      const suspect = { frame, nlri, text, reason: [reason, recurs].filter(Boolean).join('; ') };
      return { suspect, weight: weight + (recurs ? (WEIGHT.recurs * times) / this.resets : 0) };
    });
    // Beside a rule with real evidence against it, those that merely were there are noise.
    const least = ranked.some(({ weight }) => weight >= WEIGHT.limit) ? WEIGHT.tolerated : 0;
    return ranked
      .filter(({ suspect, weight }) => suspect.reason && weight >= least)
      .sort((a, b) => b.weight - a.weight)
      .slice(0, MOST_SUSPECTS)
      .map(({ suspect }) => suspect);
  }
}
