import { type Finding, finding } from '../../base/finding.js';
import { count, listOf } from '../../base/text.js';
import { duration, SECOND, type Stamp } from '../../base/time.js';
import { matchText } from '../../flowspec/notation/rule-text.js';
import type { Step } from '../../model/observer.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import type { Session } from '../../model/sessions/session.js';
import type { Blamed } from './objection.js';
import { type Fault, WEIGHT } from './suspects.js';

/* Why a hold timer ran out. */

const USUAL_HOLD_SECONDS = 180;
/** Installing a rule takes time too. */
const INSTALL_SECONDS = 60;

/** A rule that discards the packets of its own session, and since when. */
export interface Blocker {
  readonly held: HeldRule;
  readonly since: number;
}

export function silenceFinding({ session, silent, holdTime, isAgreed }: Extract<Step, { kind: 'silent' }>): Finding {
  const peers = listOf(
    silent.map(({ direction }) => direction.from.text),
    'or',
  );
  const limit = isAgreed
    ? `the hold time of ${duration(holdTime)}`
    : `${duration(holdTime)}, which is longer than the hold time that the KEEPALIVEs suggest`;
  const rules = session.halves.reduce((sum, { rib }) => sum + (rib?.ruleCount ?? 0), 0);
  const effect = rules > 0 ? `, and ${count(rules, 'rule')} with it` : '';
  return finding(
    'session.silent',
    `nothing came from ${peers} for ${limit}, while the capture went on: the session has probably ended${effect}`,
  );
}

function isStillHeld({ halves }: Session, held: HeldRule): boolean {
  return halves.some(({ rib }) => rib?.table(held.origin.family.name).at(held.slot) === held);
}

function stallOf({ halves }: Session): Fault | undefined {
  for (const half of halves) {
    const { from, to } = half.direction;
    const [closed, unanswered] = [half.caveat('stalled'), half.caveat('unacknowledged')];
    if (closed)
      return {
        kind: 'receiver',
        frame: closed.frame,
        text: `the receiver ${to.text}, which stopped reading at frame ${closed.frame}`,
      };
    if (unanswered) {
      const text = `the path from ${from.text} to ${to.text}: from frame ${unanswered.frame} on, segments were sent again and never acknowledged`;
      return { kind: 'path', frame: unanswered.frame, text };
    }
  }
  return undefined;
}

/** Either end may time out first. A rule that the session outlived for longer than its hold time is not applied to it. */
export function blameSilence(session: Session, blockers: readonly Blocker[], stamp: Stamp): Blamed {
  const holdSeconds = Math.min(...session.halves.map(({ open }) => open?.holdTime ?? USUAL_HOLD_SECONDS));
  const candidates = blockers
    .filter(
      ({ held, since }) =>
        stamp.time - since <= (2 * holdSeconds + INSTALL_SECONDS) * SECOND && isStillHeld(session, held),
    )
    .map(({ held }) => ({
      frame: held.frame,
      nlri: held.decode().hex,
      text: matchText(held.decode()),
      reason: "it discards the session's own packets, and the hold timer ran out",
      weight: WEIGHT.ownSession,
      fix: "narrow the rule, or first send one that accepts the session's packets",
    }));
  return { candidates, fault: candidates.length > 0 ? undefined : stallOf(session) };
}
