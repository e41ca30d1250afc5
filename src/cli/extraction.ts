import { type Need, SegmentSelection } from '../answers/segment-selection.js';
import { TimeWindow } from '../answers/time-window.js';
import { UserError } from '../base/errors.js';
import { count, grouped } from '../base/text.js';
import { type CaptureFormat, CaptureWriter } from '../capture/writer.js';
import type { Analyser } from '../diagnosis/analyser.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import { type Filter, visibleRules } from '../filter/subject.js';
import { findingSentence } from '../output/summary.js';

/** Decides, event by event, what an extract needs, and then writes it. */
export class Extraction {
  private readonly selection = new SegmentSelection();
  private readonly established = new Set<number>();
  private analyser: Analyser | undefined = undefined;
  private chosen = 0;
  private hasMonitor = false;

  constructor(
    private readonly filter: Filter | undefined,
    private readonly window = new TimeWindow({}),
  ) {}

  watch(analyser: Analyser): void {
    this.analyser = analyser;
    analyser.reader.onSegment = (packet, frames) => {
      const { frame, time } = analyser.now;
      const [from, to] = this.window.bounds(analyser.startTime);
      const isWanted = !this.filter && time >= from && time <= to;
      if (time <= to) this.selection.add(packet, frames, frame, isWanted ? 'context' : undefined);
    };
  }

  readonly observe = (event: TimelineEvent): void => {
    const { direction, frame, findings } = event;
    if (!direction || !this.analyser) return;
    this.hasMonitor ||= direction.via !== undefined;
    if (direction.via) return;
    const need = this.needOf(event, this.analyser.startTime);
    const comments = findings.map(
      (problem) => `${problem.severity} ${problem.id}: ${findingSentence(problem)} [flowspect, source frame ${frame}]`,
    );
    this.selection.event(direction, frame, comments, need);
    if (event.event === 'session' && event.state === 'established') this.established.add(direction.session);
    if (event.event !== 'message') return;
    if (need === 'chosen') this.chosen++;
    this.selection.message(direction, this.analyser.messageEnd, event.message.bytes.length, need);
  };

  /** Returns what to tell the user. */
  save(path: string, inputs: readonly string[], format: CaptureFormat): string {
    const { startTime = 0, now, messages = 0 } = this.analyser ?? {};
    const segments = this.selection.segments();
    if (this.hasMonitor && segments.length === 0)
      throw new UserError('extract takes BGP sessions out of a packet capture; BMP, MRT and text have no packets');
    if (now) this.window.verify(startTime, now.time);
    const isPrecise = segments.some(({ frames }) => frames[0].nanoseconds % 1000 !== 0);
    const writer = new CaptureWriter(path, inputs, { format, isPrecise, isExcerpt: this.chosen < messages });
    let written = 0;
    try {
      for (const { frames, comments } of segments) {
        for (const frame of frames) writer.write(frame, frame === frames.at(-1) ? comments : []);
        written += frames.length;
        if (written % 1024 === 0) writer.flush();
      }
      writer.close();
    } finally {
      writer.abandon();
    }
    return `wrote ${count(written, 'frame')} to ${path} as ${format}, for ${grouped(this.chosen)} of ${count(messages, 'message')}`;
  }

  /** The context of a session is how it came up and how it ended. */
  private needOf(event: TimelineEvent, start: number): Need | undefined {
    const { filter } = this;
    const [from, to] = this.window.bounds(start);
    if (event.time > to) return undefined;
    if (event.time >= from && (!filter || visibleRules(event, filter, start))) return 'chosen';
    if (event.event !== 'message') return event.event === 'session' && event.state === 'ended' ? 'context' : undefined;
    const { type } = event.message.bgp;
    const isGreeting = type === 'KEEPALIVE' && !this.established.has(event.direction.session);
    return isGreeting || type === 'OPEN' || type === 'NOTIFICATION' ? 'context' : undefined;
  }
}
