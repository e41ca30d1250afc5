import { finding } from '../../base/finding.js';
import { uint16 } from '../../base/reader.js';
import { count } from '../../base/text.js';
import type { Stamp } from '../../base/time.js';
import { hasMarker, MARKER, MARKER_BYTES } from '../../bgp/header.js';
import { BMP_HEADER_BYTES, bmpHeaderProblem, bmpLength } from '../../capture/monitor-records.js';
import type { ConnectionListener, Side } from '../../tcp/connection.js';
import type { PeerSink } from '../peer-events.js';
import type { BmpConnection } from './connection.js';
import { PEER_HEADER_BYTES } from './messages.js';

const BODY_AT = BMP_HEADER_BYTES + PEER_HEADER_BYTES;
/** Where the first BGP message lies in a route monitoring, a mirroring and a Peer Up message. */
const MARKER_PLACES = [BODY_AT, BODY_AT + 4, BODY_AT + 20];
const INITIATION = 4;

/** Whether a BMP message certainly starts at `at`. Every transit segment is asked, and nearly all fail at once. */
export const startsBmp = (bytes: Buffer, at: number, end: number): boolean =>
  end - at >= BMP_HEADER_BYTES && (bytes[at] === 3 || bytes[at] === 4) && bytes[at + 1] === 0 && isSure(bytes, at, end);

function isSure(bytes: Buffer, at: number, end: number): boolean {
  const [type, next] = [bytes[at + 5], at + bmpLength(bytes, at)];
  if (type > 6 || bmpHeaderProblem(bytes, at)) return false;
  if (MARKER_PLACES.some((place) => at + place + MARKER_BYTES <= Math.min(end, next) && hasMarker(bytes, at + place)))
    return true;
  const isFollowed =
    next === end || (next + BMP_HEADER_BYTES <= end && bytes[next] === bytes[at] && !bmpHeaderProblem(bytes, next));
  // A router may send the headers in a segment of their own. Most peers have type 0 and no distinguisher.
  const isBareHeader =
    end - at >= 18 && end - at <= BODY_AT && bytes[at + BMP_HEADER_BYTES] === 0 && bytes.readBigUInt64BE(at + 8) === 0n;
  if (type !== INITIATION)
    return (isFollowed || isBareHeader) && next - at > BODY_AT && bytes[at + BMP_HEADER_BYTES] <= 3;
  let tlv = at + BMP_HEADER_BYTES;
  while (tlv + 4 <= Math.min(next, end) && uint16(bytes, tlv) <= 4) tlv += 4 + uint16(bytes, tlv + 2);
  return tlv === next && next > at + BMP_HEADER_BYTES;
}

/** Where the first sure message starts, or -1. */
export function findBmp(bytes: Buffer, from: number, end: number): number {
  if (startsBmp(bytes, from, end)) return from;
  const part = bytes.subarray(from, end);
  for (let marker = part.indexOf(MARKER); marker >= 0; marker = part.indexOf(MARKER, marker + 1)) {
    const place = MARKER_PLACES.find((each) => each <= marker && startsBmp(part, marker - each, part.length));
    if (place !== undefined) return from + marker - place;
  }
  return -1;
}

/** Cuts the TCP stream from a router to its station into BMP messages. */
export class BmpStream implements ConnectionListener {
  private chunks: Buffer[] = [];
  private held = 0;
  private needed = BMP_HEADER_BYTES;
  private isInStep = false;
  private connection: BmpConnection | undefined = undefined;

  /** `connect` is asked once a message has been found. Side 0 sent the first segment, so it is the router. */
  constructor(
    private readonly sink: PeerSink,
    private readonly connect: () => BmpConnection,
  ) {}

  data(side: Side, data: Buffer, stamp: Stamp): void {
    if (side !== 0) return;
    this.held += data.length;
    this.chunks.push(this.held < this.needed ? Buffer.from(data) : data);
    if (this.held < this.needed) return;
    const bytes = Buffer.concat(this.chunks, this.held);
    let at = 0;
    for (this.needed = BMP_HEADER_BYTES; bytes.length - at >= this.needed; ) {
      if (!this.isInStep) {
        const found = findBmp(bytes, at, bytes.length);
        this.isInStep = found >= 0;
        at = this.isInStep ? found : Math.max(at, bytes.length - 2 * BODY_AT);
        if (!this.isInStep) break;
      }
      this.connection ??= this.connect();
      this.isInStep = !bmpHeaderProblem(bytes, at);
      this.needed = this.isInStep ? bmpLength(bytes, at) : BMP_HEADER_BYTES;
      if (bytes.length - at < this.needed) break;
      this.connection.add(bytes, at, at + this.needed, stamp);
      at += this.isInStep ? this.needed : 1;
      this.needed = BMP_HEADER_BYTES;
    }
    this.chunks = at < bytes.length ? [bytes.subarray(at)] : [];
    this.held = bytes.length - at;
  }

  gap(side: Side, length: number, _: unknown, stamp: Stamp): void {
    if (side !== 0) return;
    Object.assign(this, { chunks: [], held: 0, needed: BMP_HEADER_BYTES, isInStep: false });
    this.sink.emit({
      kind: 'input',
      stamp,
      finding: finding('tcp.gap', `the capture lacks ${count(length, 'byte')} of a BMP connection`),
    });
    this.connection?.noteLoss(
      `the capture lost bytes of the feed at frame ${stamp.frame}, so the table may be incomplete`,
      stamp,
    );
  }

  closed(_: Side, __: unknown, stamp: Stamp): void {
    this.connection?.disconnect(stamp);
  }

  /** A station that is slow to read delays the feed, and changes nothing in it. */
  stalled(): void {}

  resumed(): void {}

  flushed(): void {
    if (this.isInStep && this.held > 0)
      this.connection?.noteLoss('the feed stops in the middle of a message, so the table may be incomplete');
    this.held = 0;
  }
}
