import { SECOND, type Stamp } from '../base/time.js';

/** `unacknowledged`: data was sent again in vain. `window`: the receiver has closed its window. */
export type StallCause = 'unacknowledged' | 'window';

export interface Stall {
  readonly cause: StallCause;
  /** When the data was first sent, or the window closed. */
  readonly since: Stamp;
  /** The receiver has acknowledged all before this sequence number. */
  readonly acknowledged: number;
  last: Stamp;
  /** How often the first data in question was sent. */
  copies: number;
  /** The payload of its largest segment. */
  largest: number;
}

export interface DeliverySink {
  /** Called when a stall is sure, and again with each sign that it lasts. */
  stalled(stall: Stall): void;
  resumed(stall: Stall): void;
}

/** A mirror port or a bridge shows one segment several times within this. */
const DUPLICATE_TIME = 500;
/** No stack's retransmission timer is shorter. */
const LEAST_TIMEOUT = SECOND / 10;

export const distance = (from: number, to: number): number => (to - from) | 0;

/** Tells from the receiver's ACKs whether what one end sends gets through. */
export class Delivery {
  /** The receiver's highest ACK. Absent in a one-way capture, which proves nothing. */
  acknowledged: number | undefined = undefined;
  /** The receiver's latest window, not scaled. */
  window = 0;
  private hadWindow = false;
  private sent: number | undefined = undefined;
  /** When the data after `acknowledged` was first known to be out. */
  private outSince: Stamp | undefined = undefined;
  private repeated: Stall | undefined = undefined;
  private closed: Stall | undefined = undefined;
  private readonly sure = new Set<Stall>();

  constructor(private readonly sink: DeliverySink) {}

  send(sequence: number, length: number, stamp: Stamp): void {
    const end = (sequence + length) | 0;
    const { sent, acknowledged, outSince } = this;
    if (sent === undefined || distance(sent, end) > 0) this.sent = end;
    if (acknowledged === undefined || distance(acknowledged, end) <= 0) return;
    this.outSince ??= stamp;
    if (this.closed) this.prolong(this.closed, stamp);
    // One byte is a probe of a closed window.
    const isRepeat = sent !== undefined && distance(sequence, sent) > 0 && distance(sequence, acknowledged) >= 0;
    if (!isRepeat || !outSince || length === 1) return;
    this.repeated ??= { cause: 'unacknowledged', since: outSince, acknowledged, last: outSince, copies: 1, largest: 0 };
    const stall = this.repeated;
    if (stamp.time - stall.last.time < DUPLICATE_TIME) return;
    stall.copies++;
    stall.largest = Math.max(stall.largest, length);
    stall.last = stamp;
    if (stamp.time - stall.since.time >= LEAST_TIMEOUT) this.confirm(stall);
  }

  acknowledge(acknowledged: number, window: number, stamp: Stamp): void {
    const progress = distance(this.acknowledged ?? acknowledged - 1, acknowledged);
    if (progress < 0) return;
    this.acknowledged = acknowledged;
    this.window = window;
    if (progress > 0) {
      this.outSince = distance(acknowledged, this.sent ?? acknowledged) > 0 ? stamp : undefined;
      this.repeated = this.end(this.repeated);
    }
    if (window > 0 || progress > 0) this.closed = this.end(this.closed);
    this.hadWindow ||= window > 0;
    // Some packet generators leave every window at zero.
    if (window > 0 || !this.hadWindow) return;
    this.closed ??= { cause: 'window', since: stamp, acknowledged, last: stamp, copies: 0, largest: 0 };
    this.prolong(this.closed, stamp);
  }

  private prolong(stall: Stall, stamp: Stamp): void {
    stall.last = stamp;
    this.confirm(stall);
  }

  private confirm(stall: Stall): void {
    this.sure.add(stall);
    this.sink.stalled(stall);
  }

  private end(stall: Stall | undefined): undefined {
    if (stall && this.sure.delete(stall)) this.sink.resumed(stall);
  }
}
