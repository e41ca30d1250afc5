import { firstIndexWhere } from '../base/collections.js';
import { LIMITS } from '../base/limits.js';
import { SECOND, type Stamp } from '../base/time.js';
import { distance } from './delivery.js';

/**
 * `snaplen`: the frame was cut. `limit`: too much waited behind the hole. `lost`: the frame is missing.
 * `late`: the bytes belong before the first ones delivered, so they interrupt nothing.
 */
export type GapCause = 'lost' | 'snaplen' | 'limit' | 'late';

export interface StreamSink {
  /** `bytes` is only valid during the call. */
  data(bytes: Buffer, stamp: Stamp): void;
  /** `missedSince` is the earlier ACK, if any, that already covered some of the bytes. */
  gap(length: number, cause: GapCause, stamp: Stamp, missedSince?: Stamp): void;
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
const UNSCALED_WINDOW = 65_535;

/** One direction of a connection: segments in, ordered bytes and gaps out. */
export class Stream {
  /** The SYN's sequence number, if the capture has it. */
  initialSequence: number | undefined = undefined;
  finished = false;
  /** The sequence number after the bytes delivered. */
  next: number | undefined = undefined;
  private first = 0;
  private delivered = 0;
  /** The latest ACK, not the highest: a stray one must not stand for ever. */
  private acknowledged: number | undefined = undefined;
  private acknowledgedAt = 0;
  private missedSince: Stamp | undefined = undefined;
  private waiting: Segment[] = [];
  private waitingBytes = 0;
  private afterSynData = false;

  constructor(
    private readonly sink: StreamSink,
    private readonly budget: ReorderBudget,
  ) {}

  get hasData(): boolean {
    return this.delivered > 0 || this.waiting.length > 0;
  }

  /** A later SYN counts only if it is `chosen`: the peer has answered it. */
  synchronise(sequence: number, chosen = false): void {
    if (this.next !== undefined && !chosen) return;
    this.initialSequence = sequence;
    this.next = (sequence + 1) | 0;
    this.first = this.next;
  }

  /** How many bytes the peer has acknowledged that have not been delivered here. */
  get unseen(): number {
    if (this.next === undefined || this.acknowledged === undefined || this.finished) return 0;
    const unseen = distance(this.next, this.acknowledged);
    // A single unseen sequence number is most likely the FIN's.
    return unseen > 1 ? unseen : 0;
  }

  mayStartAt(sequence: number): boolean {
    return this.next === undefined || sequence === this.first;
  }

  /** Whether `sequence` is close to neither end of what was delivered. */
  isAway(sequence: number): boolean {
    if (this.next === undefined || Math.abs(distance(this.next, sequence)) <= UNSCALED_WINDOW) return false;
    return Math.abs(distance(this.first, sequence)) > UNSCALED_WINDOW;
  }

  /** Whether a segment with this number was, or was about to be, part of the stream. */
  spans(sequence: number): boolean {
    const back = this.next === undefined ? undefined : distance(sequence, this.next);
    return back !== undefined && back >= -UNSCALED_WINDOW && back <= this.delivered + 1;
  }

  /** The sequence number after all that was seen. */
  get end(): number | undefined {
    const last = this.waiting.at(-1);
    return last ? (last.sequence + last.length) | 0 : this.next;
  }

  /** Whether `sequence` is further back than any retransmission. */
  isFarBehind(sequence: number): boolean {
    return !this.isNear(sequence) && distance(this.next ?? sequence, sequence) < 0;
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
    if (this.next === undefined) [this.next, this.first] = [segment.sequence, segment.sequence];
    // Captures made with packet generators put data in the SYN and forget that the SYN itself takes a number.
    if (this.afterSynData && distance(this.next, segment.sequence) === -1 && segment.length > 1)
      this.next = segment.sequence;
    this.afterSynData = false;
    if (distance(this.next, segment.sequence) > 0) {
      this.hold(segment);
      this.skipLostHoles(segment.stamp.time);
    } else {
      if (segment.sequence !== this.next) this.reportLate(segment);
      this.deliver(segment, segment.stamp);
      if (this.waiting.length > 0) this.drain(segment.stamp);
    }
  }

  /** The peer has received everything before `sequence`. */
  acknowledge(sequence: number, stamp: Stamp): void {
    if (!this.isNear(sequence) && !this.follows(sequence)) return;
    if (this.unseen === 0) this.missedSince = stamp;
    this.acknowledged = sequence;
    this.acknowledgedAt = stamp.time;
    if (this.waiting.length > 0) this.skipLostHoles(stamp.time);
  }

  /** No more is coming: gives up on every hole. */
  flush(stamp: Stamp): void {
    while (this.waiting.length > 0) this.skipHole('lost');
    const { unseen } = this;
    if (unseen === 0) return;
    this.next = this.acknowledged;
    this.sink.gap(unseen, 'lost', stamp, this.missedSince);
  }

  /** Without a SYN, reordering can bring bytes from before the first ones. Applied now, they would undo later ones. */
  private reportLate({ sequence, length, stamp }: Segment): void {
    const early = distance(sequence, this.first);
    const isNearStart = this.delivered < LIMITS.reorderBytesPerStream && this.isNear(sequence);
    // One byte is a keep-alive probe.
    if (this.initialSequence !== undefined || !isNearStart || early <= 0 || length <= 1) return;
    this.first = sequence;
    this.sink.gap(early, 'late', stamp);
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
      const isPassed = this.acknowledged !== undefined && distance(first.sequence, this.acknowledged) >= 0;
      const silence = now - Math.max(first.stamp.time, this.acknowledgedAt);
      // An ACK that stays before the hole, after data beyond it, shows that the receiver waits too.
      const isOpen = this.unseen === 0 && this.acknowledgedAt >= first.stamp.time;
      const patience = isOpen ? LIMITS.openHoleSeconds : LIMITS.oneWayHoleSeconds;
      if (isPassed || silence > patience * SECOND) this.skipHole('lost');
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
    const missedSince = this.unseen > 0 ? this.missedSince : undefined;
    if (!this.finished) this.sink.gap(distance(this.next ?? 0, first.sequence), cause, first.stamp, missedSince);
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
    this.delivered += length - seen;
    if (seen < data.length) this.sink.data(seen === 0 ? data : data.subarray(seen), stamp);
    const cut = length - Math.max(seen, data.length);
    if (cut > 0) this.sink.gap(cut, 'snaplen', stamp);
    if (fin) {
      this.finished = true;
      this.sink.fin(stamp);
    }
  }
}
