import { type Finding, finding } from '../../base/finding.js';
import { shorten } from '../../base/text.js';
import { duration, SECOND } from '../../base/time.js';
import { type Fault, Recurrence, type Suspect } from './suspects.js';

const FLAP_COUNT = 3;
const FLAP_WINDOW = 3600 * SECOND;

export function suspectClause(suspect: Suspect | undefined): string {
  return suspect
    ? `; likeliest cause: "${shorten(suspect.text, 80)}" in frame ${suspect.frame}: ${suspect.reason}`
    : '';
}

export function faultClause(fault: Fault | undefined): string {
  return fault ? `; ${fault.kind === 'unknown' ? '' : 'the cause may be '}${fault.text}` : '';
}

/** What lasts from one session to the next between the same two addresses. */
export class PeerPair {
  readonly recurrence = new Recurrence();
  private endings: number[] = [];
  private isFlapping = false;

  /** Records that a session ended, and returns the one finding for a series of such endings. */
  noteEnding(time: number, how: string, suspect: Suspect | undefined): Finding | undefined {
    this.endings = [...this.endings.filter((earlier) => time - earlier <= FLAP_WINDOW), time].slice(-FLAP_COUNT);
    if (this.endings.length === 1) this.isFlapping = false;
    if (this.endings.length < FLAP_COUNT || this.isFlapping) return undefined;
    this.isFlapping = true;
    const message = `the session keeps ending: ${FLAP_COUNT} times in ${duration(time - this.endings[0])} so far, last by ${how}`;
    const cause = suspect && { key: `${how} ${suspect.nlri}`, rule: suspect.nlri, brief: `${message}; the same cause` };
    return { ...finding('session.flapping', message + suspectClause(suspect)), cause };
  }
}
