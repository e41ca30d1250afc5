import { firstIndexWhere } from '../base/collections.js';
import { LIMITS } from '../base/limits.js';
import { SECOND, type Stamp } from '../base/time.js';

/** `snaplen`: the frame was cut. `limit`: too much waited behind the hole. `lost`: the frame is missing. */
export type GapCause = 'lost' | 'snaplen' | 'limit';

export interface StreamSink {
  /** `bytes` is only valid during the call. */
  data(bytes: Buffer, stamp: Stamp): void;
  gap(length: number, cause: GapCause, stamp: Stamp): void;
  fin(stamp: Stamp): void;
}

export interface Segment {
  readonly sequence: number;
  readonly data: Buffer;
  /** The payload's length on the wire; more than `data` has when the capture cut it. */
  readonly length: number;
  readonly fin: boolean;
  readonly stamp: Stamp;
}

/** Shared by all streams, so that many of them together stay bounded too. */
export interface ReorderBudget {
  bytes: number;
}

/** What keeping a segment costs beyond its payload. */
const SEGMENT_OVERHEAD = 256;

const distance = (from: number, to: number): number => (to - from) | 0;

/** One direction of a connection: segments in, ordered bytes and gaps out. */
export class Stream {
  /** The SYN's sequence number, if the capture has it. */
  initialSequence: number | undefined;
  finished = false;
  private next: number | undefined;
  private acknowledged: number | undefined;
  private waiting: Segment[] = [];
  private waitingBytes = 0;
  private afterSynData = false;

  constructor(
    private readonly sink: StreamSink,
    private readonly budget: ReorderBudget,
  ) {}

  synchronise(sequence: number): void {
    if (this.next !== undefined) return;
    this.initialSequence = sequence;
    this.next = (sequence + 1) | 0;
  }

  /** Whether `sequence` could belong to this stream. Blind resets and stray segments mostly do not. */
  isNear(sequence: number): boolean {
    return this.next === undefined || Math.abs(distance(this.next, sequence)) <= 2 * LIMITS.reorderBytesPerStream;
  }

  addSynData(segment: Segment): void {
    this.add(segment);
    this.afterSynData = true;
  }

  add(segment: Segment): void {
    this.next ??= segment.sequence;
    // Captures made with packet generators put data in the SYN and forget that the SYN itself takes a number.
    if (this.afterSynData && distance(this.next, segment.sequence) === -1 && segment.length > 1)
      this.next = segment.sequence;
    this.afterSynData = false;
    if (distance(this.next, segment.sequence) > 0) {
      this.hold(segment);
      this.skipLostHoles(segment.stamp.time);
    } else {
      this.deliver(segment, segment.stamp);
      if (this.waiting.length > 0) this.drain(segment.stamp);
    }
  }

  /** The peer has received everything before `sequence`. */
  acknowledge(sequence: number, time: number): void {
    if (!this.isNear(sequence) && !this.follows(sequence)) return;
    if (this.acknowledged === undefined || distance(this.acknowledged, sequence) > 0) this.acknowledged = sequence;
    if (this.waiting.length > 0) this.skipLostHoles(time);
  }

  /** No more is coming: gives up on every hole. */
  flush(stamp: Stamp): void {
    while (this.waiting.length > 0) this.skipHole('lost');
    if (this.next === undefined || this.acknowledged === undefined || this.finished) return;
    const unseen = distance(this.next, this.acknowledged);
    // A single unseen sequence number is most likely the FIN's.
    if (unseen <= 1) return;
    this.next = this.acknowledged;
    this.sink.gap(unseen, 'lost', stamp);
  }

  /** Whether `sequence` is the end of data that is waiting, however far ahead. */
  private follows(sequence: number): boolean {
    const last = this.waiting.at(-1);
    return last !== undefined && Math.abs(distance(last.sequence, sequence)) <= LIMITS.reorderBytesPerStream;
  }

  private hold(segment: Segment): void {
    const { waiting } = this;
    const at = firstIndexWhere(0, waiting.length, (index) => distance(segment.sequence, waiting[index].sequence) > 0);
    const before = waiting[at - 1];
    const isRepeat = before?.sequence === segment.sequence && before.data.length >= segment.data.length;
    if (isRepeat && before.length >= segment.length && (before.fin || !segment.fin)) return;
    waiting.splice(at, 0, { ...segment, data: Buffer.from(segment.data) });
    this.charge(segment.data.length + SEGMENT_OVERHEAD);
  }

  private charge(bytes: number): void {
    this.waitingBytes += bytes;
    this.budget.bytes += bytes;
  }

  private skipLostHoles(now: number): void {
    while (this.waiting.length > 0) {
      const [first] = this.waiting;
      // An ACK alone is not enough: captures merged from two taps can show it before its data.
      const isLost =
        this.acknowledged === undefined
          ? now - first.stamp.time > LIMITS.oneWayHoleSeconds * SECOND
          : distance(first.sequence, this.acknowledged) >= 0;
      if (isLost) this.skipHole('lost');
      else if (this.isOverLimit()) this.skipHole('limit');
      else return;
    }
  }

  private isOverLimit(): boolean {
    return (
      this.waitingBytes > LIMITS.reorderBytesPerStream ||
      this.waiting.length > LIMITS.reorderSegmentsPerStream ||
      this.budget.bytes > LIMITS.reorderBytesInAll
    );
  }

  private skipHole(cause: GapCause): void {
    const [first] = this.waiting;
    if (!this.finished) this.sink.gap(distance(this.next ?? 0, first.sequence), cause, first.stamp);
    this.next = first.sequence;
    this.drain(first.stamp);
  }

  /** Bytes count as arriving with the latest frame that they had to wait for. */
  private drain(since: Stamp): void {
    let stamp = since;
    let taken = 0;
    for (const segment of this.waiting) {
      if (distance(this.next ?? 0, segment.sequence) > 0) break;
      const isNew = distance(this.next ?? 0, segment.sequence) + segment.length > 0 || segment.fin;
      if (isNew && segment.stamp.frame > stamp.frame) stamp = segment.stamp;
      this.deliver(segment, stamp);
      this.charge(-segment.data.length - SEGMENT_OVERHEAD);
      taken++;
    }
    if (taken > 0) this.waiting.splice(0, taken);
  }

  /** Where segments overlap, the bytes seen first stand. */
  private deliver({ sequence, data, length, fin }: Segment, stamp: Stamp): void {
    const seen = distance(sequence, this.next ?? sequence);
    if (this.finished || seen > length || seen < 0) return;
    this.next = (sequence + length) | 0;
    if (seen < data.length) this.sink.data(seen === 0 ? data : data.subarray(seen), stamp);
    const cut = length - Math.max(seen, data.length);
    if (cut > 0) this.sink.gap(cut, 'snaplen', stamp);
    if (fin) {
      this.finished = true;
      this.sink.fin(stamp);
    }
  }
}
