import { UserError } from './errors.js';
import { type TextBuffer, written } from './text-buffer.js';
import { chosenZone, fixedZone, instantsOf, offsetText, UTC, type Zone } from './time-zone.js';

/** Times are microseconds since 1970, UTC, which a double holds exactly. */
export const SECOND = 1_000_000;
export const DAY = 86_400 * SECOND;

/** Where in the capture something happened. */
export interface Stamp {
  readonly frame: number;
  readonly time: number;
}

/** Milliseconds on a clock that never goes back. The global `performance` would add to the start-up time. */
export const uptime = (): number => 1000 * process.uptime();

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

function writeClockTime(out: TextBuffer, time: number): void {
  const milliseconds = Math.floor((time - DAY * Math.floor(time / DAY)) / 1000) | 0;
  out.padded((milliseconds / 3_600_000) | 0, 2);
  out.ascii(':');
  out.padded(((milliseconds / 60_000) | 0) % 60, 2);
  out.ascii(':');
  out.padded(((milliseconds / 1000) | 0) % 60, 2);
  out.ascii('.');
  out.padded(milliseconds % 1000, 3);
}

export function clockTime(time: number): string {
  return written(writeClockTime, time);
}

export function duration(microseconds: number): string {
  const seconds = microseconds / SECOND;
  if (seconds < 0.001) return `${Math.round(microseconds)} µs`;
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`;
  if (seconds < 120) return `${Number(seconds.toFixed(1))} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Number((seconds / 3600).toFixed(1))} h` : `${Math.round(seconds / 86_400)} days`;
}

/** With its date and the offset of the zone in use, so that it can be typed back: `isoTime` where that is UTC. */
export function zonedIsoTime(time: number): string {
  const offset = chosenZone()?.offsetAt(time);
  return offset ? isoTime(time + offset).replace('Z', offsetText(offset)) : isoTime(time);
}

/** A time that a user typed. Some forms need the time of the capture's first frame. */
export interface TypedTime {
  (start: number): number;
  /** Only of a time of day without a date: its first occurrence at or after an instant. */
  readonly onOrAfter?: (instant: number) => number;
}

const CLOCK = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$/;
const DATE_CLOCK_ZONE = /^(?:(\d{4}-\d\d-\d\d)(?:[T ]|$))?(?:([\d:.]+) ?(.+)?)?$/i;
const SECONDS = /^\+?(\d+(?:\.\d+)?)s?$/;
/** Larger numbers of seconds (over three years) count from 1970, smaller ones from the first frame. */
const EPOCH_FROM = 1e8;

function sinceMidnight(text: string): number | undefined {
  const parts = CLOCK.exec(text);
  return parts
    ? Math.round((Number(parts[1]) * 3600 + Number(parts[2]) * 60 + Number(parts[3] ?? 0)) * SECOND)
    : undefined;
}

function datedTime(text: string, date: string, within: number, zone: Zone): TypedTime | undefined {
  const midnight = Date.parse(`${date}T00:00:00Z`) * 1000;
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(midnight) || !isoTime(midnight).startsWith(date)) return undefined;
  const instants = instantsOf(midnight + within, zone);
  if (instants.length === 1) return () => instants[0];
  const offsets = instants.map((instant) => offsetText(zone.offsetAt(instant))).join(' or ');
  throw new UserError(
    offsets
      ? `"${text}" comes twice in ${zone.name}, as the clocks go back: add ${offsets}`
      : `"${text}" does not exist in ${zone.name}, as the clocks go forward`,
  );
}

function timeOfDay(within: number, zone: Zone): TypedTime {
  const midnightReading = (instant: number): number => Math.floor((instant + zone.offsetAt(instant)) / DAY) * DAY;
  const onOrAfter = (instant: number): number => {
    // Tomorrow's may be skipped by a change of the clocks.
    const readings = [0, 1, 2].map((days) => midnightReading(instant) + days * DAY + within);
    return Math.min(...readings.flatMap((reading) => instantsOf(reading, zone)).filter((each) => each >= instant));
  };
  // On the capture's first day, except that one which starts at 23:50 means the next day by 00:10.
  const nearStart = (start: number): number => {
    const sameDay = instantsOf(midnightReading(start) + within, zone);
    const meant = sameDay.find((each) => each >= start) ?? sameDay.at(-1);
    return meant !== undefined && meant >= start - DAY / 2 ? meant : onOrAfter(start);
  };
  return Object.assign(nearStart, { onOrAfter });
}

function calendarTime(text: string): TypedTime | undefined {
  const [, date, clock = date && '00:00', offset] = DATE_CLOCK_ZONE.exec(text) ?? [];
  const within = sinceMidnight(clock ?? '');
  const zone = offset === undefined ? (chosenZone() ?? UTC) : fixedZone(offset);
  if (within === undefined || !zone) return undefined;
  return date ? datedTime(text, date, within, zone) : timeOfDay(within, zone);
}

/** A time without an offset is read in the zone in use. */
export function parseTime(text: string): TypedTime {
  const typed = calendarTime(text);
  if (typed) return typed;
  const seconds = Number(SECONDS.exec(text)?.[1]);
  if (seconds >= 0 && seconds < 1e11)
    return (start) => Math.round(seconds * SECOND) + (seconds < EPOCH_FROM ? start : 0);
  throw new UserError(
    `"${text}" is not a time: write 2026-12-20T05:28:51Z, 05:28:51.2 (${(chosenZone() ?? UTC).name}), 07:28+02:00, or +12.5 for seconds into the capture`,
  );
}
