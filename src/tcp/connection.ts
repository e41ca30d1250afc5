import type { Stamp } from '../base/time.js';
import { type Address, addressText, readAddress } from '../net/address.js';
import { type Packet, TCP_FLAG } from '../net/packet.js';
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

export class Connection {
  readonly endpoints: readonly [Endpoint, Endpoint];
  readonly streams: readonly [Stream, Stream];
  /** Set by the listener once it has seen its protocol here, which protects the connection from floods. */
  confirmed = false;
  handshakeComplete = false;
  wasReset = false;
  lastFrame: number;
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
    this.lastFrame = opened.frame;
  }

  get isClosed(): boolean {
    return this.wasReset || (this.streams[0].finished && this.streams[1].finished);
  }

  sideOf(fromLow: boolean): Side {
    return fromLow === this.forwardIsLow ? 0 : 1;
  }

  add(packet: Packet, side: Side, stamp: Stamp): void {
    const { tcpFlags, sequence, acknowledgement } = packet;
    const stream = this.streams[side];
    const reverse = this.streams[otherSide(side)];
    this.lastFrame = stamp.frame;
    if (tcpFlags & TCP_FLAG.rst) {
      if (this.wasReset || !stream.isNear(sequence)) return;
      // Its sequence number tells how far the stream had come.
      if (!stream.isAway(sequence) && stream.unseen === 0) stream.acknowledge(sequence, stamp);
      this.abort(side, 'rst', stamp);
    } else if (tcpFlags & TCP_FLAG.syn) {
      stream.synchronise(sequence);
      if (tcpFlags & TCP_FLAG.ack && !this.confirmed) reverse.synchronise((acknowledgement - 1) | 0);
      if (packet.wireEnd > packet.pos) stream.addSynData(segmentOf(packet, (sequence + 1) | 0, stamp));
    } else {
      // A bare ACK with a sequence number from elsewhere is forged, or of another connection on these ports.
      if (tcpFlags & TCP_FLAG.ack && (packet.wireEnd > packet.pos || !stream.isAway(sequence))) {
        if (side === 0 && reverse.initialSequence === ((acknowledgement - 1) | 0)) this.handshakeComplete = true;
        reverse.acknowledge(acknowledgement, stamp);
      }
      if (packet.wireEnd > packet.pos || tcpFlags & TCP_FLAG.fin) stream.add(segmentOf(packet, sequence, stamp));
    }
  }

  abort(side: Side, cause: CloseCause, stamp: Stamp): void {
    this.wasReset = true;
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
