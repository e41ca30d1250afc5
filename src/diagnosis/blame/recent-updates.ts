import type { Finding } from '../../base/finding.js';
import { Message } from '../../flowspec/wire/message.js';
import type { Moment } from '../../model/clock.js';
import type { MessageEvent } from '../events.js';
import { measurementOf } from '../lint/interop.js';

const RECENT_UPDATES = 64;
const FLAGGED_UPDATES = 32;

/** Whether a receiver might object to a message for this. */
export const isIncriminating = ({ id, verdict }: Finding): boolean =>
  (verdict !== undefined && verdict !== 'accept') ||
  id === 'session.family-not-negotiated' ||
  id === 'nlri.missing-rd' ||
  id === 'rule.dead-term' ||
  id === 'nlri.unusual-width' ||
  (id !== 'validation.no-destination' && measurementOf(id) !== undefined);

/** Without the decoded rules, which each garbage collection would have to copy. */
type Kept = Moment & Pick<Message, 'bytes' | 'peering' | 'dialect' | 'findings'>;

export interface Sent extends Moment {
  readonly message: Message;
  /** Those of the analysis too. */
  readonly findings: readonly Finding[];
}

/** The last UPDATEs in one direction, and the last messages with something against them. */
export class RecentUpdates {
  /** When the capture last lost some. */
  lossTime = Number.NEGATIVE_INFINITY;
  private readonly latest: Kept[] = [];
  private readonly flagged: Kept[] = [];
  private added = 0;
  private flaggedCount = 0;

  add({ index, frame, time, message: { bytes, peering, dialect }, findings }: MessageEvent): void {
    const kept = { index, frame, time, bytes, peering, dialect, findings };
    this.latest[this.added++ % RECENT_UPDATES] = kept;
    if (findings.length > 0 && findings.some(isIncriminating))
      this.flagged[this.flaggedCount++ % FLAGGED_UPDATES] = kept;
  }

  /** The oldest first. */
  all(): Sent[] {
    return [...new Set([...this.flagged, ...this.latest])]
      .sort((a, b) => a.index - b.index)
      .map((kept) => ({ ...kept, message: new Message(kept.bytes, kept.peering, kept.dialect) }));
  }
}
