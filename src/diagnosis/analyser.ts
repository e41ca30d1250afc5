import { type Finding, finding } from '../base/finding.js';
import { count, grouped, listOf } from '../base/text.js';
import type { Stamp } from '../base/time.js';
import { typeAt } from '../bgp/header.js';
import { holdsBgp, looksLikeBgp } from '../bgp/recognition.js';
import type { Frame, FrameSource } from '../capture/frame.js';
import { Network } from '../model/network.js';
import type { AnalysisOptions } from '../model/options.js';
import { Dissector } from '../net/dissector.js';
import { TCP_FLAG } from '../net/packet.js';
import { FailedConnections } from '../sources/tcp/failed-connections.js';
import { SessionListener } from '../sources/tcp/session-listener.js';
import { Reassembler } from '../tcp/reassembler.js';
import { Timeline, type TimelineEvent } from './events.js';

export const BGP_PORT = 179;
const PORT = { other: 0, recognised: 1, bgp: 2 } as const;

/** Frames in, timeline events out. Synchronous, and free of I/O. */
export class Analyser {
  readonly network: Network;
  frames = 0;
  /** The time of the first frame. */
  startTime = 0;
  /** The chosen time, known from the first frame on. */
  untilTime = Number.POSITIVE_INFINITY;
  /** True once the message count or the chosen moment is reached: no later frame matters. */
  isDone = false;
  /** Called with each frame that is part of a BGP connection. */
  onBgpFrame: ((frame: Frame) => void) | undefined = undefined;
  private readonly timeline: Timeline;
  private readonly dissector = new Dissector((problem) => this.report(problem));
  private readonly reassembler: Reassembler;
  private readonly failed = new FailedConnections();
  private readonly ports = new Uint8Array(65_536);
  private readonly bgpPorts: readonly number[];
  private bgpFrames = 0;
  private cutFrames = 0;
  private seconds = 0;
  private nanoseconds = 0;

  constructor(
    private readonly options: AnalysisOptions,
    listener: (event: TimelineEvent) => void,
  ) {
    this.timeline = new Timeline(listener);
    this.network = new Network(options, this.timeline);
    this.bgpPorts = [...new Set([BGP_PORT, ...(options.ports ?? [])])];
    for (const port of this.bgpPorts) this.ports[port] = PORT.bgp;
    this.reassembler = new Reassembler({
      listen: (connection) => new SessionListener(connection, this.network, (stamp) => this.accepts(stamp)),
      unconfirmed: (connection) => this.report(this.failed.add(connection)),
      report: (problem) => this.report(problem),
      recognise: ({ bytes, pos, end }) => {
        if (!looksLikeBgp(bytes, pos, end)) return undefined;
        return typeAt(bytes, pos) === 'OPEN' ? 'opening' : 'continuing';
      },
    });
  }

  get messages(): number {
    return this.timeline.messages;
  }

  get untilFrame(): number | undefined {
    return this.options.untilFrame;
  }

  /** The latest frame. */
  get now(): Stamp {
    return { frame: this.frames, time: this.seconds * 1e6 + Math.floor(this.nanoseconds / 1000) };
  }

  /** Analyses the frames that the source has in memory. */
  drain(source: FrameSource, onFrame?: (frame: Frame) => void): void {
    while (!this.isDone && source.next()) {
      onFrame?.(source.frame);
      this.add(source.frame);
    }
  }

  add(frame: Frame): void {
    this.seconds = frame.seconds;
    this.nanoseconds = frame.nanoseconds;
    if (++this.frames === 1) {
      this.startTime = frame.time;
      this.untilTime = this.options.untilTime?.(frame.time) ?? this.untilTime;
    }
    if (!this.dissector.findSegment(frame)) return;
    const { packet } = this.dissector;
    const source = this.ports[packet.sourcePort];
    const destination = this.ports[packet.destinationPort];
    const mayOpen = source === PORT.bgp || destination === PORT.bgp || this.recognise();
    if (!mayOpen && (source === PORT.other || destination === PORT.other)) return;

    // Floods put junk in their SYNs, which is no sender's error.
    if (packet.tcpFlags & TCP_FLAG.syn && !looksLikeBgp(packet.bytes, packet.pos, packet.end))
      packet.wireEnd = packet.pos;
    const stamp = this.now;
    if (this.accepts(stamp)) this.network.advanceTo(stamp);
    if (!this.reassembler.add(packet, stamp, mayOpen) && source !== PORT.bgp && destination !== PORT.bgp) return;
    this.bgpFrames++;
    if (packet.wireEnd > packet.end) this.cutFrames++;
    if (this.onBgpFrame) for (const part of this.dissector.framesOf(frame)) this.onBgpFrame(part);
    // Past the chosen moment, only a hole can still hold back messages from before it.
    this.isDone = !this.accepts(stamp) && (this.isFull || !this.reassembler.hasHoles);
  }

  /** Ends the analysis. `inputFindings` are the source's own. */
  end(inputFindings: readonly Finding[]): void {
    const { now } = this;
    this.reassembler.flush(now);
    const { untilFrame = now.frame } = this;
    if (!this.isFull && untilFrame >= now.frame)
      this.network.advanceTo({ frame: now.frame, time: Math.min(now.time, this.untilTime) });
    this.report(this.failed.summary());
    for (const problem of [...this.dissector.unsupportedLinkFindings(), ...inputFindings])
      this.timeline.capture(now, problem);
    const { cutHeaders } = this.dissector;
    if (cutHeaders > 0)
      this.report(finding('capture.snaplen', `${count(cutHeaders, 'frame')} cut short inside the IP or TCP header`));
    if (this.cutFrames > 0 && this.network.sessionCount === 0)
      this.report(finding('capture.snaplen', `${count(this.cutFrames, 'frame')} cut short before any BGP header`));
    if (this.timeline.messages === 0) this.report(finding('capture.no-bgp', this.whyNoBgp()));
  }

  private get isFull(): boolean {
    return this.timeline.messages >= (this.options.maxMessages ?? Number.POSITIVE_INFINITY);
  }

  private accepts({ frame, time }: Stamp): boolean {
    return !this.isFull && time <= this.untilTime && frame <= (this.options.untilFrame ?? frame);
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
    const { now } = this;
    if (problem && this.accepts(now)) this.timeline.capture(now, problem);
  }

  private whyNoBgp(): string {
    const { tcpFrames } = this.dissector;
    const ports = `port ${listOf(this.bgpPorts.map(String), 'or')}`;
    if (this.frames === 0) return 'the capture holds no frames';
    const frames = `no BGP in ${count(this.frames, 'frame')}`;
    if (tcpFrames === 0) return `${frames}: no TCP was found in them`;
    if (this.bgpFrames === 0)
      return `${frames}: ${grouped(tcpFrames)} with TCP, none on ${ports} or with BGP headers (--port names another port)`;
    return `${frames}: ${grouped(this.bgpFrames)} on ${ports}, but no whole message`;
  }
}
