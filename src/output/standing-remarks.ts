import { count } from '../base/text.js';
import { directionText } from '../model/direction.js';
import type { Network } from '../model/network.js';
import { type Uncertainty, uncertaintiesIn, uncertaintyText } from '../queries/certainty.js';
import type { Standing } from '../queries/standing.js';

const MOST_UNCERTAINTIES = 20;

export function uncertaintyRemarks(uncertainties: readonly Uncertainty[]): string[] {
  const remarks = uncertainties
    .slice(0, MOST_UNCERTAINTIES)
    .map((each) => `session ${each.direction.session} (${directionText(each.direction)}): ${uncertaintyText(each)}`);
  const more = uncertainties.length - MOST_UNCERTAINTIES;
  return more > 0 ? [...remarks, `${count(more, 'more reason')} why tables may be incomplete`] : remarks;
}

/** What a reader must know about where the rules come from. */
export function standingRemarks({ momentRemarks, lastTables, uncertainties }: Standing): string[] {
  const earlier = lastTables.map(
    ({ direction, ended }) =>
      `${directionText(direction)}: using the table as it last stood before the session ended at frame ${ended.frame}`,
  );
  return [...momentRemarks, ...earlier, ...uncertaintyRemarks(uncertainties)];
}

/** Sessions that held rules when they ended, at or before event `at`. `pointer` says how to see a frame's table. */
export function endedSessionNotes(
  network: Network,
  pointer: (frame: number) => string,
  at = Number.POSITIVE_INFINITY,
): string[] {
  const notes: string[] = [];
  for (const { id, ending, feeds } of network.sessions.values()) {
    if (!ending || ending.index > at) continue;
    for (const { direction, heldAtEnd } of feeds) {
      if (heldAtEnd === 0) continue;
      const held = `session ${id} (${directionText(direction)}) held ${count(heldAtEnd, 'rule')} when it ended at frame ${ending.frame}`;
      const reasons = uncertaintiesIn(network, direction, { index: ending.index - 1 }).map(({ reason }) => reason);
      notes.push([held, pointer(ending.frame - 1), ...reasons].join('; '));
    }
  }
  return notes;
}
