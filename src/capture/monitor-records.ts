import { LIMITS } from '../base/limits.js';
import { uint16, uint32 } from '../base/reader.js';
import { grouped } from '../base/text.js';
import { DAY, SECOND } from '../base/time.js';
import { type Frame, RECORD_TYPE } from './frame.js';
import type { RecordParser, Window } from './window.js';

/* The framing of BMP streams (RFC 7854 s4.1) and MRT files (RFC 6396 s2). Each record is given out as a frame. */

export const BMP_HEADER_BYTES = 6;
export const MRT_HEADER_BYTES = 12;
/** Enough to recognise any format. */
export const SNIFFED_BYTES = MRT_HEADER_BYTES;
export const BMP_TIME_AT = BMP_HEADER_BYTES + 34;
/** The messages with a per-peer header. */
const BMP_PEER_TYPES = [0, 1, 2, 3, 6];
export const BMP_BODY_AT = BMP_HEADER_BYTES + 42;
export const BMP_TYPE = { monitoring: 0, stats: 1, peerDown: 2, peerUp: 3, initiation: 4, mirroring: 6 } as const;
export const LOC_RIB_PEER = 3;
export const POST_POLICY_FLAG = 0x40;
/** RFC 6396 s4 and Appendix B. */
export const MRT_TYPE_NAMES: Readonly<Record<number, string | undefined>> = {
  1: 'START',
  2: 'DIE',
  3: 'I_AM_DEAD',
  4: 'PEER_DOWN',
  5: 'BGP',
  6: 'RIP',
  7: 'IDRP',
  8: 'RIPNG',
  9: 'BGP4PLUS',
  10: 'BGP4PLUS_01',
  11: 'OSPFv2',
  12: 'TABLE_DUMP',
  13: 'TABLE_DUMP_V2',
  16: 'BGP4MP',
  17: 'BGP4MP_ET',
  32: 'ISIS',
  33: 'ISIS_ET',
  48: 'OSPFv3',
  49: 'OSPFv3_ET',
};
const MRT_EXTENDED_TIME = [17, 33, 49];
const [EARLIEST_DATE, LATEST_DATE] = [1995, 2060].map((year) => Date.UTC(year, 0) * 1000);
/** A larger step in time is checked against the records that follow. */
const JUMP = 60 * SECOND;
const LOOK_AHEAD = 256;
const MOST_COPIES = 4;

export const bmpLength = (bytes: Buffer, at: number): number => uint32(bytes, at + 1);

/** Why the bytes at `at` cannot start a BMP message. */
export function bmpHeaderProblem(bytes: Buffer, at: number): string | undefined {
  if (bytes[at] !== 3 && bytes[at] !== 4) return `a BMP message has version ${bytes[at]}, not 3 or 4`;
  const length = bmpLength(bytes, at);
  const isSound = length >= BMP_HEADER_BYTES && length <= LIMITS.bmpMessageBytes;
  return isSound
    ? undefined
    : `a BMP message claims ${grouped(length)} bytes, outside 6 to ${grouped(LIMITS.bmpMessageBytes)}`;
}

/** The time in the per-peer header of the BMP message at `at`. */
export const bmpTime = (bytes: Buffer, at: number): number => timeAt(bytes, at + BMP_TIME_AT, at + BMP_TIME_AT + 4);

const timeAt = (bytes: Buffer, secondsAt: number, microsecondsAt?: number): number =>
  uint32(bytes, secondsAt) * SECOND + (microsecondsAt ? Math.min(uint32(bytes, microsecondsAt), 999_999) : 0);

/** False for zero, and for a time that counts from when the router started. */
export const isDate = (time: number): boolean => time >= EARLIEST_DATE;

/**
 * Gives each record a time that never goes back: the latest so far, since a table dump carries old times.
 * So that one wrong timestamp does not move all that follows, a jump is first checked against the next records.
 */
abstract class MonitorParser implements RecordParser {
  corruption: string | undefined = undefined;
  protected time = 0;
  private hasSoughtDate = false;

  abstract next(window: Window, frame: Frame): boolean;

  /** The length of the record at `at`, or 0 if it is broken or not all there. */
  protected abstract lengthAt(bytes: Buffer, at: number, end: number): number;

  /** Nothing if the record has no timestamp. */
  protected abstract timeOf(bytes: Buffer, at: number): number | undefined;

  /** Whether the record's timestamp is the time of writing. */
  protected abstract isCurrent(bytes: Buffer, at: number): boolean;

  /** The records after the one at `from` that are in memory and have a date. */
  protected *datedAfter(
    { bytes, end }: Pick<Window, 'bytes' | 'end'>,
    from: number,
  ): Generator<{ at: number; time: number }> {
    let at = from + this.lengthAt(bytes, from, end);
    for (let left = LOOK_AHEAD; left > 0 && this.lengthAt(bytes, at, end) > 0; left--) {
      const time = this.timeOf(bytes, at) ?? 0;
      if (isDate(time)) yield { at, time };
      at += this.lengthAt(bytes, at, end);
    }
  }

  /** Whether the next records go on from the time before this one. Its copies in other views may come first. */
  protected isAhead(window: Pick<Window, 'bytes' | 'end'>, from: number, own: number): boolean {
    if (own - this.time <= JUMP) return false;
    let [copies, current, later, latest] = [0, 0, 0, this.time];
    for (const { at, time } of this.datedAfter(window, from)) {
      if (time >= own - JUMP) {
        if (later > 0 || ++copies > MOST_COPIES) return false;
      } else if (time > this.time || (time === this.time && this.isCurrent(window.bytes, at))) {
        later = time >= latest ? later + 1 : -LOOK_AHEAD;
        latest = time;
        if (this.isCurrent(window.bytes, at) && ++current >= (own - time > DAY ? 1 : 2)) return true;
      }
    }
    // The routes of a dump have any age, but not in rising order.
    return later > 0 && own - latest > 30 * DAY;
  }

  protected take(window: Window, frame: Frame, length: number, linkType: number): true {
    const own = this.timeOf(window.bytes, window.pos);
    frame.rejectedTime = own === undefined || this.advance(window, own) ? undefined : own;
    if (!isDate(this.time) && !this.hasSoughtDate) this.seekDate(window);
    if (own !== undefined && !isDate(this.time) && !isDate(own)) this.time = Math.max(this.time, own);
    frame.bytes = window.bytes;
    frame.start = window.pos;
    frame.end = window.pos + length;
    frame.wireLength = length;
    frame.linkType = linkType;
    frame.seconds = Math.floor(this.time / SECOND);
    frame.nanoseconds = 1000 * (this.time % SECOND);
    window.pos = frame.end;
    return true;
  }

  /** Returns whether the timestamp is credible. */
  private advance(window: Window, own: number): boolean {
    if (!isDate(own) || this.isAhead(window, window.pos, own)) return false;
    this.time = Math.max(this.time, own);
    return this.time - own <= JUMP || !this.isWrittenInOrder(window.bytes, window.pos);
  }

  protected isWrittenInOrder(bytes: Buffer, at: number): boolean {
    return this.isCurrent(bytes, at);
  }

  /** The first records may have no date. They take that of the first one that has. */
  private seekDate(window: Window): void {
    for (const { at, time } of this.datedAfter(window, window.pos)) {
      if (this.isAhead(window, at, time)) continue;
      this.time = time;
      break;
    }
    this.hasSoughtDate = true;
  }
}

class BmpParser extends MonitorParser {
  private lastPeerDown = 0;
  /** The time of the latest withdrawal that is known to have been written at its own time. */
  private lastWithdrawal = 0;
  private hasPeerViews = false;
  /** Where in the file the run of withdrawals ends that was last looked through. */
  private runEnd = 0;

  next(window: Window, frame: Frame): boolean {
    if (!window.holds(BMP_HEADER_BYTES)) return false;
    const { bytes, pos } = window;
    this.corruption = bmpHeaderProblem(bytes, pos);
    if (this.corruption || !window.holds(bmpLength(bytes, pos))) return false;
    if (bytes[pos + 5] === BMP_TYPE.peerDown) this.lastPeerDown = this.timeOf(bytes, pos) ?? 0;
    else if (bytes[pos + 5] === BMP_TYPE.peerUp && this.lastPeerDown > 0) this.datePeerUp(window);
    else if (bytes[pos + 5] === BMP_TYPE.monitoring) this.dateWithdrawals(window);
    return this.take(window, frame, bmpLength(bytes, pos), RECORD_TYPE.bmp);
  }

  protected lengthAt(bytes: Buffer, at: number, end: number): number {
    const isSound = at + BMP_HEADER_BYTES <= end && !bmpHeaderProblem(bytes, at) && at + bmpLength(bytes, at) <= end;
    return isSound ? bmpLength(bytes, at) : 0;
  }

  protected timeOf(bytes: Buffer, at: number): number | undefined {
    const hasTime = BMP_PEER_TYPES.includes(bytes[at + 5]) && bmpLength(bytes, at) >= BMP_TIME_AT + 8;
    return hasTime ? bmpTime(bytes, at) : undefined;
  }

  /** A withdrawal is never part of a dump. GoBGP gives it the time of the announcement, which is no new time. */
  protected isCurrent(bytes: Buffer, at: number): boolean {
    if (this.isWrittenInOrder(bytes, at)) return true;
    const isNew = this.time > 0 && bmpTime(bytes, at) > this.time;
    return (
      bytes[at + 5] === BMP_TYPE.monitoring && isNew && isWithdrawal(bytes, at + BMP_BODY_AT, at + bmpLength(bytes, at))
    );
  }

  protected override isWrittenInOrder(bytes: Buffer, at: number): boolean {
    return bytes[at + 5] === BMP_TYPE.stats || bytes[at + 5] === BMP_TYPE.mirroring;
  }

  /**
   * Just before a Peer Down, GoBGP withdraws the peer's routes from the post-policy view and the Loc-RIB, each with
   * the time of its announcement. They happened at the time of the Peer Down.
   */
  private dateWithdrawals({ bytes, pos, end, fileOffset }: Window): void {
    const isLocRib = bytes[pos + BMP_HEADER_BYTES] === LOC_RIB_PEER;
    this.hasPeerViews ||= !isLocRib;
    if (fileOffset < this.runEnd || !isWithdrawal(bytes, pos + BMP_BODY_AT, pos + bmpLength(bytes, pos))) return;
    const own = bmpTime(bytes, pos);
    const isOld = (at: number): boolean =>
      bytes[at + 5] === BMP_TYPE.monitoring &&
      (bytes[at + BMP_HEADER_BYTES] === LOC_RIB_PEER || (bytes[at + BMP_HEADER_BYTES + 1] & POST_POLICY_FLAG) !== 0) &&
      isWithdrawal(bytes, at + BMP_BODY_AT, at + bmpLength(bytes, at)) &&
      bmpTime(bytes, at) <= this.time;
    if (!isOld(pos)) this.lastWithdrawal = own;
    // A withdrawal that the peer really sent comes first in another view, or has a new time.
    if (own === this.lastWithdrawal || (isLocRib && this.hasPeerViews)) return;
    let at = pos;
    while (this.lengthAt(bytes, at, end) > 0 && isOld(at)) at += bmpLength(bytes, at);
    this.runEnd = fileOffset + at - pos;
    const down = this.lengthAt(bytes, at, end) > 0 && bytes[at + 5] === BMP_TYPE.peerDown && this.timeOf(bytes, at);
    if (down && isDate(down) && !this.isAhead({ bytes, end }, at, down)) this.time = Math.max(this.time, down);
  }

  /** BIRD gives a Peer Up no time, and FRR the machine's boot time. The outage would then seem to have no length. */
  private datePeerUp(window: Window): void {
    const own = this.timeOf(window.bytes, window.pos) ?? 0;
    if (own >= this.lastPeerDown) return;
    for (const { at, time } of this.datedAfter(window, window.pos)) {
      if (window.bytes[at + 5] === BMP_TYPE.peerUp) continue;
      if (time - this.time < 30 * DAY) this.time = Math.max(this.time, time);
      return;
    }
  }
}

/** Whether the UPDATE at `at` starts with withdrawn routes, or with an MP_UNREACH_NLRI that is no End-of-RIB. */
function isWithdrawal(bytes: Buffer, at: number, end: number): boolean {
  const MP_UNREACH = 15;
  return end - at > 23 && (uint16(bytes, at + 19) > 0 || (end - at > 30 && bytes[at + 24] === MP_UNREACH));
}

class MrtParser extends MonitorParser {
  next(window: Window, frame: Frame): boolean {
    if (!window.holds(MRT_HEADER_BYTES)) return false;
    const { bytes, pos } = window;
    const type = uint16(bytes, pos + 4);
    const length = uint32(bytes, pos + 8);
    if (length > LIMITS.mrtRecordBytes || (type > 0xff && length > 0xffff)) {
      this.corruption = `an MRT record of type ${type} claims ${grouped(length)} bytes`;
      return false;
    }
    return (
      window.holds(MRT_HEADER_BYTES + length) && this.take(window, frame, MRT_HEADER_BYTES + length, RECORD_TYPE.mrt)
    );
  }

  protected lengthAt(bytes: Buffer, at: number, end: number): number {
    const length = at + MRT_HEADER_BYTES <= end ? MRT_HEADER_BYTES + uint32(bytes, at + 8) : 0;
    return at + length <= end ? length : 0;
  }

  protected timeOf(bytes: Buffer, at: number): number | undefined {
    const type = uint16(bytes, at + 4);
    const hasMicroseconds = uint32(bytes, at + 8) >= 4 && MRT_EXTENDED_TIME.includes(type);
    return MRT_TYPE_NAMES[type] ? timeAt(bytes, at, hasMicroseconds ? at + MRT_HEADER_BYTES : undefined) : undefined;
  }

  protected isCurrent(): boolean {
    return true;
  }
}

/** A parser for the BMP stream or MRT file that starts with `head`, if it is one. */
export function monitorParser(head: Buffer): RecordParser | undefined {
  if (head.length >= BMP_HEADER_BYTES && !bmpHeaderProblem(head, 0) && head[5] <= 6) return new BmpParser();
  if (head.length < MRT_HEADER_BYTES || !MRT_TYPE_NAMES[uint16(head, 4)] || uint32(head, 8) > LIMITS.mrtRecordBytes)
    return undefined;
  // The deprecated types have small numbers, as many other files do, so they need a credible date too.
  const [type, subtype, time] = [uint16(head, 4), uint16(head, 6), timeAt(head, 0)];
  const isDated = isDate(time) && time < LATEST_DATE && uint32(head, 8) <= 0xffff;
  return (type > 10 && subtype < 16) || (isDated && subtype < 256) ? new MrtParser() : undefined;
}

export const isBmpFile = (head: Buffer): boolean => monitorParser(head) instanceof BmpParser;
