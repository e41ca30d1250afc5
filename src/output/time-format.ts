import { clockTime, isoTime, SECOND } from '../base/time.js';

export interface TimeFormat {
  readonly help: string;
  format(time: number, start: number, previous: number): string;
}

const local = (time: number): number => time - new Date(time / 1000).getTimezoneOffset() * 60 * SECOND;
const dated = (time: number): string => isoTime(time).slice(0, 23).replace('T', ' ');
const seconds = (microseconds: number): string => (microseconds / SECOND).toFixed(6).padStart(12);

/** tshark's letters. */
export const TIME_FORMATS = {
  u: { help: 'UTC', format: clockTime },
  ud: { help: 'UTC with the date', format: dated },
  a: { help: 'local time', format: (time) => clockTime(local(time)) },
  ad: { help: 'local time with the date', format: (time) => dated(local(time)) },
  r: { help: 'seconds since the first frame', format: (time, start) => seconds(time - start) },
  d: { help: 'seconds since the event shown before', format: (time, _, previous) => seconds(time - previous) },
  e: { help: 'seconds since 1970', format: seconds },
} as const satisfies Record<string, TimeFormat>;

export type TimeFormatName = keyof typeof TIME_FORMATS;
export const TIME_FORMAT_NAMES = Object.keys(TIME_FORMATS) as TimeFormatName[];

export function formatTime(name: TimeFormatName, time: number, start: number, previous = start): string {
  const chosen: TimeFormat = TIME_FORMATS[name];
  return chosen.format(time, start, previous);
}
