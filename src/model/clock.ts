import { firstIndexWhere } from '../base/collections.js';
import type { Stamp } from '../base/time.js';

/** `index` counts events from 0. It orders the rule history, since one frame can hold many messages. */
export interface Moment extends Stamp {
  readonly index: number;
}

export interface Timer {
  readonly deadline: number;
  /** `frameTime` is the time of the frame that showed the deadline to have passed. */
  readonly fire: (stamp: Stamp, frameTime: number) => void;
}

/** Numbers the events, and fires each timer at its own deadline. */
export class Clock {
  /** The index of the next event. */
  index = 0;
  /** The frame and time of the latest event. */
  lastFrame = 0;
  lastTime = 0;
  nextDeadline = Number.POSITIVE_INFINITY;
  /** The earliest last. */
  private readonly timers: Timer[] = [];

  /** The moment of the next event. */
  at({ frame, time }: Stamp): Moment {
    return { index: this.index, frame, time };
  }

  /** Counts an event. */
  tick({ frame, time }: Stamp): void {
    this.index++;
    this.lastFrame = frame;
    this.lastTime = time;
  }

  start(timer: Timer): Timer {
    const { timers } = this;
    timers.splice(this.placeOf(timer), 0, timer);
    this.nextDeadline = timers[timers.length - 1].deadline;
    return timer;
  }

  stop(timer: Timer | undefined): void {
    const at = timer ? this.timers.indexOf(timer, this.placeOf(timer)) : -1;
    if (at >= 0) this.timers.splice(at, 1);
    this.nextDeadline = this.timers.at(-1)?.deadline ?? Number.POSITIVE_INFINITY;
  }

  /** A timer's event has its deadline for its time, and the frame that showed it to have passed. */
  advanceTo({ frame, time }: Stamp, frameTime = time): void {
    for (let timer = this.timers.at(-1); timer && timer.deadline <= time; timer = this.timers.at(-1)) {
      this.timers.pop();
      timer.fire({ frame, time: timer.deadline }, frameTime);
    }
    this.stop(undefined);
  }

  private placeOf({ deadline }: Timer): number {
    return firstIndexWhere(0, this.timers.length, (at) => this.timers[at].deadline <= deadline);
  }
}
