import { LIMITS } from '../base/limits.js';
import { grouped } from '../base/text.js';
import type { Frame } from './frame.js';
import type { RecordParser, Window } from './window.js';

const FILE_HEADER_BYTES = 24;
/** Writers that understate their snap length still stay within libpcap's own maximum. */
export const LIBPCAP_MAX_SNAPLEN = 262_144;
/** Marks an extract. It stands in the header's second reserved field, which other readers ignore. */
export const EXCERPT_MARK = 0x7478_7366;

interface Variant {
  readonly nanosecondsPerTick: number;
  readonly recordHeaderBytes: number;
}

const VARIANTS = new Map<number, Variant>([
  [0xa1b2c3d4, { nanosecondsPerTick: 1000, recordHeaderBytes: 16 }],
  [0xa1b23c4d, { nanosecondsPerTick: 1, recordHeaderBytes: 16 }],
  // The "modified" format of some embedded Linux systems adds an interface index and a packet type.
  [0xa1b2cd34, { nanosecondsPerTick: 1000, recordHeaderBytes: 24 }],
]);

/** A parser for the classic pcap file that starts with `magic`, if it is one. */
export function pcapParser(magic: Buffer): RecordParser | undefined {
  const little = VARIANTS.get(magic.readUInt32LE());
  const variant = little ?? VARIANTS.get(magic.readUInt32BE());
  return variant && new PcapParser(variant, little !== undefined);
}

class PcapParser implements RecordParser {
  corruption: string | undefined = undefined;
  private linkType = -1;
  private largestFrame = 0;
  private isExcerpt = false;

  constructor(
    private readonly variant: Variant,
    private readonly littleEndian: boolean,
  ) {}

  next(window: Window, frame: Frame): boolean {
    if (this.linkType < 0 && !this.readFileHeader(window)) return false;
    const { recordHeaderBytes, nanosecondsPerTick } = this.variant;
    if (!window.holds(recordHeaderBytes)) return false;
    const { view, pos } = window;
    const captured = view.getUint32(pos + 8, this.littleEndian);
    if (captured > this.largestFrame) return this.refuse(captured);
    if (!window.holds(recordHeaderBytes + captured)) return false;
    frame.bytes = window.bytes;
    frame.start = pos + recordHeaderBytes;
    frame.end = frame.start + captured;
    frame.wireLength = view.getUint32(pos + 12, this.littleEndian);
    frame.linkType = this.linkType;
    frame.isExcerpt = this.isExcerpt;
    frame.seconds = view.getUint32(pos, this.littleEndian);
    frame.nanoseconds = view.getUint32(pos + 4, this.littleEndian) * nanosecondsPerTick;
    window.pos = frame.end;
    return true;
  }

  private refuse(captured: number): false {
    this.corruption = `a record claims ${grouped(captured)} bytes, above the limit of ${grouped(this.largestFrame)}`;
    return false;
  }

  private readFileHeader(window: Window): boolean {
    if (!window.holds(FILE_HEADER_BYTES)) return false;
    const snapLength = window.view.getUint32(window.pos + 16, this.littleEndian);
    this.largestFrame = Math.min(Math.max(snapLength, LIBPCAP_MAX_SNAPLEN), LIMITS.frameBytes);
    // The upper half holds the FCS length; the IP length tells us where a packet ends anyway.
    this.linkType = window.view.getUint32(window.pos + 20, this.littleEndian) & 0xffff;
    this.isExcerpt = window.view.getUint32(window.pos + 12, this.littleEndian) === EXCERPT_MARK;
    window.pos += FILE_HEADER_BYTES;
    return true;
  }
}
