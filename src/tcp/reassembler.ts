import { takeOldest } from '../base/collections.js';
import { type Finding, finding } from '../base/finding.js';
import { LIMITS } from '../base/limits.js';
import { grouped } from '../base/text.js';
import type { Stamp } from '../base/time.js';
import { addressText, readAddress } from '../net/address.js';
import { type Packet, TCP_FLAG } from '../net/packet.js';
import { Connection, type ConnectionListener, otherSide } from './connection.js';
import { connectionKey, isFromLow } from './connection-key.js';
import type { ReorderBudget, Stream } from './stream.js';

export interface ReassemblerHooks {
  listen(connection: Connection): ConnectionListener;
  /** A connection is let go that its listener never confirmed. */
  unconfirmed(connection: Connection): void;
  report(problem: Finding): void;
  /** Whether the payload is of the listener's protocol, and if so whether only a stream's first bytes look like it. */
  recognise(packet: Packet): 'opening' | 'continuing' | undefined;
}

/** Evicting in batches keeps a full table from paying for it on every packet. */
const EVICTION_BATCH = 256;

const isOf = (connection: Connection, { sequence }: Packet, fromLow: boolean): boolean =>
  connection.streams[connection.sideOf(fromLow)].spans(sequence);

/** Sorts segments into connections. Unconfirmed ones have a table of their own, which floods can only churn. */
export class Reassembler {
  private readonly tentative = new Map<string, Connection>();
  private readonly confirmed = new Map<string, Connection>();
  /** Kept for a while, to absorb retransmissions and data still in flight. */
  private readonly closed = new Map<string, Connection>();
  private readonly budget: ReorderBudget = { bytes: 0 };
  /** Those with a doubtful RST, by key. */
  private readonly doubtful = new Map<string, Connection>();
  private floodReported = false;

  constructor(private readonly hooks: ReassemblerHooks) {}

  /** Whether later segments can still change what the earlier ones mean. */
  get isUndecided(): boolean {
    return this.budget.bytes > 0 || this.doubtful.size > 0;
  }

  /** Returns whether the segment belongs to a connection. Without `mayOpen` it can only join a known one. */
  add(packet: Packet, stamp: Stamp, mayOpen: boolean): boolean {
    const fromLow = isFromLow(packet);
    const key = connectionKey(packet, fromLow);
    if (this.doubtful.size > 0 && packet.tcpFlags & TCP_FLAG.syn) this.settleBetween(packet, stamp);
    const connection =
      this.find(key, packet, fromLow, stamp) ?? (mayOpen ? this.open(key, packet, fromLow, stamp) : undefined);
    if (!connection) return false;
    const { confirmed, isClosed } = connection;
    connection.add(packet, connection.sideOf(fromLow), stamp);
    if (connection.doubtfulReset && confirmed) this.doubtful.set(key, connection);
    else if (this.doubtful.get(key) === connection) this.doubtful.delete(key);
    if (connection.isClosed && !isClosed) this.retire(key, connection, stamp);
    else if (connection.confirmed && !confirmed && !isClosed) this.promote(key, connection, stamp);
    return true;
  }

  flush(stamp: Stamp): void {
    for (const connection of this.doubtful.values()) connection.settle();
    for (const table of [this.confirmed, this.closed]) for (const connection of table.values()) connection.flush(stamp);
    for (const connection of this.tentative.values()) this.release(connection, stamp);
  }

  /** Peers that connect anew have taken the RST. */
  private settleBetween({ bytes, sourceAt, destinationAt, addressWords }: Packet, stamp: Stamp): void {
    const addresses = [sourceAt, destinationAt].map((at) => addressText(readAddress(bytes, at, addressWords)));
    for (const [key, connection] of this.doubtful) {
      if (!connection.endpoints.every(({ text }) => addresses.includes(text))) continue;
      this.doubtful.delete(key);
      connection.settle();
      this.retire(key, connection, stamp);
    }
  }

  private find(key: string, packet: Packet, fromLow: boolean, stamp: Stamp): Connection | undefined {
    const running = this.confirmed.get(key);
    const attempt = this.tentative.get(key);
    if (packet.tcpFlags & TCP_FLAG.syn) {
      const repeated = [attempt, running].find(
        (known) => known?.streams[known.sideOf(fromLow)].initialSequence === packet.sequence,
      );
      if (repeated || (packet.tcpFlags & TCP_FLAG.ack) === 0) return repeated;
      const answers = (known: Connection | undefined): boolean =>
        known?.streams[otherSide(known.sideOf(fromLow))].initialSequence === ((packet.acknowledgement - 1) | 0);
      if (running && !answers(attempt)) return answers(running) ? running : undefined;
      // An answer to a new SYN proves a new connection: an established peer would send a plain ACK.
      if (running) this.displace(key, running, stamp);
      return attempt;
    }
    const earlier = running || attempt ? this.closed.get(key) : undefined;
    if (
      earlier &&
      isOf(earlier, packet, fromLow) &&
      ![running, attempt].some((each) => each && isOf(each, packet, fromLow))
    )
      return earlier;
    if (running && attempt) {
      if (attempt.streams[attempt.sideOf(fromLow)].initialSequence !== ((packet.sequence - 1) | 0)) return running;
      if ((packet.tcpFlags & TCP_FLAG.rst) === 0) this.displace(key, running, stamp);
      return attempt;
    }
    if (attempt) return attempt;
    const known = running ?? this.closed.get(key);
    if (!known) return undefined;
    const stream = known.streams[known.sideOf(fromLow)];
    if (!this.isOfNewConnection(packet, stream, known.isClosed))
      return running || stream.isNear(packet.sequence) ? known : undefined;
    if (running) this.displace(key, running, stamp);
    return undefined;
  }

  /** A port pair can be used again with a handshake that the capture lacks. */
  private isOfNewConnection(packet: Packet, stream: Stream, isClosed: boolean): boolean {
    if (isClosed ? stream.mayStartAt(packet.sequence) : !stream.isAway(packet.sequence)) return false;
    const payload = this.hooks.recognise(packet);
    return payload === 'opening' || (payload === 'continuing' && stream.isFarBehind(packet.sequence));
  }

  private open(key: string, packet: Packet, fromLow: boolean, stamp: Stamp): Connection | undefined {
    const carriesNothing = packet.wireEnd === packet.pos && (packet.tcpFlags & TCP_FLAG.syn) === 0;
    if (carriesNothing || packet.tcpFlags & TCP_FLAG.rst) return undefined;
    const replaced = this.tentative.get(key);
    if (replaced) this.release(replaced, stamp);
    if (this.tentative.size >= LIMITS.tentativeConnections) {
      for (const oldest of takeOldest(this.tentative, EVICTION_BATCH)) this.release(oldest, stamp);
      const message = `over ${grouped(LIMITS.tentativeConnections)} connection attempts are open; the oldest are forgotten`;
      if (!this.floodReported) this.hooks.report(finding('tcp.syn-flood', message));
      this.floodReported = true;
    }
    const connection = new Connection(packet, fromLow, stamp, this.budget, this.hooks.listen);
    this.tentative.set(key, connection);
    return connection;
  }

  private release(connection: Connection, stamp: Stamp): void {
    connection.flush(stamp);
    if (!connection.confirmed) this.hooks.unconfirmed(connection);
  }

  private displace(key: string, running: Connection, stamp: Stamp): void {
    this.doubtful.delete(key);
    running.abort(0, 'reused', stamp);
    this.retire(key, running, stamp);
  }

  private promote(key: string, connection: Connection, stamp: Stamp): void {
    this.tentative.delete(key);
    this.confirmed.set(key, connection);
    if (this.confirmed.size <= LIMITS.connections) return;
    const message = `over ${grouped(LIMITS.connections)} sessions are open; the ${EVICTION_BATCH} idle longest are forgotten`;
    this.hooks.report(finding('tcp.connection-limit', message));
    const idlest = [...this.confirmed].sort(([, a], [, b]) => a.last.frame - b.last.frame).slice(0, EVICTION_BATCH);
    for (const [idleKey, idle] of idlest) {
      this.confirmed.delete(idleKey);
      this.doubtful.delete(idleKey);
      idle.abort(0, 'forgotten', stamp);
    }
  }

  private retire(key: string, connection: Connection, stamp: Stamp): void {
    (this.confirmed.get(key) === connection ? this.confirmed : this.tentative).delete(key);
    this.release(connection, stamp);
    if (!connection.confirmed) return;
    this.closed.delete(key);
    this.closed.set(key, connection);
    if (this.closed.size <= LIMITS.closedConnections) return;
    for (const oldest of takeOldest(this.closed, EVICTION_BATCH)) oldest.flush(stamp);
  }
}
