import type { AsyncLocalStorage } from 'node:async_hooks';
import { UserError } from './errors.js';
import { load } from './package.js';
import { closest } from './text.js';

const MINUTE = 60_000_000;
const DAY = 1440 * MINUTE;

export interface Zone {
  /** `UTC`, `UTC+05:30` or `Europe/Berlin`. */
  readonly name: string;
  /** How far the zone's clocks are ahead of UTC at an instant, in microseconds. */
  offsetAt(time: number): number;
}

export const UTC: Zone = { name: 'UTC', offsetAt: () => 0 };

export const LOCAL_ZONE: Zone = {
  name: 'local time',
  offsetAt: (time) => 0 - new Date(time / 1000).getTimezoneOffset() * MINUTE,
};

/** As ISO 8601 writes it: `+05:30`. */
export function offsetText(offset: number): string {
  const minutes = Math.round(Math.abs(offset) / MINUTE);
  const pair = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  return `${offset < 0 ? '-' : '+'}${pair(minutes / 60)}:${pair(minutes % 60)}`;
}

const OFFSET = /^(?:Z|UTC|GMT|(?:UTC|GMT)?([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?)$/i;

/** `Z`, `UTC`, `+2`, `-0330` or `UTC+05:30`. East of Greenwich is positive, as in ISO 8601. */
export function fixedZone(text: string): Zone | undefined {
  const [whole, sign, hours = 0, minutes = 0] = OFFSET.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
  return offset === 0 ? UTC : { name: `UTC${offsetText(offset)}`, offsetAt: () => offset };
}

/** Intl takes these too, but BST is Bangladesh to it, IST is India, and EST has no summer time. */
const ABBREVIATION = /^[a-z]{2,4}t$/i;

function namedZone(name: string): Zone | undefined {
  if (ABBREVIATION.test(name) && name.toLowerCase() !== 'egypt') return undefined;
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
  // Intl is slow, and clocks change only on the minute.
  let known = { minute: Number.NaN, offset: 0 };
  return {
    name,
    offsetAt(time) {
      const minute = Math.floor(time / MINUTE);
      if (minute !== known.minute) {
        const [offset] = /[+-]\d\d:\d\d/.exec(format.format(minute * 60_000)) ?? ['Z'];
        known = { minute, offset: fixedZone(offset)?.offsetAt(time) ?? 0 };
      }
      return known.offset;
    },
  };
}

const zoneNames = (): string[] => Intl.supportedValuesOf('timeZone');

export function parseZone(text: string): Zone {
  const zone = text.toLowerCase() === 'local' ? LOCAL_ZONE : (fixedZone(text) ?? namedZone(text));
  if (zone) return zone;
  const names = zoneNames();
  const city = `/${text.toLowerCase().replaceAll(' ', '_')}`;
  const near = names.find((name) => name.toLowerCase().endsWith(city)) ?? closest(text, names);
  const problem = ABBREVIATION.test(text) ? 'may stand for several offsets' : 'is not a time zone';
  const advice = near
    ? `did you mean ${near}?`
    : 'write a name such as Europe/Berlin, an offset such as +05:30, or local';
  throw new UserError(`"${text}" ${problem}; ${advice}`);
}

/** The instants at which a zone's clocks show `reading`, in order: none or two where they change. */
export function instantsOf(reading: number, zone: Zone): number[] {
  const offsets = new Set([zone.offsetAt(reading - DAY), zone.offsetAt(reading + DAY)]);
  return [...offsets].filter((offset) => zone.offsetAt(reading - offset) === offset).map((offset) => reading - offset);
}

let chosen: Zone | undefined;

/** Sets the zone of every time typed and shown. Like TZ, it holds for the whole process. */
export function chooseZone(text: string | undefined): void {
  chosen = text === undefined ? undefined : parseZone(text);
}

let ofCall: AsyncLocalStorage<Zone> | undefined;

/** Sets the zone for one call and all that it awaits, so that calls in different zones can run at the same time. */
export function inZone<Result>(zone: Zone | undefined, call: () => Result): Result {
  if (!zone) return call();
  ofCall ??= new (load('node:async_hooks').AsyncLocalStorage)();
  return ofCall.run(zone, call);
}

/** Nothing unless the user chose one. */
export function chosenZone(): Zone | undefined {
  return ofCall?.getStore() ?? chosen;
}
