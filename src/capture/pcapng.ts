import { LIMITS } from '../base/limits.js';
import { grouped } from '../base/text.js';
import type { Frame } from './frame.js';
import { MARK } from './marks.js';
import type { RecordParser, Window } from './window.js';

export const BLOCK = {
  section: 0x0a0d0d0a,
  interface: 1,
  obsoletePacket: 2,
  simplePacket: 3,
  packet: 6,
  /**
   * A type for local use, which other readers skip. It holds a mark of a live capture: the signature,
   * the kind, seconds, nanoseconds and the length of the text as 32-bit words, and then the text.
   */
  mark: 0x8066_736d,
} as const;
export const MARK_SIGNATURE = 0x6b72_616d;
export const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
export const IF_TSRESOL = 9;
export const SHB_USERAPPL = 4;
/** Marks an extract. */
export const EXCERPT_APPLICATION = 'flowspect extract';
const IF_TSOFFSET = 14;
/** The end of the year 9999: later times have no ISO 8601 form. */
const LAST_SECOND = 253_402_300_799;

const SHORTEST_BLOCK = new Map<number, number>([
  [BLOCK.section, 28],
  [BLOCK.interface, 20],
  [BLOCK.obsoletePacket, 32],
  [BLOCK.simplePacket, 16],
  [BLOCK.packet, 32],
]);

interface Interface {
  readonly linkType: number;
  readonly snapLength: number;
  ticksPerSecond: number;
  offsetSeconds: number;
}

/** draft-ietf-opsawg-pcapng. */
export class PcapngParser implements RecordParser {
  corruption: string | undefined = undefined;
  readonly unknownVersions = new Set<number>();
  private skipsSection = false;
  private littleEndian = true;
  private interfaces: Interface[] = [];

  next(window: Window, frame: Frame): boolean {
    while (this.corruption === undefined && window.holds(12)) {
      const { view, pos } = window;
      const type = view.getUint32(pos, this.littleEndian);
      if (type === BLOCK.section && !this.readByteOrder(view, pos)) return false;
      const length = view.getUint32(pos + 4, this.littleEndian);
      if (length < (SHORTEST_BLOCK.get(type) ?? 12) || length % 4 !== 0 || length > LIMITS.blockBytes) {
        return this.fail(`a block of type ${type} claims ${grouped(length)} bytes`);
      }
      if (!window.holds(length)) return false;
      if (view.getUint32(pos + length - 4, this.littleEndian) !== length) {
        return this.fail(`a block of ${grouped(length)} bytes does not end with its length`);
      }
      const isFrame = this.readBlock(type, window, pos + length - 4, frame);
      if (this.corruption === undefined) window.pos += length;
      if (isFrame) return true;
    }
    return false;
  }

  private fail(cause: string): false {
    this.corruption = cause;
    return false;
  }

  private readByteOrder(view: DataView, pos: number): boolean {
    this.littleEndian = view.getUint32(pos + 8, true) === BYTE_ORDER_MAGIC;
    return (
      view.getUint32(pos + 8, this.littleEndian) === BYTE_ORDER_MAGIC || this.fail('a section has no byte-order magic')
    );
  }

  private readBlock(type: number, window: Window, end: number, frame: Frame): boolean {
    const { view, pos } = window;
    if (this.skipsSection && type !== BLOCK.section) return false;
    switch (type) {
      case BLOCK.packet:
        return this.readPacket(window, view.getUint32(pos + 8, this.littleEndian), end, frame);
      case BLOCK.obsoletePacket:
        return this.readPacket(window, view.getUint16(pos + 8, this.littleEndian), end, frame);
      case BLOCK.simplePacket:
        return this.readSimplePacket(window, end, frame);
      case BLOCK.mark:
        return this.readMark(window, end, frame);
      case BLOCK.interface:
        this.readInterface(view, pos, end);
        return false;
      case BLOCK.section: {
        this.interfaces = [];
        frame.isExcerpt = window.bytes.subarray(pos, end).includes(EXCERPT_APPLICATION);
        const major = view.getUint16(pos + 12, this.littleEndian);
        this.skipsSection = major !== 1;
        if (this.skipsSection) this.unknownVersions.add(major);
        return false;
      }
      default:
        return false;
    }
  }

  private readInterface(view: DataView, pos: number, end: number): void {
    const described: Interface = {
      linkType: view.getUint16(pos + 8, this.littleEndian),
      snapLength: view.getUint32(pos + 12, this.littleEndian),
      ticksPerSecond: 1e6,
      offsetSeconds: 0,
    };
    for (let at = pos + 16; at + 4 <= end; ) {
      const code = view.getUint16(at, this.littleEndian);
      const length = view.getUint16(at + 2, this.littleEndian);
      at += 4;
      if (code === 0 || at + length > end) break;
      if (code === IF_TSRESOL && length === 1) {
        const resolution = view.getUint8(at);
        described.ticksPerSecond = resolution & 0x80 ? 2 ** (resolution & 0x7f) : Number(`1e${resolution}`);
      } else if (code === IF_TSOFFSET && length === 8) {
        described.offsetSeconds = Number(view.getBigInt64(at, this.littleEndian));
      }
      at += (length + 3) & ~3;
    }
    if (this.interfaces.push(described) > LIMITS.interfaces) this.fail(`over ${grouped(LIMITS.interfaces)} interfaces`);
  }

  private readPacket(window: Window, interfaceId: number, end: number, frame: Frame): boolean {
    const { view, pos } = window;
    const source = this.interfaces[interfaceId];
    if (!source) return this.fail(`a packet names interface ${interfaceId}, which is not described`);
    const captured = view.getUint32(pos + 20, this.littleEndian);
    if (pos + 28 + captured > end) return this.fail(`a packet claims ${grouped(captured)} bytes, more than its block`);
    frame.bytes = window.bytes;
    frame.start = pos + 28;
    frame.end = frame.start + captured;
    frame.wireLength = view.getUint32(pos + 24, this.littleEndian);
    frame.linkType = source.linkType;
    setTime(frame, view.getUint32(pos + 12, this.littleEndian), view.getUint32(pos + 16, this.littleEndian), source);
    return true;
  }

  /** Another program may use the same block type, so a block that does not fit is skipped. */
  private readMark({ bytes, view, pos }: Window, end: number, frame: Frame): boolean {
    const word = (index: number): number => view.getUint32(pos + 8 + 4 * index, this.littleEndian);
    const start = pos + 28;
    if (start > end || word(0) !== MARK_SIGNATURE || start + word(4) > end) return false;
    if (!Object.values<number>(MARK).includes(-word(1))) return false;
    Object.assign(frame, { bytes, start, end: start + word(4), linkType: -word(1) });
    Object.assign(frame, { seconds: word(2), nanoseconds: word(3) % 1e9 });
    return true;
  }

  /** Simple packets have no time, so they keep that of the frame before. */
  private readSimplePacket(window: Window, end: number, frame: Frame): boolean {
    const source = this.interfaces[0];
    if (!source) return this.fail('a packet comes before any interface is described');
    frame.bytes = window.bytes;
    frame.start = window.pos + 12;
    frame.wireLength = window.view.getUint32(window.pos + 8, this.littleEndian);
    frame.end = Math.min(end, frame.start + Math.min(frame.wireLength, source.snapLength || frame.wireLength));
    frame.linkType = source.linkType;
    return true;
  }
}

/** Long division of the 64-bit tick count, 16 bits at a time: exact in doubles, with no BigInt per frame. */
function setTime(frame: Frame, high: number, low: number, { ticksPerSecond, offsetSeconds }: Interface): void {
  const top = Math.floor(high / ticksPerSecond);
  const upper = (high - top * ticksPerSecond) * 65_536 + (low >>> 16);
  const middle = Math.floor(upper / ticksPerSecond);
  const lower = (upper - middle * ticksPerSecond) * 65_536 + (low & 0xffff);
  const bottom = Math.floor(lower / ticksPerSecond);
  const seconds = (top * 65_536 + middle) * 65_536 + bottom + offsetSeconds;
  frame.seconds = Math.max(0, Math.min(seconds, LAST_SECOND));
  frame.nanoseconds = Math.max(0, Math.floor((lower - bottom * ticksPerSecond) * (1e9 / ticksPerSecond)));
}
