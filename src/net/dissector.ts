import { type Finding, finding } from '../base/finding.js';
import { LIMITS } from '../base/limits.js';
import { uint16 } from '../base/reader.js';
import { count } from '../base/text.js';
import type { Frame } from '../capture/frame.js';
import { Defragmenter } from './fragments.js';
import { readIpv4, readIpv6, skipExtensionHeaders } from './ip.js';
import { ETHER_TYPE, ethernet, LINK_DECODERS, type LinkDecoder, skipToIp } from './link.js';
import { linkTypeName } from './link-names.js';
import { Packet, PROTOCOL } from './packet.js';
import { enterTunnel, isMirror } from './tunnel.js';

/** Walks a frame down to IP or TCP, into one reused Packet. */
export class Dissector {
  readonly packet = new Packet();
  tcpFrames = 0;
  /** Frames that the capture cut before the end of the fixed TCP header. */
  cutHeaders = 0;
  private readonly unsupportedLinks = new Map<number, number>();
  private readonly reported = new Set<string>();
  private readonly defragmenter = new Defragmenter(() =>
    this.reportOnce(finding('capture.fragment-limit', 'too many IP fragments are waiting; the oldest are dropped')),
  );
  /** The pairs of addresses between which mirrored frames have come. */
  private readonly mirrors = new Set<string>();
  private linkType = 1;
  private linkDecoder = ethernet;

  constructor(private readonly report: (problem: Finding) => void) {}

  /** The frames that the current packet came in: several, if it was fragmented. */
  framesOf(frame: Frame): readonly Frame[] {
    return this.packet.bytes === frame.bytes ? [frame] : this.defragmenter.frames;
  }

  /** Finds the TCP segment inside all tunnels. If there is one, `packet.pos` is at its payload. */
  findSegment(frame: Frame): boolean {
    const { packet } = this;
    let type = this.enterLink(frame);
    for (let depth = 0; this.enterIp(type); depth++) {
      if (packet.isFragment && (!this.defragmenter.add(packet, frame) || packet.isFragment)) return false;
      if (packet.protocol === PROTOCOL.tcp) return this.enterTcp();
      type = enterTunnel(packet);
      if (type === ETHER_TYPE.none) break;
      if (depth === LIMITS.tunnelDepth) return this.refuseTunnel();
    }
    if (packet.wireEnd > packet.end && packet.end - packet.pos < 40) this.cutHeaders++;
    return false;
  }

  /** Finds the IP packet as the router saw it: outside any tunnel, but inside a mirror's wrapping. */
  findRoutedPacket(frame: Frame): boolean {
    const { packet } = this;
    let found = this.enterIp(this.enterLink(frame));
    if (found && packet.protocol === PROTOCOL.gre) found = this.enterMirror();
    if (found && packet.addressWords === 4) skipExtensionHeaders(packet, true);
    return found;
  }

  unsupportedLinkFindings(): Finding[] {
    return Array.from(this.unsupportedLinks, ([linkType, frames]) =>
      finding('capture.unsupported-link', `${count(frames, 'frame')} of ${linkTypeName(linkType)} passed over`),
    );
  }

  /** The later fragments of a mirror's own packet belong to the frame in its first, and are no traffic. */
  private enterMirror(): boolean {
    const { packet, mirrors } = this;
    const ends = packet.bytes.toString('latin1', packet.sourceAt, packet.destinationAt + 4 * packet.addressWords);
    if (!isMirror(packet)) return packet.fragmentOffset === 0 || !mirrors.has(ends);
    if (mirrors.size < LIMITS.fragmentedDatagrams) mirrors.add(ends);
    return this.enterIp(enterTunnel(packet));
  }

  private enterLink(frame: Frame): number {
    const { packet } = this;
    packet.bytes = frame.bytes;
    packet.pos = frame.start;
    packet.ethernetAt = -1;
    packet.end = frame.end;
    packet.wireEnd = Math.max(frame.end, frame.start + Math.min(frame.wireLength, LIMITS.frameBytes));
    if (frame.linkType !== this.linkType) this.changeLink(frame.linkType);
    return this.linkDecoder(packet);
  }

  private changeLink(linkType: number): void {
    this.linkType = linkType;
    this.linkDecoder = LINK_DECODERS.get(linkType) ?? this.passOver;
  }

  private readonly passOver: LinkDecoder = () => {
    this.unsupportedLinks.set(this.linkType, (this.unsupportedLinks.get(this.linkType) ?? 0) + 1);
    return ETHER_TYPE.none;
  };

  private refuseTunnel(): false {
    this.reportOnce(finding('capture.tunnel-limit', `frames nest more than ${LIMITS.tunnelDepth} tunnels`));
    return false;
  }

  private enterIp(etherType: number): boolean {
    const type = skipToIp(this.packet, etherType);
    return type === ETHER_TYPE.ipv4 ? readIpv4(this.packet) : type === ETHER_TYPE.ipv6 && readIpv6(this.packet);
  }

  private enterTcp(): boolean {
    const { packet } = this;
    const { bytes, pos } = packet;
    if (!packet.has(14)) {
      if (packet.wireEnd > packet.end) this.cutHeaders++;
      return false;
    }
    const headerBytes = (bytes[pos + 12] >> 4) << 2;
    if (headerBytes < 20 || pos + headerBytes > packet.wireEnd) return false;
    packet.sourcePort = uint16(bytes, pos);
    packet.destinationPort = uint16(bytes, pos + 2);
    packet.tcpHeaderAt = pos;
    packet.capturedEnd = packet.end;
    packet.pos += headerBytes;
    if (packet.pos > packet.end) packet.end = packet.pos;
    this.tcpFrames++;
    return true;
  }

  private reportOnce(problem: Finding): void {
    if (!this.reported.has(problem.id)) this.report(problem);
    this.reported.add(problem.id);
  }
}
