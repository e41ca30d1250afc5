import { type Finding, finding } from '../base/finding.js';
import { count, grouped, listOf } from '../base/text.js';
import type { Stamp } from '../base/time.js';
import { typeAt } from '../bgp/header.js';
import { holdsBgp, looksLikeBgp } from '../bgp/recognition.js';
import type { Frame } from '../capture/frame.js';
import { Dissector } from '../net/dissector.js';
import { TCP_FLAG } from '../net/packet.js';
import { Reassembler } from '../tcp/reassembler.js';
import type { PeerSink } from './peer-events.js';
import { FailedConnections } from './tcp/failed-connections.js';
import { SessionListener } from './tcp/session-listener.js';

export const BGP_PORT = 179;
const PORT = { other: 0, recognised: 1, bgp: 2 } as const;

export interface SourceOptions {
  /** TCP ports to take for BGP besides 179. */
  readonly ports?: readonly number[];
}

/** Finds the BGP in packets, and turns it into peer events. */
export class FrameReader {
  /** Called with each frame that is part of a BGP connection. */
  onBgpFrame: ((frame: Frame) => void) | undefined = undefined;
  /** Whether a connection to a BGP port has been seen to begin. */
  sawHandshake = false;
  private readonly dissector = new Dissector((problem) => this.report(problem));
  private readonly reassembler: Reassembler;
  private readonly failed = new FailedConnections();
  private readonly ports = new Uint8Array(65_536);
  private readonly bgpPorts: readonly number[];
  private bgpFrames = 0;
  private cutFrames = 0;

  constructor(
    options: SourceOptions,
    private readonly sink: PeerSink,
    private readonly now: () => Stamp,
  ) {
    this.bgpPorts = [...new Set([BGP_PORT, ...(options.ports ?? [])])];
    for (const port of this.bgpPorts) this.ports[port] = PORT.bgp;
    this.reassembler = new Reassembler({
      listen: (connection) => new SessionListener(connection, sink),
      unconfirmed: (connection) => this.report(this.failed.add(connection)),
      report: (problem) => this.report(problem),
      recognise: ({ bytes, pos, end }) => {
        if (!looksLikeBgp(bytes, pos, end)) return undefined;
        return typeAt(bytes, pos) === 'OPEN' ? 'opening' : 'continuing';
      },
    });
  }

  /** Whether later frames can still change what the earlier ones mean. */
  get isUndecided(): boolean {
    return this.reassembler.isUndecided;
  }

  /** Returns whether the frame is part of a BGP connection. */
  add(frame: Frame): boolean {
    if (!this.dissector.findSegment(frame)) return false;
    const { packet } = this.dissector;
    const source = this.ports[packet.sourcePort];
    const destination = this.ports[packet.destinationPort];
    const mayOpen = source === PORT.bgp || destination === PORT.bgp || this.recognise();
    if (!mayOpen && (source === PORT.other || destination === PORT.other)) return false;

    const stamp = this.now();
    if (packet.tcpFlags & TCP_FLAG.syn) {
      this.sawHandshake ||= this.sink.accepts(stamp);
      // Floods put junk in their SYNs, which is no sender's error.
      if (!looksLikeBgp(packet.bytes, packet.pos, packet.end)) packet.wireEnd = packet.pos;
    }
    if (!this.reassembler.add(packet, stamp, mayOpen) && source !== PORT.bgp && destination !== PORT.bgp) return false;
    this.bgpFrames++;
    if (packet.wireEnd > packet.end) this.cutFrames++;
    if (this.onBgpFrame) for (const part of this.dissector.framesOf(frame)) this.onBgpFrame(part);
    return true;
  }

  /** No more frames will come. */
  flush(): void {
    this.reassembler.flush(this.now());
  }

  /** Tells what could not be used. `always` takes what holds whatever moment was chosen. */
  conclude(always: (problem: Finding) => void, hasSessions: boolean): void {
    this.report(this.failed.summary());
    for (const problem of this.dissector.unsupportedLinkFindings()) always(problem);
    const { cutHeaders } = this.dissector;
    if (cutHeaders > 0)
      this.report(finding('capture.snaplen', `${count(cutHeaders, 'frame')} cut short inside the IP or TCP header`));
    if (this.cutFrames > 0 && !hasSessions)
      this.report(finding('capture.snaplen', `${count(this.cutFrames, 'frame')} cut short before any BGP header`));
  }

  whyNoBgp(): string {
    const { tcpFrames } = this.dissector;
    const { frame } = this.now();
    const ports = `port ${listOf(this.bgpPorts.map(String), 'or')}`;
    if (frame === 0) return 'the capture holds no frames';
    const frames = `no BGP in ${count(frame, 'frame')}`;
    if (tcpFrames === 0) return `${frames}: no TCP was found in them`;
    if (this.bgpFrames === 0)
      return `${frames}: ${grouped(tcpFrames)} with TCP, none on ${ports} or with BGP headers (--port names another port)`;
    return `${frames}: ${grouped(this.bgpFrames)} on ${ports}, but no whole message`;
  }

  /** BGP on another port gives itself away by its headers. */
  private recognise(): boolean {
    const { bytes, pos, end, sourcePort, destinationPort } = this.dissector.packet;
    if (!holdsBgp(bytes, pos, end)) return false;
    this.ports[sourcePort] = PORT.recognised;
    this.ports[destinationPort] = PORT.recognised;
    return true;
  }

  private report(problem: Finding | undefined): void {
    if (problem) this.sink.emit({ kind: 'input', stamp: this.now(), finding: problem });
  }
}
