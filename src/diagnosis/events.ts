import type { Finding } from '../base/finding.js';
import type { Action } from '../flowspec/actions.js';
import type { Message } from '../flowspec/wire/message.js';
import type { Moment } from '../model/clock.js';
import type { Direction } from '../model/direction.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { MonitorNews } from '../sources/peer-events.js';

/** By a rule's place in its message: the actions that it had until then, if it was held. */
export type Replaced = readonly (readonly Action[] | undefined)[];

interface EventBase extends Moment {
  readonly findings: Finding[];
  /** The rules that it removed without naming them: by a reset, a timer or an end marker. */
  readonly removed?: readonly HeldRule[];
}

export interface MessageEvent extends EventBase {
  readonly event: 'message';
  readonly direction: Direction;
  readonly message: Message;
  readonly replaced: Replaced | undefined;
}

export type SessionState = 'opened' | 'established' | 'gap' | 'note' | 'expired' | 'ended';

export interface SessionEvent extends EventBase {
  readonly event: 'session';
  readonly direction: Direction;
  readonly state: SessionState;
  readonly text: string;
}

export interface CaptureEvent extends EventBase {
  readonly event: 'capture';
  readonly direction?: undefined;
  readonly news?: MonitorNews;
}

export type TimelineEvent = MessageEvent | SessionEvent | CaptureEvent;
