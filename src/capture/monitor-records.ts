import { LIMITS } from '../base/limits.js';
import { int32, uint16 } from '../base/reader.js';
import { grouped } from '../base/text.js';
import { type Frame, RECORD_TYPE } from './frame.js';
import type { RecordParser, Window } from './window.js';

/* The framing of BMP streams (RFC 7854 s4.1) and MRT files (RFC 6396 s2). Each record is given out as a frame. */

export const BMP_HEADER_BYTES = 6;
export const MRT_HEADER_BYTES = 12;
/** Enough to tell any format. */
export const SNIFFED_BYTES = MRT_HEADER_BYTES;
const BMP_TIME_AT = BMP_HEADER_BYTES + 34;
/** The messages with a per-peer header. */
const BMP_PEER_TYPES = [0, 1, 2, 3, 6];
const MRT_TYPES = [11, 12, 13, 16, 17, 32, 33, 48, 49];
const MRT_EXTENDED_TIME = [17, 33, 49];

const uint32 = (bytes: Buffer, at: number): number => int32(bytes, at) >>> 0;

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

abstract class MonitorParser implements RecordParser {
  corruption: string | undefined = undefined;
  protected seconds = 0;
  private microseconds = 0;

  abstract next(window: Window, frame: Frame): boolean;

  /** Monitors stamp some records with the time of an older event, so time is kept from going back. */
  protected advance(seconds: number, microseconds: number): void {
    if (seconds < this.seconds || (seconds === this.seconds && microseconds <= this.microseconds)) return;
    this.seconds = seconds;
    this.microseconds = Math.min(microseconds, 999_999);
  }

  protected take(window: Window, frame: Frame, length: number, linkType: number): true {
    frame.bytes = window.bytes;
    frame.start = window.pos;
    frame.end = window.pos + length;
    frame.wireLength = length;
    frame.linkType = linkType;
    frame.seconds = this.seconds;
    frame.nanoseconds = 1000 * this.microseconds;
    window.pos = frame.end;
    return true;
  }
}

class BmpParser extends MonitorParser {
  next(window: Window, frame: Frame): boolean {
    if (!window.holds(BMP_HEADER_BYTES)) return false;
    const { bytes, pos, end } = window;
    this.corruption = bmpHeaderProblem(bytes, pos);
    if (this.corruption || !window.holds(bmpLength(bytes, pos))) return false;
    // An Initiation has no time, so it takes that of the first message with one.
    for (let at = pos, tries = 8; at + BMP_TIME_AT + 8 <= end && tries-- > 0; at += bmpLength(bytes, at)) {
      if (bmpHeaderProblem(bytes, at)) break;
      if (BMP_PEER_TYPES.includes(bytes[at + 5]) && bmpLength(bytes, at) >= BMP_TIME_AT + 8)
        this.advance(uint32(bytes, at + BMP_TIME_AT), uint32(bytes, at + BMP_TIME_AT + 4));
      if (this.seconds > 0) break;
    }
    return this.take(window, frame, bmpLength(bytes, pos), RECORD_TYPE.bmp);
  }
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
    if (!window.holds(MRT_HEADER_BYTES + length)) return false;
    const hasMicroseconds = length >= 4 && MRT_EXTENDED_TIME.includes(type);
    if (MRT_TYPES.includes(type))
      this.advance(uint32(bytes, pos), hasMicroseconds ? uint32(bytes, pos + MRT_HEADER_BYTES) : 0);
    return this.take(window, frame, MRT_HEADER_BYTES + length, RECORD_TYPE.mrt);
  }
}

/** A parser for the BMP stream or MRT file that starts with `head`, if it is one. */
export function monitorParser(head: Buffer): RecordParser | undefined {
  if (head.length >= BMP_HEADER_BYTES && !bmpHeaderProblem(head, 0) && head[5] <= 6) return new BmpParser();
  const isMrt = head.length >= MRT_HEADER_BYTES && MRT_TYPES.includes(uint16(head, 4)) && uint16(head, 6) < 16;
  return isMrt && uint32(head, 8) <= LIMITS.mrtRecordBytes ? new MrtParser() : undefined;
}

/** The key of a BMP file that starts in the middle of a feed. */
const CONTINUATION = '';
const BMP_TYPE = { monitoring: 0, peerUp: 3, initiation: 4 } as const;
/** In a Peer Up: the BGP identifier in the OPEN that the router sent. */
const BMP_ROUTER_ID_AT = BMP_HEADER_BYTES + 42 + 20 + 24;

/** For a BMP file that starts with `head`: a key that is the same for each connection of one feed of one router. */
export function bmpFeedKey(head: Buffer): string | undefined {
  if (!(monitorParser(head) instanceof BmpParser)) return undefined;
  if (head[5] !== BMP_TYPE.initiation) return CONTINUATION;
  const name = head.toString('latin1', 0, Math.min(bmpLength(head, 0), 256));
  let routerId: string | undefined;
  for (let at = 0; at + BMP_TIME_AT <= head.length && !bmpHeaderProblem(head, at); at += bmpLength(head, at)) {
    const type = head[at + 5];
    if (type === BMP_TYPE.peerUp) routerId ??= head.toString('hex', at + BMP_ROUTER_ID_AT, at + BMP_ROUTER_ID_AT + 4);
    // One router can run a feed for each view at the same time.
    if (type === BMP_TYPE.monitoring)
      return `${name} ${routerId} ${head[at + BMP_HEADER_BYTES] === 3 ? 'loc-rib' : head[at + BMP_HEADER_BYTES + 1] & 0x50}`;
  }
  return `${name} ${routerId} 0`;
}

/**
 * For each file, the file that must be read to its end before it. BMP files cannot be merged by time alone,
 * because a table dump carries the old times at which its routes were received.
 */
export function predecessors(files: readonly { feedKey: string | undefined; time: number }[]): (number | undefined)[] {
  const bmp = [...files.keys()].filter((at) => files[at].feedKey !== undefined);
  const continues = (at: number): boolean => files[at].feedKey === CONTINUATION;
  const first = bmp.findIndex(continues);
  // Files that are named feed by feed, as in "a1 a2 b1 b2", continue the one before. "a1 b1 a2 b2" go by time.
  const isNamedInOrder = first > 0 && bmp.slice(0, first).every((at) => files[at].feedKey === files[bmp[0]].feedKey);
  const connections: number[][] = [];
  for (const at of bmp) {
    if (!continues(at)) connections.push([at]);
    else if (isNamedInOrder) connections[connections.length - 1].push(at);
  }
  const before: (number | undefined)[] = files.map(() => undefined);
  const latest = new Map<string | undefined, number>();
  for (const connection of connections.sort(([a], [b]) => files[a].time - files[b].time)) {
    const { feedKey } = files[connection[0]];
    for (const at of connection) {
      before[at] = latest.get(feedKey);
      latest.set(feedKey, at);
    }
  }
  return before;
}
