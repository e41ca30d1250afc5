import type { Stamp } from '../base/time.js';
import { Heap } from '../structures/heap.js';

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
  private readonly timers = new Heap<Timer>((timer) => timer.deadline);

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
    this.timers.add(timer);
    this.nextDeadline = Math.min(this.nextDeadline, timer.deadline);
    return timer;
  }

  stop(timer: Timer | undefined): void {
    if (timer) this.timers.remove(timer);
    this.nextDeadline = this.timers.first?.deadline ?? Number.POSITIVE_INFINITY;
  }

  /** A timer's event has its deadline for its time, and the frame that showed it to have passed. */
  advanceTo({ frame, time }: Stamp, frameTime = time): void {
    for (let timer = this.timers.first; timer && timer.deadline <= time; timer = this.timers.first) {
      this.stop(timer);
      timer.fire({ frame, time: timer.deadline }, frameTime);
    }
  }
}
