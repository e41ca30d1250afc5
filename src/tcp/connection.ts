import { SECOND, type Stamp } from '../base/time.js';
import { type Address, addressText, readAddress } from '../net/address.js';
import { type Packet, TCP_FLAG } from '../net/packet.js';
import { Delivery, distance, type Stall } from './delivery.js';
import { type Signature, signatureOf, windowShiftOf } from './options.js';
import { type GapCause, type ReorderBudget, type Segment, Stream } from './stream.js';

/** 0 is the end that sent the first segment seen, or the SYN; 1 is the other. */
export type Side = 0 | 1;
export const otherSide = (side: Side): Side => (side === 0 ? 1 : 0);

export interface Endpoint {
  readonly address: Address;
  readonly text: string;
  readonly port: number;
}

/** `reused`: a new connection took its port pair. `forgotten`: the connection limit was reached. */
export type CloseCause = 'fin' | 'rst' | 'reused' | 'forgotten';

export interface ConnectionListener {
  data(side: Side, bytes: Buffer, stamp: Stamp): void;
  gap(side: Side, length: number, cause: GapCause, stamp: Stamp, missedSince?: Stamp): void;
  /** Called for each FIN and RST. After one side's FIN the other may still send. */
  closed(side: Side, cause: CloseCause, stamp: Stamp): void;
  /** What `side` sends is not getting through. It is called again with each sign of that. */
  stalled(side: Side, stall: Stall, stamp: Stamp): void;
  resumed(side: Side, stall: Stall, stamp: Stamp): void;
  /** No more bytes will come. */
  flushed(stamp: Stamp): void;
}

function endpoint(packet: Packet, addressAt: number, port: number): Endpoint {
  const address = readAddress(packet.bytes, addressAt, packet.addressWords);
  return { address, text: addressText(address), port };
}

function segmentOf({ bytes, pos, end, wireEnd, tcpFlags }: Packet, sequence: number, stamp: Stamp): Segment {
  return {
    sequence,
    data: bytes.subarray(pos, end),
    length: wireEnd - pos,
    fin: (tcpFlags & TCP_FLAG.fin) !== 0,
    stamp,
  };
}

const UNSCALED_WINDOW = 65_535;
/** Taken where the capture lacks the SYN that has the real one. */
const LIKELY_SHIFT = 4;
const MOST_SYN_ACKS = 8;

export class Connection {
  readonly endpoints: readonly [Endpoint, Endpoint];
  readonly streams: readonly [Stream, Stream];
  /** By the side that sends. */
  readonly deliveries: readonly [Delivery, Delivery];
  /** That of its first segment. */
  readonly signature: Signature | undefined;
  /** A RST that only some stacks would take. It counts if the ends then fall silent. */
  doubtfulReset: { readonly side: Side; readonly sequence: number; readonly stamp: Stamp } | undefined = undefined;
  /** Set by the listener once it has seen its protocol here, which protects the connection from floods. */
  confirmed = false;
  handshakeComplete = false;
  wasReset = false;
  /** By side: whether the capture has any segment from it. */
  readonly hasSent = [false, false];
  last: Stamp;
  private readonly windowShifts = [LIKELY_SHIFT, LIKELY_SHIFT];
  /** The sequence numbers of further SYN-ACKs to the same SYN. */
  private readonly otherAnswers: number[] = [];
  private listener: ConnectionListener | undefined = undefined;
  private readonly forwardIsLow: boolean;

  /** `fromLow` tells the two directions of later packets apart; see `Reassembler`. */
  constructor(
    packet: Packet,
    fromLow: boolean,
    readonly opened: Stamp,
    budget: ReorderBudget,
    private readonly listen: (connection: Connection) => ConnectionListener,
  ) {
    const source = endpoint(packet, packet.sourceAt, packet.sourcePort);
    const destination = endpoint(packet, packet.destinationAt, packet.destinationPort);
    const isAnswer = (packet.tcpFlags & TCP_FLAG.syn) !== 0 && (packet.tcpFlags & TCP_FLAG.ack) !== 0;
    this.endpoints = isAnswer ? [destination, source] : [source, destination];
    this.forwardIsLow = fromLow !== isAnswer;
    this.streams = [this.streamFrom(0, budget), this.streamFrom(1, budget)];
    this.deliveries = [this.deliveryFrom(0), this.deliveryFrom(1)];
    this.signature = signatureOf(packet);
    this.last = opened;
  }

  get isClosed(): boolean {
    return this.wasReset || (this.streams[0].finished && this.streams[1].finished);
  }

  sideOf(fromLow: boolean): Side {
    return fromLow === this.forwardIsLow ? 0 : 1;
  }

  add(packet: Packet, side: Side, stamp: Stamp): void {
    this.last = stamp;
    this.hasSent[side] = true;
    if (packet.tcpFlags & TCP_FLAG.rst) this.addReset(packet, side, stamp);
    else if (packet.tcpFlags & TCP_FLAG.syn) this.addSyn(packet, side, stamp);
    else this.addOrdinary(packet, side, stamp);
  }

  /** Nothing more has come from the ends, so a doubtful RST was taken. */
  settle(): void {
    const reset = this.doubtfulReset;
    if (reset) this.reset(reset.side, reset.sequence, reset.stamp);
  }

  private addSyn(packet: Packet, side: Side, stamp: Stamp): void {
    const { tcpFlags, sequence, acknowledgement } = packet;
    const stream = this.streams[side];
    // With SYN cookies, each answer to a repeated SYN has a number of its own.
    const isOtherAnswer = (stream.initialSequence ?? sequence) !== sequence;
    if (isOtherAnswer && this.otherAnswers.length < MOST_SYN_ACKS) this.otherAnswers.push(sequence);
    if (isOtherAnswer) return;
    stream.synchronise(sequence);
    this.windowShifts[side] = windowShiftOf(packet);
    if (tcpFlags & TCP_FLAG.ack && !this.confirmed) {
      this.streams[otherSide(side)].synchronise((acknowledgement - 1) | 0);
      this.deliveries[otherSide(side)].acknowledge(acknowledgement, packet.tcpWindow, stamp);
    }
    if (packet.wireEnd > packet.pos) stream.addSynData(segmentOf(packet, (sequence + 1) | 0, stamp));
  }

  private addOrdinary(packet: Packet, side: Side, stamp: Stamp): void {
    const { tcpFlags, sequence, acknowledgement } = packet;
    const stream = this.streams[side];
    const reverse = this.streams[otherSide(side)];
    const length = packet.wireEnd - packet.pos;
    if (this.otherAnswers.length > 0) this.chooseAnswer(((side === 0 ? acknowledgement : sequence) - 1) | 0);
    const isAway = stream.isAway(sequence);
    const reset = this.doubtfulReset;
    // What the other end had in flight proves nothing, but an answer to the RST does (RFC 5961 s3.2).
    if (reset && !isAway && (side === reset.side || length === 0 || stamp.time - reset.stamp.time > SECOND))
      this.doubtfulReset = undefined;
    // A bare ACK with a sequence number from elsewhere is forged, or of another connection on these ports.
    if (tcpFlags & TCP_FLAG.ack && (length > 0 || !isAway)) {
      if (side === 0 && reverse.initialSequence === ((acknowledgement - 1) | 0)) this.handshakeComplete = true;
      reverse.acknowledge(acknowledgement, stamp);
      if (
        distance(acknowledgement, reverse.end ?? acknowledgement) >= -UNSCALED_WINDOW &&
        reverse.isNear(acknowledgement)
      )
        this.deliveries[otherSide(side)].acknowledge(acknowledgement, packet.tcpWindow, stamp);
    }
    if (length > 0 || tcpFlags & TCP_FLAG.fin) stream.add(segmentOf(packet, sequence, stamp));
    if (length > 0 && !this.wasReset && stream.isNear(sequence)) this.deliveries[side].send(sequence, length, stamp);
  }

  private chooseAnswer(sequence: number): void {
    if (this.otherAnswers.includes(sequence) && !this.streams[1].hasData) this.streams[1].synchronise(sequence, true);
  }

  /** RFC 9293 s3.10.7.4: a RST counts only inside the window, and under RFC 5961 only at its very start. */
  private addReset(packet: Packet, side: Side, stamp: Stamp): void {
    const { sequence } = packet;
    const { next = sequence, end = sequence, finished } = this.streams[side];
    const { acknowledged = next, window } = this.deliveries[side];
    if (this.wasReset || (this.signature && this.confirmed && !signatureOf(packet) && packet.pos <= packet.capturedEnd))
      return;
    const first = distance(next, acknowledged) < 0 ? acknowledged : next;
    const last = distance(end, acknowledged) > 0 ? acknowledged : end + Number(finished);
    const beyond = distance(last, sequence);
    if (distance(first, sequence) < 0) return;
    if (beyond <= 0) this.reset(side, sequence, stamp);
    else if (beyond <= Math.max(UNSCALED_WINDOW, window * 2 ** this.windowShifts[otherSide(side)]))
      this.doubtfulReset ??= { side, sequence, stamp };
  }

  private reset(side: Side, sequence: number, stamp: Stamp): void {
    const stream = this.streams[side];
    // Its sequence number tells how far the stream had come.
    if (!stream.isAway(sequence) && stream.unseen === 0) stream.acknowledge(sequence, stamp);
    this.abort(side, 'rst', stamp);
  }

  abort(side: Side, cause: CloseCause, stamp: Stamp): void {
    this.wasReset = true;
    this.doubtfulReset = undefined;
    this.flush(stamp);
    if (this.listener || this.handshakeComplete) this.consumer().closed(side, cause, stamp);
  }

  flush(stamp: Stamp): void {
    for (const stream of this.streams) stream.flush(stamp);
    this.listener?.flushed(stamp);
  }

  /** Made on first use, so that a SYN flood builds none. */
  private consumer(): ConnectionListener {
    this.listener ??= this.listen(this);
    return this.listener;
  }

  private deliveryFrom(side: Side): Delivery {
    return new Delivery({
      stalled: (stall) => this.listener?.stalled(side, stall, this.last),
      resumed: (stall) => this.listener?.resumed(side, stall, this.last),
    });
  }

  private streamFrom(side: Side, budget: ReorderBudget): Stream {
    return new Stream(
      {
        data: (bytes, stamp) => this.consumer().data(side, bytes, stamp),
        gap: (length, cause, stamp, missedSince) => this.consumer().gap(side, length, cause, stamp, missedSince),
        fin: (stamp) => this.consumer().closed(side, 'fin', stamp),
      },
      budget,
    );
  }
}
