import { UserError } from './errors.js';
import { firstOf } from './text.js';
import { type TypedTime, zonedIsoTime } from './time.js';

const MOST_NAMED = 4;

/** What a typed time means in a capture from `start` to `end`. A time of day is the one that lies in it. */
export function timeWithin(typed: TypedTime, start: number, end: number): number {
  const within: string[] = [];
  const first = typed.onOrAfter?.(start) ?? Number.POSITIVE_INFINITY;
  for (let time = first; typed.onOrAfter && time <= end && within.length < 1000; time = typed.onOrAfter(time + 1))
    within.push(zonedIsoTime(time).replace(/\.0+(?=\D|$)/, ''));
  if (within.length > 1)
    throw new UserError(
      `that time of day comes more than once in the capture; give a date: ${firstOf(within, MOST_NAMED)}`,
    );
  return within.length === 1 ? first : typed(start);
}
