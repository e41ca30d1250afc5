import { type Finding, finding } from '../../base/finding.js';
import { count, grouped } from '../../base/text.js';
import type { Stamp } from '../../base/time.js';
import { Framer } from '../../bgp/framer.js';
import { declaredLength, HEADER_BYTES, startsLikeMarker } from '../../bgp/header.js';
import {
  type CloseCause,
  type Connection,
  type ConnectionListener,
  otherSide,
  type Side,
} from '../../tcp/connection.js';
import type { Stall } from '../../tcp/delivery.js';
import type { GapCause } from '../../tcp/stream.js';
import type { Link, PeerSink } from '../peer-events.js';
import { LEAST_CLOSED_TIME, REPORT_AFTER, stallFinding, Unacknowledged } from './stalls.js';

function gapFindings(length: number, cause: GapCause, isExcerpt: boolean): Finding[] {
  const bytes = count(length, 'byte');
  if (isExcerpt && cause !== 'snaplen') return [finding('capture.excerpt', `this extract leaves out ${bytes}`)];
  if (cause === 'late')
    return [finding('tcp.gap', `${bytes} from before the capture began came out of order, and are left out`)];
  if (cause === 'snaplen') return [finding('capture.snaplen', `the capture cut ${bytes} off this frame`)];
  const gap = finding(
    'tcp.gap',
    `the capture lacks ${bytes} of this stream; the messages that they belong to are lost`,
  );
  return cause === 'lost'
    ? [gap]
    : [gap, finding('tcp.reorder-limit', 'the reassembly buffer filled up while these bytes were missing')];
}

interface KnownStall {
  readonly side: Side;
  readonly frame: number;
  /** A copy from the last sign of it that was wanted. */
  seen: Stall;
  hasEvent: boolean;
}

/** Turns a TCP connection into peer events, from when it shows some BGP. */
export class SessionListener implements ConnectionListener {
  private readonly framers: (Framer | undefined)[] = [undefined, undefined];
  private link: Link | undefined = undefined;
  private sawMarker = false;
  /** By side: losses from before anything showed this to be BGP. */
  private readonly untold: ({ length: number; cause: GapCause } | undefined)[] = [undefined, undefined];
  private readonly unacknowledged = [new Unacknowledged(), new Unacknowledged()];
  private readonly stalls = new Map<Stall, KnownStall>();

  constructor(
    private readonly connection: Connection,
    private readonly sink: PeerSink,
    private readonly isExcerpt: boolean,
  ) {}

  data(side: Side, bytes: Buffer, stamp: Stamp): void {
    this.sawMarker ||= bytes.length > 1 && startsLikeMarker(bytes, 0);
    this.framer(side).push(bytes, stamp);
  }

  gap(side: Side, length: number, cause: GapCause, found: Stamp, missedSince = found): void {
    if (cause !== 'late') this.framer(side).gap(length, found);
    const stamp = this.sink.accepts(found) ? found : missedSince;
    if (!this.sink.accepts(stamp)) return;
    // Floods are full of holes and cut frames, so a loss alone makes no session.
    if (this.link || this.sawMarker || this.connection.handshakeComplete) this.lose(side, length, cause, stamp);
    else if (cause === 'snaplen' || this.connection.streams[side].initialSequence !== undefined)
      this.untold[side] = { length: length + (this.untold[side]?.length ?? 0), cause };
  }

  stalled(side: Side, stall: Stall, stamp: Stamp): void {
    const { link, sink } = this;
    if (!link || !sink.accepts(stamp)) return;
    let known = this.stalls.get(stall);
    if (!known) {
      const first = stall.cause === 'window' ? undefined : this.unacknowledged[side].firstAfter(stall.acknowledged);
      const frame = first?.frame ?? stall.since.frame;
      known = { side, frame, seen: stall, hasEvent: false };
      this.stalls.set(stall, known);
      sink.emit({
        kind: 'stalled',
        link,
        side,
        stamp,
        cause: stall.cause,
        from: first?.position ?? sink.position,
        frame,
      });
    }
    known.seen = { ...stall };
    if (stamp.time - stall.since.time >= REPORT_AFTER) this.warn(known, stamp, false);
  }

  resumed(side: Side, stall: Stall, stamp: Stamp): void {
    const { link } = this;
    const known = this.stalls.get(stall);
    if (!link || !known || !this.sink.accepts(stamp)) return;
    this.stalls.delete(stall);
    this.sink.emit({ kind: 'delivered', link, side, stamp, cause: stall.cause });
    known.seen.last = stamp;
    if (stall.cause === 'window' && stamp.time - stall.since.time >= LEAST_CLOSED_TIME) this.warn(known, stamp, true);
  }

  closed(side: Side, cause: CloseCause, stamp: Stamp): void {
    this.finish(side, stamp);
    const answersUnseen = this.connection.streams[otherSide(side)].unseen > 0;
    if (this.link)
      this.sink.emit({ kind: 'closed', link: this.link, side, stamp: this.inOrder(stamp), cause, answersUnseen });
  }

  flushed(stamp: Stamp): void {
    this.finish(0, stamp);
    this.finish(1, stamp);
  }

  private warn(known: KnownStall, stamp: Stamp, isOver: boolean): void {
    const { link } = this;
    if (!link || known.hasEvent) return;
    known.hasEvent = true;
    const { side, frame, seen } = known;
    const findings = [stallFinding(seen, frame, link.ends[otherSide(side)].text, isOver)];
    const text =
      seen.cause === 'window' ? 'stalled: the receiver has stopped reading' : 'stalled: data is not acknowledged';
    this.sink.emit({ kind: 'remark', link, side, stamp, state: 'note', text, findings });
  }

  private lose(side: Side, length: number, cause: GapCause, stamp: Stamp): void {
    this.sink.emit({
      kind: 'lost',
      link: this.start(stamp),
      side,
      stamp,
      length,
      findings: gapFindings(length, cause, this.isExcerpt),
    });
  }

  private finish(side: Side, stamp: Stamp): void {
    for (const known of this.stalls.values()) this.warn(known, this.inOrder(stamp), false);
    const rest = this.framers[side]?.flush(stamp);
    if (!rest?.length || !this.sink.accepts(stamp) || !(this.link || rest.length >= HEADER_BYTES)) return;
    const whole = rest.length >= HEADER_BYTES ? ` of ${grouped(declaredLength(rest, 0))}` : '';
    const bytes = count(rest.length, 'byte');
    const id = this.isExcerpt ? 'capture.excerpt' : 'tcp.partial-message';
    const findings = [finding(id, `the stream stops after ${bytes}${whole} of a message`)];
    const text = `${bytes} not analysed`;
    this.sink.emit({ kind: 'remark', link: this.start(stamp), side, stamp, state: 'gap', text, findings });
  }

  private message(side: Side, bytes: Buffer, stamp: Stamp, following: number): void {
    const { sink, connection } = this;
    // A message after the chosen time still shows whether any were missed before it.
    const isWanted = sink.accepts(stamp);
    if (!isWanted && !this.link) return;
    const link = this.start(stamp);
    const { acknowledged } = connection.deliveries[side];
    const end = ((connection.streams[side].next ?? 0) - following) | 0;
    if (isWanted && acknowledged !== undefined)
      this.unacknowledged[side].add(end, sink.position, stamp.frame, acknowledged);
    sink.emit({
      kind: 'message',
      link,
      side,
      stamp,
      bytes,
      end,
      answersUnseen: connection.streams[otherSide(side)].unseen > 0,
    });
  }

  private framer(side: Side): Framer {
    this.framers[side] ??= new Framer(
      {
        message: (bytes, stamp, following) => this.message(side, bytes, stamp, following),
        forbidsExtended: () => this.link !== undefined && this.sink.forbidsExtended(this.link, side),
      },
      this.connection.streams[side].initialSequence !== undefined,
    );
    return this.framers[side];
  }

  /** The timeline stays in frame order, also for a RST that was judged late. */
  private inOrder(stamp: Stamp): Stamp {
    return this.connection.wasReset && stamp.frame < this.sink.lastFrame
      ? { ...stamp, frame: this.sink.lastFrame }
      : stamp;
  }

  private start(stamp: Stamp): Link {
    if (this.link) return this.link;
    const { connection, sink } = this;
    const link = { ends: connection.endpoints };
    connection.confirmed = true;
    this.link = link;
    // The SYN's frame is used only if nothing has been reported since.
    const isInOrder = connection.opened.frame >= sink.lastFrame && sink.accepts(connection.opened);
    const sawStart = connection.streams.some((stream) => stream.initialSequence !== undefined);
    sink.emit({
      kind: 'connected',
      link,
      stamp: isInOrder ? connection.opened : stamp,
      sawStart,
      isExcerpt: this.isExcerpt,
      isOneWay: connection.hasSent.includes(false),
    });
    for (const side of [0, 1] as const) {
      const loss = this.untold[side];
      if (loss) this.lose(side, loss.length, loss.cause, stamp);
    }
    return link;
  }
}
