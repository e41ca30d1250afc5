import { FIRST_UNDATED_DAY, MONTHS, STAND_IN_YEAR } from '../../../base/log-time.js';
import { DAY, SECOND } from '../../../base/time.js';
import { chosenZone, fixedZone, instantsOf, UTC } from '../../../base/time-zone.js';

const CLOCK =
  '(?<hour>[01]?\\d|2[0-3]):(?<minute>[0-5]\\d):(?<second>[0-6]\\d(?:[.,]\\d{1,9})?)(?![\\d:][\\da-f])(?: ?(?<half>[ap])m\\b)?';
const ZONE = '(?: ?(?<zone>(?:UTC|GMT)?[+-]\\d\\d:?\\d\\d\\b|(?:Z|UTC|GMT)\\b))?';
const MONTH = `(?<monthName>${MONTHS.join('|')})`;
const YEAR = '(?<year>(?:19[7-9]|20\\d)\\d)';

/** The ways in which logs write a time. A clock alone counts only at the start, since elsewhere it may be an uptime. */
const FORMS = [
  `(?<!\\d)${YEAR}[-/](?<month>\\d\\d)[-/](?<day>\\d\\d)[T ]${CLOCK}${ZONE}`,
  `\\b(?<day>\\d\\d?)[ /-]${MONTH}[ /-]${YEAR}[ :]${CLOCK}${ZONE}`,
  `\\b${YEAR} ${MONTH} {1,2}(?<day>\\d\\d?) ${CLOCK}${ZONE}`,
  `\\b${MONTH} {1,2}(?<day>\\d\\d?),? ${YEAR},? ${CLOCK}${ZONE}`,
  `\\b${MONTH} {1,2}(?<day>\\d\\d?) ${CLOCK}${ZONE}(?: ${YEAR}\\b(?![.:]\\d))?`,
  `^\\W{0,3}(?:time=|[\\d./-]{8,10} )?${CLOCK}${ZONE}`,
].map((form) => new RegExp(form, 'i'));

const EPOCH = /"(?:time|ts|timestamp)" ?: ?(\d{9,10}(?:\.\d+)?)\b/i;
const MONTH_NAMES = MONTHS.map((name) => name.toLowerCase());

/** Reads the times of one log, in the order of its lines. A time without an offset is in the zone in use. */
export class LogTimes {
  private undatedDay = FIRST_UNDATED_DAY;
  private lastClock = 0;
  private year: number | undefined = undefined;
  private lastMonth = 0;

  read(text: string): number | undefined {
    const epoch = EPOCH.exec(text)?.[1];
    if (epoch) return Math.round(Number(epoch) * SECOND);
    if (!/\d:\d\d:\d\d/.test(text)) return undefined;
    // A time at the start of the line is the line's own. A later one may belong to what the line says.
    const found = FORMS.map((form) => form.exec(text)).filter((each) => each !== null);
    const parts = found.sort((a, b) => a.index + a[0].indexOf(':') - b.index - b[0].indexOf(':'))[0]?.groups;
    if (!parts) return undefined;
    const hour = parts.half ? (Number(parts.hour) % 12) + (/p/i.test(parts.half) ? 12 : 0) : Number(parts.hour);
    const seconds = 3600 * hour + 60 * Number(parts.minute) + Number(parts.second.replace(',', '.'));
    const clock = Math.round(seconds * SECOND);
    const midnight = parts.day ? this.midnightOfDate(parts) : this.midnightBefore(clock);
    if (midnight === undefined) return undefined;
    const zone = (parts.zone && fixedZone(parts.zone)) || (chosenZone() ?? UTC);
    const reading = midnight + clock;
    return instantsOf(reading, zone)[0] ?? reading - zone.offsetAt(reading);
  }

  /** A clock that jumps far back has passed midnight. */
  private midnightBefore(clock: number): number {
    if (clock < this.lastClock - DAY / 2 && this.undatedDay < FIRST_UNDATED_DAY + 1000 * DAY) this.undatedDay += DAY;
    this.lastClock = clock;
    return this.undatedDay;
  }

  private midnightOfDate({ year, month, monthName, day }: Record<string, string | undefined>): number | undefined {
    const index = monthName ? MONTH_NAMES.indexOf(monthName.toLowerCase()) : Number(month) - 1;
    const date = new Date(Date.UTC(year ? Number(year) : this.yearOf(index), index, Number(day)));
    return date.getUTCMonth() === index ? date.getTime() * 1000 : undefined;
  }

  /** The log's first February falls in the leap year. A month that jumps far back has passed New Year. */
  private yearOf(month: number): number {
    this.year ??= month < 2 ? STAND_IN_YEAR : STAND_IN_YEAR - 1;
    if (month < this.lastMonth - 6 && this.year < STAND_IN_YEAR + 40) this.year++;
    this.lastMonth = month;
    return this.year;
  }
}
