import { loggedTime, timeKnown } from '../base/log-time.js';
import { clockTime, DAY, isoTime, SECOND } from '../base/time.js';
import { chosenZone, LOCAL_ZONE, offsetText, UTC, type Zone } from '../base/time-zone.js';

export interface TimeFormat {
  readonly help: string;
  /** Of a time of day: its zone, unless the user chose one. */
  readonly zone?: Zone;
  readonly hasDate?: boolean;
  /** Of a number of seconds: what it counts from. */
  origin?(start: number, previous: number): number;
}

/** tshark's letters. */
export const TIME_FORMATS = {
  u: { help: 'UTC', zone: UTC },
  ud: { help: 'UTC with the date', zone: UTC, hasDate: true },
  a: { help: 'local time', zone: LOCAL_ZONE },
  ad: { help: 'local time with the date', zone: LOCAL_ZONE, hasDate: true },
  r: { help: 'seconds since the first frame', origin: (start) => start },
  d: { help: 'seconds since the event shown before', origin: (_, previous) => previous },
  e: { help: 'seconds since 1970', origin: () => 0 },
} as const satisfies Record<string, TimeFormat>;

export type TimeFormatName = keyof typeof TIME_FORMATS;
export const TIME_FORMAT_NAMES = Object.keys(TIME_FORMATS) as TimeFormatName[];

const zoneOf = ({ zone }: TimeFormat): Zone | undefined => zone && (chosenZone() ?? zone);
const dated = (reading: number): string => isoTime(reading).slice(0, 23).replace('T', ' ');

/** As much as a log gives, cut as `dated` would be at `end`. */
const partial = (time: number, end: number): string => loggedTime(time)?.slice(0, end - 26) ?? 'an unknown time';

/** For a column of a timeline, whose end is not yet known. */
export function formatTime(name: TimeFormatName, time: number, start: number, previous = start): string {
  const format: TimeFormat = TIME_FORMATS[name];
  const zone = zoneOf(format);
  const known = timeKnown(time);
  if (known === 'none') return '-'.padStart(12);
  if (known !== 'full' && (format.hasDate || name === 'e')) return partial(time, 23);
  if (zone) return (format.hasDate ? dated : clockTime)(time + zone.offsetAt(time));
  return ((time - (format.origin?.(start, previous) ?? 0)) / SECOND).toFixed(6).padStart(12);
}

/** Shows the times of a capture that has been read, each with as much as tells it from any other. */
export class CaptureTimes {
  /** Whether times come with their date. */
  readonly hasDates: boolean;
  private readonly zone: Zone | undefined;
  /** Two where the clocks changed during the capture. */
  private readonly offsets: readonly number[];

  constructor(
    private readonly start: number,
    end: number,
    private readonly format: TimeFormatName = 'u',
  ) {
    const chosen: TimeFormat = TIME_FORMATS[format];
    const ends = [start, end].map((time) => (Number.isFinite(time) ? time : 0));
    this.zone = zoneOf(chosen);
    const offsets = ends.map((time) => this.zone?.offsetAt(time) ?? 0);
    const [firstDay, lastDay] = ends.map((time, at) => Math.floor((time + offsets[at]) / DAY));
    this.offsets = [...new Set(offsets)];
    this.hasDates = this.zone !== undefined && (chosen.hasDate || firstDay !== lastDay);
  }

  /** `05:57:51.204` or `2026-12-20 05:57:51.204`; then `+01:00`, if the clocks changed. */
  exact(time: number): string {
    return this.text(time, this.hasDates, 23);
  }

  /** The same in whole seconds, for a sentence. */
  brief(time: number): string {
    return this.text(time, this.hasDates, 19);
  }

  /** As `exact`, always with the date. */
  dated(time: number): string {
    return this.text(time, true, 23);
  }

  /** `UTC`, `UTC+05:30`, `Europe/Berlin (UTC+01:00)` or `seconds since 1970`. */
  get zoneName(): string {
    if (!this.zone) return TIME_FORMATS[this.countingFormat].help;
    const offsets = this.offsets.map((offset) => (offset ? `UTC${offsetText(offset)}` : 'UTC')).join(', then ');
    return offsets === this.zone.name ? offsets : `${this.zone.name} (${offsets})`;
  }

  /** To be said once: `Times are in UTC.` */
  get zoneSentence(): string {
    return timeKnown(this.start) === 'none' ? 'The text gives no times.' : `Times are in ${this.zoneName}.`;
  }

  /** Outside a timeline there is no event before. */
  private get countingFormat(): TimeFormatName {
    return this.format === 'd' ? 'r' : this.format;
  }

  private text(time: number, withDate: boolean, end: number): string {
    const known = timeKnown(time);
    if (known === 'none' || (known !== 'full' && (withDate || this.format === 'e'))) return partial(time, end);
    if (!this.zone) return formatTime(this.countingFormat, time, this.start).trim();
    const offset = this.zone.offsetAt(time);
    const isPlain = this.offsets.length === 1 && offset === this.offsets[0];
    return dated(time + offset).slice(withDate ? 0 : 11, end) + (isPlain ? '' : offsetText(offset));
  }
}
