import { type Finding, finding } from '../../base/finding.js';
import { count, grouped } from '../../base/text.js';
import { duration, SECOND } from '../../base/time.js';
import { distance, type Stall } from '../../tcp/delivery.js';

/** A window that opens again sooner is ordinary flow control. */
export const LEAST_CLOSED_TIME = 3 * SECOND;
/** A stall is reported when the connection or the capture ends, or else after the usual hold time. */
export const REPORT_AFTER = 90 * SECOND;
/** Every IPv4 path carries a segment of this size (RFC 9293 s3.7.1). */
const SAFE_SEGMENT_BYTES = 536;
const MOST_UNACKNOWLEDGED = 1 << 16;

/** The messages of one direction that the receiver has not acknowledged. */
export class Unacknowledged {
  /** Three numbers a message: the sequence number after it, its position and its frame. */
  private readonly cells: number[] = [];
  private used = 0;

  add(end: number, position: number, frame: number, acknowledged: number): void {
    const { cells } = this;
    if (this.used > 0 && distance(acknowledged, cells[this.used - 3]) <= 0) this.used = 0;
    else if (this.used === 6 * MOST_UNACKNOWLEDGED) this.used -= cells.splice(0, 3 * MOST_UNACKNOWLEDGED).length;
    cells[this.used++] = end;
    cells[this.used++] = position;
    cells[this.used++] = frame;
  }

  firstAfter(acknowledged: number): { position: number; frame: number } | undefined {
    const { cells } = this;
    for (let at = 0; at < this.used; at += 3)
      if (distance(acknowledged, cells[at]) > 0) return { position: cells[at + 1], frame: cells[at + 2] };
    return undefined;
  }
}

/** `frame` is the first in question. */
export function stallFinding(
  { cause, since, last, copies, largest }: Stall,
  frame: number,
  receiver: string,
  isOver: boolean,
): Finding {
  const lasted = duration(last.time - since.time);
  if (cause === 'window') {
    const extent = isOver ? `for ${lasted}` : last.time > since.time ? `for at least ${lasted}` : 'to the end';
    const message = `${receiver} closed its TCP window at frame ${frame} and kept it closed ${extent}: it is not reading, so rules wait in a queue`;
    return finding('tcp.zero-window', message);
  }
  const size =
    largest > SAFE_SEGMENT_BYTES ? `; a segment of ${grouped(largest)} bytes may be too large for the path` : '';
  const message = `the data of frame ${frame} was sent ${count(copies, 'time')} in ${lasted}, and ${receiver} has not acknowledged it${size}`;
  return finding('tcp.unacknowledged', message);
}
