import { type Finding, finding } from '../base/finding.js';
import { count, grouped, listOf } from '../base/text.js';
import type { Stamp } from '../base/time.js';
import { typeAt } from '../bgp/header.js';
import { holdsBgp, looksLikeBgp } from '../bgp/recognition.js';
import { EXPORTED_PDU } from '../capture/exported-pdu.js';
import type { Frame } from '../capture/frame.js';
import { Dissector } from '../net/dissector.js';
import { type Packet, TCP_FLAG } from '../net/packet.js';
import { Reassembler } from '../tcp/reassembler.js';
import { type MonitorOptions, Monitors } from './monitors.js';
import type { PeerSink } from './peer-events.js';
import { FailedConnections } from './tcp/failed-connections.js';
import { SessionListener } from './tcp/session-listener.js';
import { type TextInfo, TextReader } from './text/reader.js';
import { TextFrame } from './text/records.js';

export const BGP_PORT = 179;
const PORT = { other: 0, recognised: 1, bgp: 2, bmp: 3 } as const;

export interface SourceOptions extends MonitorOptions {
  /** TCP ports to take for BGP besides 179. */
  readonly ports?: readonly number[];
}

/** Finds the BGP in packets, and turns it into peer events. */
export class FrameReader {
  /** Called with each frame that is part of a BGP connection. */
  onBgpFrame: ((frame: Frame) => void) | undefined = undefined;
  /** Called with each segment that may be BGP, before its messages are emitted. */
  onSegment: ((packet: Packet, frames: readonly Frame[]) => void) | undefined = undefined;
  /** Whether a connection to a BGP port has been seen to begin. */
  sawHandshake = false;
  private readonly dissector = new Dissector((problem) => this.report(problem));
  private readonly reassembler: Reassembler;
  readonly monitors: Monitors;
  private readonly text: TextReader;
  private readonly failed = new FailedConnections();
  private readonly ports = new Uint8Array(65_536);
  /** Whether some of the input was made by `extract`. */
  hasExcerpt = false;
  private readonly bgpPorts: readonly number[];
  private bgpFrames = 0;
  private textFrames = 0;
  private cutFrames = 0;
  private isExcerpt = false;

  constructor(
    options: SourceOptions,
    private readonly sink: PeerSink,
    private readonly now: () => Stamp,
  ) {
    this.bgpPorts = [...new Set([BGP_PORT, ...(options.ports ?? [])])];
    for (const port of this.bgpPorts) this.ports[port] = PORT.bgp;
    this.monitors = new Monitors(options, sink, now);
    this.text = new TextReader(sink);
    this.reassembler = new Reassembler({
      listen: (connection) => new SessionListener(connection, sink, this.isExcerpt),
      unconfirmed: (connection) => this.report(this.failed.add(connection)),
      report: (problem) => this.report(problem),
      recognise: ({ bytes, pos, end }) => {
        if (!looksLikeBgp(bytes, pos, end)) return undefined;
        return typeAt(bytes, pos) === 'OPEN' ? 'opening' : 'continuing';
      },
    });
  }

  /** The texts among the inputs, as far as they have been read. */
  get texts(): readonly TextInfo[] {
    return this.text.texts;
  }

  /** What to call a frame in messages. In a text, frame N is line N. */
  get frameWord(): 'frame' | 'line' {
    return this.textFrames > 0 && this.textFrames === this.now().frame ? 'line' : 'frame';
  }

  /** Whether later frames can still change what the earlier ones mean. */
  get isUndecided(): boolean {
    return this.reassembler.isUndecided || this.monitors.isUndecided;
  }

  /** Returns whether the frame is part of a BGP connection. */
  add(frame: Frame): boolean {
    if (frame.linkType < 0 || frame.linkType === EXPORTED_PDU) return this.addRecord(frame);
    if (!this.dissector.findSegment(frame)) return false;
    const { packet } = this.dissector;
    const source = this.ports[packet.sourcePort];
    const destination = this.ports[packet.destinationPort];
    if (source === PORT.bgp || destination === PORT.bgp) return this.addBgp(frame, true, true);
    if (source === PORT.bmp && destination === PORT.bmp) return this.addBmp(frame);
    if (this.monitors.recognises(packet)) {
      this.takePorts(PORT.bmp);
      return this.addBmp(frame);
    }
    // BGP on another port gives itself away by its headers.
    const mayOpen = holdsBgp(packet.bytes, packet.pos, packet.end);
    if (mayOpen) this.takePorts(PORT.recognised);
    return (mayOpen || (source !== PORT.other && destination !== PORT.other)) && this.addBgp(frame, mayOpen, false);
  }

  /** No more frames will come. `isDamaged`: the input broke off. */
  flush(isDamaged = false): void {
    this.reassembler.flush(this.now());
    this.monitors.flush(isDamaged);
  }

  /** Reports what could not be used. `always` takes the findings that apply at any chosen moment. */
  conclude(always: (problem: Finding) => void, hasSessions: boolean): void {
    this.report(this.failed.summary());
    this.monitors.conclude();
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
    if (this.monitors.hasRecords)
      return 'no BGP message was found in the monitoring records, or none in the chosen view';
    if (this.monitors.hasUnreadBmp) return 'the capture holds BMP, which --bmp reads, and no BGP session';
    const frames = `no BGP in ${count(frame, 'frame')}`;
    if (tcpFrames === 0) return `${frames}: no TCP was found in them`;
    if (this.bgpFrames === 0)
      return `${frames}: ${grouped(tcpFrames)} with TCP, none on ${ports} or with BGP headers (--port names another port)`;
    if (this.failed.firstAttempt && this.cutFrames === 0) return `${frames}: ${this.failed.firstAttempt}`;
    return `${frames}: ${grouped(this.bgpFrames)} on ${ports}, but no whole message`;
  }

  private addBmp(frame: Frame): boolean {
    if (!this.monitors.addSegment(this.dissector.packet)) return false;
    this.keep(frame);
    return true;
  }

  private addBgp(frame: Frame, mayOpen: boolean, isOnBgpPort: boolean): boolean {
    const { packet } = this.dissector;
    const stamp = this.now();
    if (packet.tcpFlags & TCP_FLAG.syn) {
      this.sawHandshake ||= this.sink.accepts(stamp);
      // Floods put junk in their SYNs, which is no sender's error.
      if (!looksLikeBgp(packet.bytes, packet.pos, packet.end)) packet.wireEnd = packet.pos;
    }
    this.isExcerpt = frame.isExcerpt;
    this.hasExcerpt ||= frame.isExcerpt;
    this.onSegment?.(packet, this.dissector.framesOf(frame));
    if (!this.reassembler.add(packet, stamp, mayOpen) && !isOnBgpPort) return false;
    this.bgpFrames++;
    if (packet.wireEnd > packet.end) this.cutFrames++;
    this.keep(frame);
    return true;
  }

  private addRecord(frame: Frame): boolean {
    if (frame instanceof TextFrame) {
      this.textFrames++;
      this.text.add(frame, this.now());
      return true;
    }
    this.monitors.addRecord(frame);
    this.onBgpFrame?.(frame);
    return true;
  }

  private keep(frame: Frame): void {
    if (this.onBgpFrame) for (const part of this.dissector.framesOf(frame)) this.onBgpFrame(part);
  }

  private takePorts(use: number): void {
    const { sourcePort, destinationPort } = this.dissector.packet;
    this.ports[sourcePort] = use;
    this.ports[destinationPort] = use;
  }

  private report(problem: Finding | undefined): void {
    if (problem) this.sink.emit({ kind: 'input', stamp: this.now(), finding: problem });
  }
}
