import { SECOND } from '../../base/time.js';
import { NOTIFICATION } from '../../bgp/notification.js';
import type { Cause } from '../../diagnosis/blame/causes.js';
import type { CaveatKind } from '../../model/certainty.js';
import type { Moment } from '../../model/clock.js';
import type { Ending, Session } from '../../model/sessions/session.js';
import type { TableCaveat } from '../caveats.js';

export interface Stretch {
  readonly from: Moment;
  /** Absent while it lasts. */
  to: Moment | undefined;
}

export type CaveatEffect = Pick<TableCaveat, 'kind' | 'hidesRules' | 'doubtsRules'>;

/** These say that a session or its rules have probably gone. They leave the time before that certain. */
export const INFERRED_ENDS: readonly CaveatKind[] = ['silent', 'stale-timer', 'superseded'];

const NO_CAUSE: Cause = { suspects: [], fault: undefined };

/** A time without a working session: one reset, or several in a row with one cause. */
export class Outage implements Stretch {
  to: Moment | undefined = undefined;
  resets = 1;
  /** How its first session ended. Absent where a peer fell silent and nothing more is seen. */
  ending: Ending | undefined = undefined;
  cause = NO_CAUSE;
  /** The source lacks some of the session that `cause` is from. */
  isCauseHidden = false;
  /** Its first session failed at once, just after the source began or after unknown time. */
  beganUnseen = false;
  /** It is inferred from a peer's silence. */
  isProbable = false;
  /** If not, it began at some time after `from`. */
  isStartKnown = true;
  /** If not, it ended at some time before `to`, or may have ended unseen. */
  isEndKnown = true;
  /** The most rules in one of its sessions' tables when that session ended. */
  rulesHeld = 0;
  /** Why those tables may have been wrong: one caveat of each kind. */
  readonly caveats: CaveatEffect[] = [];

  constructor(
    readonly from: Moment,
    /** The number of its first session. */
    public session: number,
    /** False for attempts that never came up. */
    readonly wasUp: boolean,
  ) {}

  /** Whether it may be the later part of a series of resets. */
  get mayBeLonger(): boolean {
    return this.beganUnseen && this.resets > 1;
  }

  /** It surely happened, and at these times. */
  get isCertain(): boolean {
    return this.isStartKnown && this.isEndKnown && !this.isProbable && !this.mayBeLonger;
  }

  addCaveats(caveats: readonly CaveatEffect[]): void {
    for (const caveat of caveats)
      if (!INFERRED_ENDS.includes(caveat.kind) && !this.caveats.some(({ kind }) => kind === caveat.kind))
        this.caveats.push(caveat);
  }
}

/** Administrative Shutdown, Peer De-configured, Administrative Reset, Other Configuration Change (RFC 4486 s4). */
const OPERATOR_SUBCODES = [2, 3, 4, 6];
const CONNECTION_REJECTED = 5;

/** Anything but an operator's own doing. A hard reset is judged by what it wraps (RFC 8538 s3.1). */
export function isFailure({ ending }: Outage): boolean {
  const report = ending?.notification?.inner ?? ending?.notification;
  return report?.code !== NOTIFICATION.cease || !OPERATOR_SUBCODES.includes(report.subcode);
}

const causeKey = ({ cause, by, notification, reported }: Ending, { suspects, fault }: Cause): string =>
  [
    cause,
    by?.text,
    reported,
    ...[notification, notification?.inner].flatMap((report) => [report?.code, report?.subcode]),
    notification?.shutdownMessage,
    suspects[0]?.nlri,
    // These two say only that the cause cannot be seen.
    fault?.kind === 'capture' || fault?.kind === 'unknown' ? undefined : fault?.kind,
  ].join();

/** A session that lasts this long has worked. Where its hold timer expired, the hold time is added. */
export const RECOVERY = 60 * SECOND;

/** Whether the source may lack the message that would show why the session ended. */
export const hidesCause = (session: Session, { fault }: Cause): boolean =>
  fault?.kind === 'capture' ||
  !session.sawStart ||
  session.halves.some(({ caveats }) => caveats.some(({ kind }) => kind === 'loss'));

/** A session that ended this soon after it came up never worked. */
export const failedAtOnce = ({ established }: Session, { time }: Ending): boolean =>
  established !== undefined && time - established.time < 5 * SECOND;

function isSameCause(
  { ending: first, cause: firstCause, isCauseHidden }: Outage,
  session: Session,
  ending: Ending,
  cause: Cause,
): boolean {
  if (!first) return false;
  const isHidden = hidesCause(session, cause);
  if (!isCauseHidden && !isHidden) return causeKey(first, firstCause) === causeKey(ending, cause);
  const lacksNotification = (isCauseHidden && !first.notification) || (isHidden && !ending.notification);
  return (
    (lacksNotification && failedAtOnce(session, ending)) || causeKey(first, NO_CAUSE) === causeKey(ending, NO_CAUSE)
  );
}

/** Whether the end of `session` only continues the outage: it has the same cause, and the peering never recovered. */
export function continues(outage: Outage, session: Session, ending: Ending, cause: Cause): boolean {
  const { halves } = session;
  if (!isSameCause(outage, session, ending, cause)) return false;
  const waited = ending.notification?.code === NOTIFICATION.holdTimer;
  const holdTime = waited ? Math.min(...halves.map(({ open }) => open?.holdTime ?? 180)) : 0;
  return ending.time - (outage.to ?? ending).time <= RECOVERY + holdTime * SECOND;
}

/** For a session of which the source shows only the end: whether that is the end of a session that was up. */
export function mayHaveBeenUp({ sawHandshake, halves }: Session, { notification }: Ending): boolean {
  if (sawHandshake || halves.some(({ open }) => open)) return false;
  if (!notification) return halves[0].direction.via === 'text';
  const isRejection = notification.code === NOTIFICATION.cease && notification.subcode === CONNECTION_REJECTED;
  return notification.code !== NOTIFICATION.open && !isRejection;
}

/** A speaker sends a NOTIFICATION only on a session that it still has. One about the hold timer may arrive late. */
export function showsItWasUp({ notification, time }: Ending, silence: Outage): boolean {
  if (!notification || silence.to) return false;
  return notification.code !== NOTIFICATION.holdTimer || time - silence.from.time <= RECOVERY;
}
