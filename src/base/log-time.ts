import { isoTime } from './time.js';
import { chosenZone } from './time-zone.js';

/*
 * A text may give no time, only a time of day, or a date without its year. Each such kind of time is placed in
 * years of its own, long before any capture. So every stamp shows by its value how much of it is known.
 */

const yearStart = (year: number): number => Date.UTC(year, 0) * 1000;

export const NO_TIME = yearStart(1900);
/** Midnight of the first day of a log that has no dates. */
export const FIRST_UNDATED_DAY = yearStart(1902);
/** A leap year, for dates that have no year. */
export const STAND_IN_YEAR = 1908;

export type TimeKnown = 'full' | 'no-year' | 'no-date' | 'none';

const [UNDATED_FROM, NO_YEAR_FROM, FULL_FROM] = [1901, 1906, 1960].map(yearStart);

export function timeKnown(time: number): TimeKnown {
  if (time >= FULL_FROM) return 'full';
  if (time >= NO_YEAR_FROM) return 'no-year';
  return time >= UNDATED_FROM ? 'no-date' : 'none';
}

export const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

/** As much as is known, in the zone in use: `2026-12-21 10:00:00.000001`, `Dec 21 10:00:00.000001` or the clock alone. */
export function loggedTime(time: number): string | undefined {
  const known = timeKnown(time);
  if (known === 'none') return undefined;
  const [date, clock] = isoTime(time + (chosenZone()?.offsetAt(time) ?? 0))
    .slice(0, -1)
    .split('T');
  if (known === 'no-date') return clock;
  return `${known === 'full' ? date : `${MONTHS[Number(date.slice(5, 7)) - 1]} ${date.slice(8)}`} ${clock}`;
}
