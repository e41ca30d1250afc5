import { uint16 } from '../base/reader.js';
import type { Stamp } from '../base/time.js';
import {
  CLASSIC_MAX_BYTES,
  declaredLength,
  HEADER_BYTES,
  hasMarker,
  isHeader,
  lengthSuitsType,
  MARKER,
  MARKER_BYTES,
  startsLikeMarker,
  typeAt,
} from './header.js';

export interface FramerSink {
  /**
   * A whole message, or just the header of one whose marker or length the sender got wrong. The bytes may be kept.
   * `following` is how many bytes have been pushed after it.
   */
  message(bytes: Buffer, stamp: Stamp, following: number): void;
  /** Whether a length above 4096 is known to be the sender's error. */
  forbidsExtended(): boolean;
}

/**
 * `framed`: the next byte starts a message, so a bad header is the sender's.
 * `joined`: the capture starts here, perhaps in mid-message.
 * `lost`: after a hole; a header must prove itself, since payload can look like one.
 * `broken`: after the sender's error; the next sound header resumes.
 */
type Mode = 'framed' | 'joined' | 'lost' | 'broken';

/** Cuts one direction's bytes into BGP messages. */
export class Framer {
  /** Bytes passed over in search of a header. */
  skipped = 0;
  private mode: Mode;
  private chunks: Buffer[] = [];
  private held = 0;
  private needed = HEADER_BYTES;
  /** What is left of a message that a hole destroyed. */
  private toDiscard = 0;

  constructor(
    private readonly sink: FramerSink,
    fromStart: boolean,
  ) {
    this.mode = fromStart ? 'framed' : 'joined';
  }

  push(bytes: Buffer, stamp: Stamp): void {
    const discarded = Math.min(this.toDiscard, bytes.length);
    this.toDiscard -= discarded;
    if (discarded === bytes.length) return;
    const fresh = discarded > 0 ? bytes.subarray(discarded) : bytes;
    this.held += fresh.length;
    // Joining copies the bytes anyway.
    const isJoined = this.held >= this.needed && this.chunks.length > 0;
    this.chunks.push(isJoined ? fresh : Buffer.from(fresh));
    if (this.held >= this.needed) this.cut(stamp, false);
  }

  gap(length: number, stamp: Stamp): void {
    const rest = this.flush(stamp);
    const knowsLength = rest.length >= MARKER_BYTES + 2 && hasMarker(rest, 0);
    const toBoundary = (knowsLength ? declaredLength(rest, 0) - rest.length : this.toDiscard) - length;
    // A hole that ends inside the message it began in leaves the next boundary known.
    this.toDiscard = Math.max(0, toBoundary);
    this.mode = toBoundary >= 0 ? 'framed' : 'lost';
  }

  /** Gives out all that can be had without more bytes, and returns the start of an unfinished message. */
  flush(stamp: Stamp): Buffer {
    if (this.held >= HEADER_BYTES) this.cut(stamp, true);
    const rest = Buffer.concat(this.mode === 'framed' ? this.chunks : []);
    this.skipped += this.held - rest.length;
    if (rest.length > 0) this.mode = 'lost';
    this.keep(Buffer.alloc(0), 0);
    this.needed = HEADER_BYTES;
    return rest;
  }

  private keep(bytes: Buffer, from: number): void {
    this.held = bytes.length - from;
    this.chunks = this.held > 0 ? [bytes.subarray(from)] : [];
  }

  private cut(stamp: Stamp, final: boolean): void {
    const bytes = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks);
    let at = 0;
    this.needed = HEADER_BYTES;
    while (bytes.length - at >= HEADER_BYTES) {
      if (this.mode !== 'framed') {
        const found = this.search(bytes, at, final);
        this.skipped += found - at;
        at = found;
        if (this.isSearching) break;
      }
      const length = declaredLength(bytes, at);
      if (this.isUnframeable(bytes, at, length)) {
        this.sink.message(bytes.subarray(at, at + HEADER_BYTES), stamp, bytes.length - at - HEADER_BYTES);
        this.mode = 'broken';
        at++;
      } else if (at + length > bytes.length) {
        if (length <= CLASSIC_MAX_BYTES || !this.sink.forbidsExtended()) this.needed = length;
        break;
      } else {
        const message = length === bytes.length ? bytes : bytes.subarray(at, at + length);
        this.sink.message(message, stamp, bytes.length - at - length);
        at += length;
      }
    }
    this.keep(bytes, at);
  }

  private get isSearching(): boolean {
    return this.mode !== 'framed';
  }

  private isUnframeable(bytes: Buffer, at: number, length: number): boolean {
    if (!hasMarker(bytes, at) || length < HEADER_BYTES) return true;
    if (length <= CLASSIC_MAX_BYTES ? lengthSuitsType(bytes, at) : !this.sink.forbidsExtended()) return false;
    // An illegal length may be true or garbage. Garbage would swallow the messages after it.
    const next = nextHeader(bytes, at + HEADER_BYTES);
    return next >= 0 && next < at + length;
  }

  /** Returns how far the bytes can be dropped, and turns `framed` if a message starts there. */
  private search(bytes: Buffer, from: number, final: boolean): number {
    if (this.mode === 'joined') {
      const startsWithMessage = isHeader(bytes, from) || isSelfContained(bytes, from);
      this.mode = startsWithMessage ? 'framed' : 'lost';
      if (startsWithMessage) return from;
    }
    for (let at = nextHeader(bytes, from); at >= 0; at = nextHeader(bytes, at + 1)) {
      const proven = this.mode === 'broken' || isProven(bytes, at);
      if (proven) this.mode = 'framed';
      if (proven || (proven === undefined && !final && !isOverruled(bytes, at))) return at;
    }
    return Math.max(from, bytes.length - HEADER_BYTES + 1);
  }
}

function nextHeader(bytes: Buffer, from: number): number {
  for (
    let at = bytes.indexOf(MARKER, from);
    at >= 0 && at + HEADER_BYTES <= bytes.length;
    at = bytes.indexOf(MARKER, at + 1)
  ) {
    if (isHeader(bytes, at)) return at;
  }
  return -1;
}

/** A marker and a length that ends at the next marker or with the bytes, whatever the type. */
function isSelfContained(bytes: Buffer, at: number): boolean {
  const end = at + declaredLength(bytes, at);
  if (!hasMarker(bytes, at) || end < at + HEADER_BYTES || end > bytes.length) return false;
  return startsLikeMarker(bytes, end);
}

/** Whether the header at `at` is a true one; undefined until its whole message is there. */
function isProven(bytes: Buffer, at: number): boolean | undefined {
  const length = declaredLength(bytes, at);
  if (at + length > bytes.length) return undefined;
  if (typeAt(bytes, at) === 'OPEN' && bytes[at + HEADER_BYTES] !== 4) return false;
  if (typeAt(bytes, at) === 'UPDATE') {
    const withdrawn = uint16(bytes, at + HEADER_BYTES);
    if (23 + withdrawn > length || 23 + withdrawn + uint16(bytes, at + 21 + withdrawn) > length) return false;
  }
  return isSelfContained(bytes, at);
}

/** An unfinished candidate loses to a proven message inside it, so that a false length cannot stall the stream. */
function isOverruled(bytes: Buffer, candidate: number): boolean {
  const next = nextHeader(bytes, candidate + 1);
  return next >= 0 && isProven(bytes, next) !== false;
}
