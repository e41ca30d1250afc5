import { timeWithin } from '../base/chosen-time.js';
import { type Finding, finding } from '../base/finding.js';
import { timeKnown } from '../base/log-time.js';
import { memoryAdvice } from '../base/memory.js';
import { SECOND, type Stamp, uptime } from '../base/time.js';
import type { Frame, FrameSource } from '../capture/frame.js';
import { gapFinding, isMark, MARK } from '../capture/marks.js';
import { Network } from '../model/network.js';
import type { AnalysisOptions } from '../model/options.js';
import type { LookAhead } from '../model/sessions/look-ahead.js';
import { FrameReader } from '../sources/frame-reader.js';
import type { Link, PeerEvent, PeerSink } from '../sources/peer-events.js';
import { TextFrame } from '../sources/text/records.js';
import type { Side } from '../tcp/connection.js';
import type { Causes } from './blame/causes.js';
import { Diagnosis } from './diagnosis.js';
import type { TimelineEvent } from './events.js';
import { Guards } from './guards/guards.js';
import { GuardSettings } from './guards/receiver-guards.js';
import { HeapGuard } from './heap-guard.js';

/** Why the analysis stopped before the input did. */
export interface Stop {
  readonly cause: 'memory' | 'interrupted' | 'corrupt' | 'error';
  readonly frame: number;
  readonly message: string;
}

const EVENTS_BETWEEN_CLOCK_READS = 64;

/** Joins the sources, the model and the diagnosis: frames in, timeline events out. Synchronous, and free of I/O. */
export class Analyser implements PeerSink {
  readonly network: Network;
  readonly causes: Causes;
  readonly guards: Guards;
  readonly reader: FrameReader;
  frames = 0;
  /** The time of the first frame. */
  startTime = 0;
  /** Its nanoseconds beyond whole microseconds. */
  startRemainder = 0;
  /** The chosen time, known from the first frame on. */
  untilTime = Number.POSITIVE_INFINITY;
  /** True once the message count or the chosen moment is reached: no later frame matters. */
  isDone = false;
  hasEnded = false;
  /** The TCP sequence number that follows the latest message. */
  messageEnd = 0;
  private readonly diagnosis: Diagnosis;
  private mostMessages: number;
  private lastFrameWanted = Number.POSITIVE_INFINITY;
  private hasStartTime = false;
  stop: Stop | undefined = undefined;
  private readonly heap: HeapGuard;
  private isPast = false;
  private knownLookAhead: LookAhead | undefined = undefined;
  /** The last lines of a log may have no time. */
  private lastLoggedTime: number | undefined = undefined;
  private seconds = 0;
  private nanoseconds = 0;

  constructor(
    private readonly options: AnalysisOptions,
    listener: (event: TimelineEvent) => void,
  ) {
    this.heap = new HeapGuard(options.answerBytesPerRule);
    this.guards = new Guards(new GuardSettings(options));
    const diagnosis = new Diagnosis(this.guards, (event) => {
      this.heap.observe(event);
      listener(event);
    });
    this.diagnosis = diagnosis;
    this.causes = diagnosis.causes;
    this.network = new Network(options, diagnosis);
    this.reader = new FrameReader(options, this, () => this.now);
    this.mostMessages = options.maxMessages ?? Number.POSITIVE_INFINITY;
  }

  get messages(): number {
    return this.network.messages;
  }

  get untilFrame(): number {
    return this.frames === 0 ? (this.options.untilFrame ?? this.lastFrameWanted) : this.lastFrameWanted;
  }

  /** Whether the source is a text that gives no times. */
  get isTimeless(): boolean {
    return timeKnown(this.startTime) === 'none';
  }

  /** The latest frame. */
  get now(): Stamp {
    return { frame: this.frames, time: this.seconds * SECOND + Math.floor(this.nanoseconds / 1000) };
  }

  get position(): number {
    return this.network.clock.index;
  }

  get lastFrame(): number {
    return this.network.clock.lastFrame;
  }

  accepts({ frame, time }: Stamp): boolean {
    return !this.isFull && time <= this.untilTime && frame <= this.lastFrameWanted;
  }

  emit(event: PeerEvent): void {
    if (!this.accepts(event.stamp)) {
      if (event.kind === 'message' && event.stamp.time > this.untilTime) this.network.hearLater(event, this.lookAhead);
      return;
    }
    if (event.kind === 'message') this.messageEnd = event.end ?? 0;
    this.network.apply(event);
    if (!this.heap.allowsMore(event, this.network)) this.stopForMemory(event.stamp);
  }

  forbidsExtended(link: Link, side: Side): boolean {
    return this.network.sessionOf(link).halves[side].peering.extendedMessages === false;
  }

  /** Analyses the frames that the source has in memory. Returns true if it left some, because `deadline` had passed. */
  drain(source: FrameSource, onFrame?: (frame: Frame) => void, deadline = Number.POSITIVE_INFINITY): boolean {
    const { clock } = this.network;
    let readClockAt = clock.index + EVENTS_BETWEEN_CLOCK_READS;
    while (!this.isDone && source.next()) {
      onFrame?.(source.frame);
      this.add(source.frame);
      if (clock.index < readClockAt) continue;
      if (uptime() >= deadline) return true;
      readClockAt = clock.index + EVENTS_BETWEEN_CLOCK_READS;
    }
    return false;
  }

  /** The rest of the input will not be read, so what any table holds at its end is unknown. */
  stopEarly(cause: Stop['cause'], message: string): void {
    this.isDone = true;
    if (this.stop) return;
    this.stop = { cause, frame: this.frames, message };
    this.network.addCaveatToAll(
      { reason: `the analysis stopped at frame ${this.frames}, so the table may be incomplete` },
      this.now,
    );
  }

  add(frame: Frame): void {
    if (isMark(frame)) {
      this.addMark(frame);
      return;
    }
    this.seconds = frame.seconds;
    this.nanoseconds = frame.nanoseconds;
    this.frames++;
    if (frame.linkType < 0 && timeKnown(frame.time) !== 'none') this.lastLoggedTime = frame.time;
    if (!this.hasStartTime) this.start(frame);
    if ((frame.seconds + 1) * SECOND > this.network.clock.nextDeadline) this.advance();
    if (!this.isPast && this.reader.add(frame)) this.noteIfPast();
  }

  /** Ends the analysis. `inputFindings` are the source's own. */
  end(inputFindings: readonly Finding[]): void {
    const { reader, network } = this;
    if (timeKnown(this.now.time) === 'none') this.setTime(this.lastLoggedTime ?? this.now.time);
    const { now } = this;
    const always = (problem: Finding): void => network.apply({ kind: 'input', stamp: now, finding: problem });
    const typed = this.options.untilTime;
    if (typed && this.frames > 0 && !this.isTimeless) this.untilTime = timeWithin(typed, this.startTime, now.time);
    reader.flush(inputFindings.some(({ id }) => id === 'capture.truncated' || id === 'capture.corrupt'));
    this.advance();
    if (this.untilTime < now.time)
      this.lookAhead.addCaveats(network.clock.at({ frame: now.frame, time: this.untilTime }));
    reader.conclude(always, network.sessionCount > 0);
    for (const problem of inputFindings) always(problem);
    if (this.messages === 0 && reader.texts.length === 0 && !this.stop)
      this.emit({ kind: 'input', stamp: now, finding: finding('capture.no-bgp', reader.whyNoBgp()) });
    this.diagnosis.end();
    this.hasEnded = true;
  }

  /** A mark from a live source moves the clock, and has no frame number. */
  private addMark(mark: Frame): void {
    if (this.frames === 0 && mark.linkType === MARK.tick) return;
    if (!this.hasStartTime) this.start(mark);
    if (mark.time > this.now.time) this.setTime(mark.time);
    if (mark.linkType !== MARK.gapEnd) this.advance(true);
    if (mark.linkType !== MARK.tick)
      this.emit({
        kind: 'gap',
        phase: mark.linkType === MARK.gapStart ? 'start' : 'end',
        stamp: this.now,
        finding: gapFinding(mark),
      });
    this.reader.onBgpFrame?.(mark);
    this.noteIfPast();
  }

  private setTime(time: number): void {
    this.seconds = Math.floor(time / SECOND);
    this.nanoseconds = 1000 * (time - this.seconds * SECOND);
  }

  private get isFull(): boolean {
    return this.network.messages >= this.mostMessages;
  }

  /** Called until a frame has a time. The first record of a BMP stream may have none, and so may a text. */
  private start(frame: Frame): void {
    const { untilTime: typed, untilFrame = Number.POSITIVE_INFINITY } = this.options;
    this.startTime = frame.time;
    this.startRemainder = frame.nanoseconds % 1000;
    this.hasStartTime = !this.isTimeless && (frame.linkType >= 0 || frame.time !== 0);
    // A listing is one moment, so its lines are no steps in time.
    if (!(frame instanceof TextFrame) || frame.head.kind === 'log') this.lastFrameWanted = untilFrame;
    if (typed && !this.isTimeless) this.untilTime = (typed.onOrAfter ?? typed)(frame.time);
  }

  private get lookAhead(): LookAhead {
    this.knownLookAhead ??= this.network.lookAheadFrom(this.untilTime);
    return this.knownLookAhead;
  }

  private get looksAhead(): boolean {
    return !this.options.isEndless && this.now.time > this.untilTime && this.lookAhead.isUndecidedAt(this.now.time);
  }

  private noteIfPast(): void {
    this.isPast = !this.accepts(this.now) && (this.isFull || !(this.reader.isUndecided || this.looksAhead));
    // Whether a time of day comes again shows only at the end.
    this.isDone = this.isPast && (this.isFull || !this.options.untilTime?.onOrAfter || this.options.isEndless === true);
  }

  private stopForMemory(stamp: Stamp): void {
    const problem = finding(
      'capture.memory-limit',
      `stopped at frame ${stamp.frame}, so the results end there: ${memoryAdvice()}`,
    );
    this.network.apply({ kind: 'input', stamp, finding: problem });
    this.stopEarly('memory', `${problem.message} (${problem.id})`);
    this.mostMessages = 0;
  }

  /** `wasWatched`: the source was running all the time, so each timer is as punctual as it would be live. */
  private advance(wasWatched = false): void {
    const { frame, time } = this.now;
    const stamp = { frame, time: Math.min(time, this.untilTime) };
    if (!this.accepts(stamp)) return;
    const { clock } = this.network;
    while (wasWatched && clock.nextDeadline <= stamp.time) clock.advanceTo({ frame, time: clock.nextDeadline });
    clock.advanceTo(stamp, time);
  }
}
