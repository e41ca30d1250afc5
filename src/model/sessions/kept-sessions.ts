import { LIMITS } from '../../base/limits.js';
import type { Peering } from '../topology.js';
import type { Session } from './session.js';

/** The sessions that answers can ask about. Beyond a limit, ended ones are dropped: first the repeats of a flapping peering. */
export class KeptSessions {
  readonly byNumber = new Map<number, Session>();
  private readonly byPeering = new Map<Peering, { running: number; ended: Session[] }>();
  private endedCount = 0;

  /** `onForgotten` is called for a peering of which no session is kept any more. */
  constructor(private readonly onForgotten: (peering: Peering) => void) {}

  add(session: Session): void {
    const kept = this.byPeering.get(session.peering) ?? { running: 0, ended: [] };
    kept.running++;
    this.byPeering.set(session.peering, kept);
    this.byNumber.set(session.id, session);
  }

  noteEnded(session: Session): void {
    const kept = this.byPeering.get(session.peering);
    if (!kept) return;
    kept.running--;
    kept.ended.push(session);
    if (++this.endedCount > LIMITS.endedSessions) this.drop(LIMITS.endedSessions / 10);
  }

  /** A peering keeps its latest session longest, then its first, its second and so on. Among equals the oldest goes. */
  private drop(amount: number): void {
    const ranked = [...this.byPeering.values()].flatMap(({ ended }) =>
      ended.map((session, at) => ({ session, repeat: (at + 1) % ended.length })),
    );
    ranked.sort((a, b) => b.repeat - a.repeat || a.session.id - b.session.id);
    for (const { session } of ranked.slice(0, amount)) {
      this.byNumber.delete(session.id);
      session.peering.droppedSessions++;
    }
    this.endedCount -= amount;
    for (const [peering, kept] of this.byPeering) {
      kept.ended = kept.ended.filter(({ id }) => this.byNumber.has(id));
      if (kept.running + kept.ended.length > 0) continue;
      this.byPeering.delete(peering);
      this.onForgotten(peering);
    }
  }
}
