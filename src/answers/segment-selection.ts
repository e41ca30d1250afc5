import { getOrCreate, takeOldest } from '../base/collections.js';
import { LIMITS } from '../base/limits.js';
import type { Frame } from '../capture/frame.js';
import type { Direction } from '../model/direction.js';
import { addressText, readAddress } from '../net/address.js';
import { type Packet, TCP_FLAG } from '../net/packet.js';

/** One TCP segment, in the frames that it came in. */
export interface Segment {
  readonly number: number;
  readonly frames: readonly Frame[];
  readonly start: number;
  readonly end: number;
  readonly comments: string[];
}

/** How much a segment is wanted: `context` goes in only if something of its connection is `chosen`. */
export type Need = 'chosen' | 'context';

interface Side {
  /** Those that a message still to come may lie in. */
  open: Segment[];
  latest: Segment | undefined;
  /** The latest that were taken, to know their retransmissions by. */
  readonly taken: Segment[];
  /** The sequence number whose acknowledgement is still to be taken. */
  awaited: number | undefined;
}

interface Talk {
  readonly sides: Map<string, Side>;
  readonly context: Set<Segment>;
  initialSequence: number | undefined;
  isChosen: boolean;
}

const REMEMBERED = 64;
const MOST_OPEN = 20_000;

const overlaps = ({ start, end }: Segment, from: number, to: number): boolean =>
  ((end - from) | 0) > 0 && ((to - start) | 0) > 0;

const pairKey = (a: string, b: string): string => (a < b ? `${a} ${b}` : `${b} ${a}`);

/** Picks the segments that chosen messages need, unchanged. Only those, and the ones not yet judged, are in memory. */
export class SegmentSelection {
  private readonly talks = new Map<string, Talk>();
  private readonly chosen = new Set<Segment>();

  /** `need`: of the segment itself, whatever it carries. */
  add(packet: Packet, frames: readonly Frame[], number: number, need: Need | undefined): void {
    const { bytes, addressWords, tcpFlags, sequence } = packet;
    const from = `${addressText(readAddress(bytes, packet.sourceAt, addressWords))} ${packet.sourcePort}`;
    const to = `${addressText(readAddress(bytes, packet.destinationAt, addressWords))} ${packet.destinationPort}`;
    const isOpening = (tcpFlags & (TCP_FLAG.syn | TCP_FLAG.ack)) === TCP_FLAG.syn;
    if (isOpening && this.talks.get(pairKey(from, to))?.initialSequence !== sequence)
      this.talks.delete(pairKey(from, to));
    const [talk, side, other] = this.find(from, to);
    if (isOpening) talk.initialSequence = sequence;
    const length = packet.wireEnd - packet.pos;
    const end = (sequence + length + (tcpFlags & TCP_FLAG.syn ? 1 : 0)) | 0;
    const segment = { number, frames: frames.map((frame) => frame.copy()), start: sequence, end, comments: [] };
    side.latest = segment;
    if (length > 0 && side.open.push(segment) > MOST_OPEN) side.open = side.open.slice(MOST_OPEN / 2);
    if (need) this.take(talk, side, segment, need);

    const isRepeat = length > 0 && side.taken.some((taken) => overlaps(taken, sequence, end));
    const acknowledges =
      length === 0 &&
      tcpFlags & TCP_FLAG.ack &&
      other.awaited !== undefined &&
      ((packet.acknowledgement - other.awaited) | 0) >= 0;
    if (acknowledges) other.awaited = undefined;
    if (isRepeat || acknowledges || tcpFlags & TCP_FLAG.syn) this.take(talk, side, segment, 'context');
  }

  /** A message of `length` bytes ends before sequence number `end`. */
  message(direction: Direction, end: number, length: number, need: Need | undefined): void {
    const [talk, side] = this.findDirection(direction);
    if (need)
      for (const segment of side.open) if (overlaps(segment, end - length, end)) this.take(talk, side, segment, need);
    if (side.open.length > 0 && ((side.open[0].end - end) | 0) <= 0)
      side.open = side.open.filter((segment) => ((segment.end - end) | 0) > 0);
  }

  /** Something happened at a frame. Call it before `message`, which lets go of segments. */
  event(direction: Direction, frame: number, comments: readonly string[], need: Need | undefined): void {
    const [talk, ...sides] = this.findDirection(direction);
    for (const side of sides) {
      const segment = side.latest?.number === frame ? side.latest : side.open.find(({ number }) => number === frame);
      segment?.comments.push(...comments);
      if (segment && need) this.take(talk, side, segment, need);
    }
  }

  /** In the order of the source. */
  segments(): Segment[] {
    return [...this.chosen].sort((a, b) => a.number - b.number);
  }

  private take(talk: Talk, side: Side, segment: Segment, need: Need): void {
    if (segment.end !== segment.start && side.taken.at(-1) !== segment) {
      if (side.taken.push(segment) > REMEMBERED) side.taken.shift();
      side.awaited = segment.end;
    }
    talk.context.add(segment);
    talk.isChosen ||= need === 'chosen';
    if (!talk.isChosen) return;
    for (const waiting of talk.context) this.chosen.add(waiting);
    talk.context.clear();
  }

  private findDirection({ from, to }: Direction): [Talk, Side, Side] {
    return this.find(`${from.text} ${from.port}`, `${to.text} ${to.port}`);
  }

  private find(from: string, to: string): [Talk, Side, Side] {
    const key = pairKey(from, to);
    if (this.talks.size > 2 * LIMITS.connections) this.forgetSilent();
    const talk = getOrCreate(this.talks, key, () => ({
      sides: new Map(),
      context: new Set<Segment>(),
      initialSequence: undefined,
      isChosen: false,
    }));
    const sideOf = (end: string): Side =>
      getOrCreate(talk.sides, end, () => ({ open: [], latest: undefined, taken: [], awaited: undefined }));
    return [talk, sideOf(from), sideOf(to)];
  }

  /** A flood of SYNs must not push the real sessions out. */
  private forgetSilent(): void {
    for (const [key, { isChosen, context }] of this.talks) if (!isChosen && context.size <= 2) this.talks.delete(key);
    takeOldest(this.talks, Math.max(0, this.talks.size - LIMITS.connections));
  }
}
