import { Frame } from '../../../capture/frame.js';
import { Dissector } from '../../../net/dissector.js';
import { FrameReader } from '../../frame-reader.js';

/** Raw IP, as from tcpdump -X; then Ethernet, Linux cooked 1 and 2, and loopback. */
const LINK_TYPES = [101, 1, 113, 276, 0];
const LEAST_OCTETS = 40;

/** Reassembles dumps of whole packets, as from tshark -x and tcpdump -X. A frame's number is its line's. */
export class DumpedFrames {
  private readonly dissector = new Dissector(() => {});
  private readonly frame = new Frame();
  private readonly reader: FrameReader;
  private line = 0;

  constructor(onMessage: (bytes: Buffer, line: number, ends: readonly [from: string, to: string]) => void) {
    this.reader = new FrameReader(
      {},
      {
        accepts: () => true,
        emit(event) {
          if (event.kind !== 'message') return;
          const { bytes, stamp, link, side } = event;
          onMessage(bytes, stamp.frame, [link.ends[side].text, link.ends[1 - side].text]);
        },
        position: 0,
        lastFrame: 0,
        forbidsExtended: () => false,
      },
      () => ({ frame: this.line, time: 0 }),
    );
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
    this.line = line;
    if (isPacket) this.reader.add(frame);
    return isPacket;
  }

  flush(): void {
    this.reader.flush();
  }
}
