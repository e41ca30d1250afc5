import { SECOND } from '../../base/time.js';
import type { Moment } from '../clock.js';
import type { HalfSession } from './half-session.js';
import type { Session } from './session.js';

const HOLE = {
  reason: 'the capture lacks bytes that may have been sent before that time, so changes may be missing',
};
const UNHEARD = {
  reason: 'the capture has nothing of this session for longer than the hold time, so changes may be missing',
};
/** A peer that is alive sends a KEEPALIVE within this time, with the usual timers. */
const LONGEST_WAIT = 90 * SECOND;

/**
 * Follows the captured sessions past the chosen time, up to the next message in each direction. If its TCP sequence
 * number follows on, nothing was missed at that time.
 */
export class LookAhead {
  private readonly awaited: Set<HalfSession>;
  private readonly broken = new Set<HalfSession>();

  /** `paused` holds the sessions that had long been quiet at `time`. They are awaited to the end of the capture. */
  constructor(
    private readonly time: number,
    sessions: readonly Session[],
    private readonly paused: Set<Session>,
  ) {
    this.awaited = new Set(sessions.flatMap(({ halves }) => halves.filter(({ lastMessage }) => lastMessage >= 0)));
  }

  isUndecidedAt(time: number): boolean {
    return this.paused.size > 0 || (this.awaited.size > 0 && time - this.time < LONGEST_WAIT);
  }

  /** `start` is the sequence number at which the message starts. */
  hear(session: Session, half: HalfSession, start: number): void {
    if (!this.awaited.delete(half)) return;
    if (session.halves.every((each) => each.flowFamilies.size === 0 || !this.awaited.has(each)))
      this.paused.delete(session);
    if (((start - half.nextSequence) | 0) !== 0) this.broken.add(half);
  }

  addCaveats(moment: Moment): void {
    for (const half of this.broken) if (!half.caveat('loss')) half.addCaveat('source', moment).words = HOLE;
    for (const { halves } of this.paused) for (const half of halves) half.addCaveat('source', moment).words = UNHEARD;
  }
}
