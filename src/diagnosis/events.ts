import type { Finding } from '../base/finding.js';
import type { Stamp } from '../base/time.js';
import type { Action } from '../flowspec/actions.js';
import type { Message } from '../flowspec/wire/message.js';
import type { Moment } from '../model/clock.js';
import type { Direction } from '../model/direction.js';

/** By a rule's place in its message: the actions that it had until then, if it was held. */
export type Replaced = readonly (readonly Action[] | undefined)[];

export interface MessageEvent extends Moment {
  readonly event: 'message';
  readonly direction: Direction;
  readonly message: Message;
  replaced: Replaced | undefined;
  readonly findings: Finding[];
}

export type SessionState = 'opened' | 'established' | 'gap' | 'expired' | 'ended';

export interface SessionEvent extends Moment {
  readonly event: 'session';
  readonly direction: Direction;
  readonly state: SessionState;
  readonly text: string;
  readonly findings: Finding[];
}

export interface CaptureEvent extends Moment {
  readonly event: 'capture';
  readonly direction?: undefined;
  readonly findings: Finding[];
}

export type TimelineEvent = MessageEvent | SessionEvent | CaptureEvent;

/** Numbers events and hands them on. */
export class Timeline {
  lastFrame = 0;
  messages = 0;
  private count = 0;

  constructor(private readonly listener: (event: TimelineEvent) => void) {}

  /** The moment of the event that will be emitted next. */
  next({ frame, time }: Stamp): Moment {
    return { index: this.count, frame, time };
  }

  emit(event: TimelineEvent): void {
    this.count++;
    this.lastFrame = event.frame;
    if (event.event === 'message') this.messages++;
    this.listener(event);
  }

  session(stamp: Stamp, direction: Direction, state: SessionState, text: string, findings: Finding[] = []): void {
    this.emit({ event: 'session', ...this.next(stamp), direction, state, text, findings });
  }

  capture(stamp: Stamp, problem: Finding): void {
    this.emit({ event: 'capture', ...this.next(stamp), findings: [problem] });
  }
}
