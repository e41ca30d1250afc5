import { UserError } from './errors.js';

/** Times are microseconds since 1970, UTC, which a double holds exactly. */
export const SECOND = 1_000_000;
const DAY = 86_400 * SECOND;

/** Where in the capture something happened. */
export interface Stamp {
  readonly frame: number;
  readonly time: number;
}

const MINUTE = 60 * SECOND;
let cachedMinute = Number.NaN;
let cachedText = '';

/** ISO 8601 with microseconds. Neighbouring events mostly share a minute, so that part is cached. */
export function isoTime(time: number): string {
  const within = ((Math.floor(time) % MINUTE) + MINUTE) % MINUTE;
  const minute = Math.round((time - within) / MINUTE);
  if (minute !== cachedMinute) {
    cachedMinute = minute;
    cachedText = new Date(minute * 60_000).toISOString().slice(0, -'00.000Z'.length);
  }
  const digits = String(within).padStart(8, '0');
  return `${cachedText}${digits.slice(0, 2)}.${digits.slice(2)}Z`;
}

export function clockTime(time: number): string {
  return isoTime(time).slice(11, 23);
}

export function duration(microseconds: number): string {
  const seconds = microseconds / SECOND;
  if (seconds < 0.001) return `${Math.round(microseconds)} µs`;
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`;
  if (seconds < 120) return `${Number(seconds.toFixed(1))} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Number((seconds / 3600).toFixed(1))} h` : `${Math.round(seconds / 86_400)} days`;
}

/** A time that a user typed. Some forms need the time of the capture's first frame. */
export type TypedTime = (start: number) => number;

const CLOCK = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$/;
const DATED = /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+) ?(Z|UTC|[+-]\d\d:?\d\d)?)?$/i;
const SECONDS = /^\+?(\d+(?:\.\d+)?)s?$/;
/** Larger numbers of seconds (over three years) count from 1970, smaller ones from the first frame. */
const EPOCH_FROM = 1e8;

function sinceMidnight(text: string): number | undefined {
  const parts = CLOCK.exec(text);
  return parts
    ? Math.round((Number(parts[1]) * 3600 + Number(parts[2]) * 60 + Number(parts[3] ?? 0)) * SECOND)
    : undefined;
}

function datedTime(text: string): number | undefined {
  const [, date, clock = '00:00', zone = 'Z'] = DATED.exec(text) ?? [];
  const midnight = Date.parse(`${date}T00:00:00Z`);
  const within = sinceMidnight(clock);
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(midnight) || within === undefined || !isoTime(midnight * 1000).startsWith(date)) return undefined;
  const minutesAhead = /\d/.test(zone) ? Number(zone.slice(1, 3)) * 60 + Number(zone.slice(-2)) : 0;
  return midnight * 1000 + within - (zone[0] === '-' ? -minutesAhead : minutesAhead) * 60 * SECOND;
}

export function parseTime(text: string): TypedTime {
  const dated = datedTime(text);
  if (dated !== undefined) return () => dated;
  const clock = sinceMidnight(text.replace(/Z$/i, ''));
  if (clock !== undefined) {
    return (start) => {
      const sameDay = Math.floor(start / DAY) * DAY + clock;
      // A capture that starts at 23:50 means the next day by 00:10.
      return sameDay < start - DAY / 2 ? sameDay + DAY : sameDay;
    };
  }
  const seconds = Number(SECONDS.exec(text)?.[1]);
  if (seconds >= 0 && seconds < 1e11)
    return (start) => Math.round(seconds * SECOND) + (seconds < EPOCH_FROM ? start : 0);
  throw new UserError(
    `"${text}" is not a time: write 2026-12-20T05:28:51Z, 05:28:51.2 (UTC), or +12.5 for seconds into the capture`,
  );
}
