import type { Moment } from '../clock.js';
import type { HalfSession } from './half-session.js';
import type { Session } from './session.js';

const HOLE = {
  reason: 'the capture has nothing of this session for longer than the hold time, so changes may be missing',
};

/**
 * The sessions whose capture has paused at the chosen time. The next messages show whether it missed anything: if
 * their TCP sequence numbers follow on, it did not.
 */
export class Pauses {
  private readonly awaited: Set<HalfSession>;
  private readonly heard = new Set<Session>();
  private readonly broken = new Set<Session>();

  constructor(private readonly sessions: readonly Session[]) {
    this.awaited = new Set(sessions.flatMap(({ halves }) => halves));
  }

  get isUndecided(): boolean {
    return this.awaited.size > 0;
  }

  /** Takes a message from after the chosen time, and the sequence number at which it starts. */
  hear(session: Session, half: HalfSession, start: number): void {
    if (!this.awaited.delete(half)) return;
    this.heard.add(session);
    if (((start - half.nextSequence) | 0) !== 0) this.broken.add(session);
  }

  addCaveats(moment: Moment): void {
    for (const session of this.sessions.filter((each) => this.broken.has(each) || !this.heard.has(each)))
      for (const half of session.halves) half.addCaveat('source', moment).words = HOLE;
  }
}
