import { looksLikeBgp } from '../../../bgp/recognition.js';
import { Frame } from '../../../capture/frame.js';
import { Dissector } from '../../../net/dissector.js';
import { Reassembler } from '../../../tcp/reassembler.js';
import type { PeerSink } from '../../peer-events.js';
import { SessionListener } from '../../tcp/session-listener.js';

/** Raw IP, as from tcpdump -X; then Ethernet, Linux cooked 1 and 2, and loopback. */
const LINK_TYPES = [101, 1, 113, 276, 0];
const LEAST_OCTETS = 40;

const ignore = (): void => {};

/** Reassembles dumps of whole packets, as from tshark -x and tcpdump -X. A frame's number is its line's. */
export class DumpedFrames {
  private readonly dissector = new Dissector(ignore);
  private readonly frame = new Frame();
  private readonly reassembler: Reassembler;
  private stamp = { frame: 0, time: 0 };

  constructor(onMessage: (bytes: Buffer, line: number, ends: readonly [from: string, to: string]) => void) {
    const sink: PeerSink = {
      accepts: () => true,
      emit(event) {
        if (event.kind !== 'message') return;
        const { bytes, stamp, link, side } = event;
        onMessage(bytes, stamp.frame, [link.ends[side].text, link.ends[1 - side].text]);
      },
      position: 0,
      lastFrame: 0,
      forbidsExtended: () => false,
    };
    this.reassembler = new Reassembler({
      listen: (connection) => new SessionListener(connection, sink, false),
      unconfirmed: ignore,
      report: ignore,
      recognise: ({ bytes, pos, end }) => (looksLikeBgp(bytes, pos, end) ? 'continuing' : undefined),
    });
  }

  /** Returns whether the bytes are a whole TCP packet. */
  add(bytes: Buffer, line: number): boolean {
    const { frame, dissector } = this;
    if (bytes.length < LEAST_OCTETS) return false;
    Object.assign(frame, { bytes, start: 0, end: bytes.length, wireLength: bytes.length });
    const isPacket = LINK_TYPES.some(
      (linkType) =>
        dissector.findSegment(Object.assign(frame, { linkType })) && dissector.packet.wireEnd <= bytes.length,
    );
    if (!isPacket) return false;
    this.stamp = { frame: line, time: 0 };
    this.reassembler.add(dissector.packet, this.stamp, true);
    return true;
  }

  flush(): void {
    this.reassembler.flush(this.stamp);
  }
}
