import { type Finding, finding } from '../../base/finding.js';
import { count, grouped } from '../../base/text.js';
import type { Stamp } from '../../base/time.js';
import { Framer } from '../../bgp/framer.js';
import { declaredLength, HEADER_BYTES, startsLikeMarker } from '../../bgp/header.js';
import type { Network } from '../../model/network.js';
import { Session } from '../../model/sessions/session.js';
import {
  type CloseCause,
  type Connection,
  type ConnectionListener,
  otherSide,
  type Side,
} from '../../tcp/connection.js';
import type { GapCause } from '../../tcp/stream.js';

function gapFindings(length: number, cause: GapCause): Finding[] {
  const bytes = count(length, 'byte');
  if (cause === 'late')
    return [finding('tcp.gap', `${bytes} from before the capture joined came out of order, and are left out`)];
  if (cause === 'snaplen') return [finding('capture.snaplen', `the capture cut ${bytes} off this frame`)];
  const gap = finding('tcp.gap', `the capture lacks ${bytes} of this stream; the messages that they touched are lost`);
  return cause === 'lost' ? [gap] : [gap, finding('tcp.reorder-limit', 'too much data waited for these bytes')];
}

/** Joins a TCP connection to its BGP session, which starts only once the connection shows some BGP. */
export class SessionListener implements ConnectionListener {
  private readonly framers: (Framer | undefined)[] = [undefined, undefined];
  private session: Session | undefined = undefined;
  private sawMarker = false;
  /** By side: losses from before anything showed this to be BGP. */
  private readonly untold: ({ length: number; cause: GapCause } | undefined)[] = [undefined, undefined];

  /** `accepts` says whether something at this stamp is still to be analysed. */
  constructor(
    private readonly connection: Connection,
    private readonly network: Network,
    private readonly accepts: (stamp: Stamp) => boolean,
  ) {}

  data(side: Side, bytes: Buffer, stamp: Stamp): void {
    this.sawMarker ||= bytes.length > 1 && startsLikeMarker(bytes, 0);
    this.framer(side).push(bytes, stamp);
  }

  gap(side: Side, length: number, cause: GapCause, found: Stamp, missedSince = found): void {
    if (cause !== 'late') this.framer(side).gap(length, found);
    const stamp = this.accepts(found) ? found : missedSince;
    if (!this.accepts(stamp)) return;
    // Floods are full of holes and cut frames, so a loss alone makes no session.
    if (this.session || this.sawMarker || this.connection.handshakeComplete)
      this.start(stamp).lose(side, length, stamp, gapFindings(length, cause));
    else if (cause === 'snaplen' || this.connection.streams[side].initialSequence !== undefined)
      this.untold[side] = { length: length + (this.untold[side]?.length ?? 0), cause };
  }

  closed(side: Side, cause: CloseCause, stamp: Stamp): void {
    this.finish(side, stamp);
    if (this.accepts(stamp)) this.session?.end(side, cause, stamp);
  }

  flushed(stamp: Stamp): void {
    this.finish(0, stamp);
    this.finish(1, stamp);
  }

  private finish(side: Side, stamp: Stamp): void {
    const rest = this.framers[side]?.flush(stamp);
    if (!rest?.length || !this.accepts(stamp) || !(this.session || rest.length >= HEADER_BYTES)) return;
    const whole = rest.length >= HEADER_BYTES ? ` of ${grouped(declaredLength(rest, 0))}` : '';
    const partial = finding(
      'tcp.partial-message',
      `the stream stops after ${count(rest.length, 'byte')}${whole} of a message`,
    );
    const { direction } = this.start(stamp).feeds[side];
    this.network.timeline.session(stamp, direction, 'gap', `${count(rest.length, 'byte')} not analysed`, [partial]);
  }

  private framer(side: Side): Framer {
    this.framers[side] ??= new Framer(
      {
        message: (bytes, stamp) => {
          if (this.accepts(stamp))
            this.start(stamp).receive(side, bytes, stamp, this.connection.streams[otherSide(side)].unseen > 0);
        },
        forbidsExtended: () => this.session?.feeds[side].peering.extendedMessages === false,
      },
      this.connection.streams[side].initialSequence !== undefined,
    );
    return this.framers[side];
  }

  private start(stamp: Stamp): Session {
    if (this.session) return this.session;
    const { connection, network } = this;
    connection.confirmed = true;
    // The timeline stays in frame order: the SYN's frame is used only if nothing has been told since.
    const opened = connection.opened.frame >= network.timeline.lastFrame ? connection.opened : stamp;
    this.session = new Session(
      network,
      connection.endpoints,
      opened,
      connection.streams.some((stream) => stream.initialSequence !== undefined),
    );
    for (const side of [0, 1] as const) {
      const loss = this.untold[side];
      if (loss) this.session.lose(side, loss.length, stamp, gapFindings(loss.length, loss.cause));
    }
    return this.session;
  }
}
