import type { Stamp } from '../base/time.js';

/** `index` counts events from 0. It is the clock of the rule history, since one frame can hold many messages. */
export interface Moment extends Stamp {
  readonly index: number;
}
