import { timeKnown } from '../../base/log-time.js';
import { DAY, isoTime, SECOND } from '../../base/time.js';
import { chosenZone } from '../../base/time-zone.js';
import { TIME_FORMATS, type TimeFormat } from '../time-format.js';
import type { ReportView } from './words.js';

export interface Tick {
  readonly time: number;
  readonly label: string;
  /** Every other label is left out on a narrow screen. */
  readonly isMinor: boolean;
}

const MOST_TICKS = 8;
const MINUTE = 60 * SECOND;
const CLOCK_STEPS = [
  ...[1, 2, 5, 10, 15, 30].map((step) => step * SECOND),
  ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((step) => step * MINUTE),
];

/** The smallest of 1, 2, 5, 10, 20, 50 and so on that is not below `least`. */
export function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, least)));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

function clockStep(least: number): number {
  if (least <= SECOND / 2) return roundStep(least);
  return CLOCK_STEPS.find((step) => step >= least) ?? DAY * roundStep(least / DAY);
}

/** `reading` is what a clock in the report's zone shows. Midnight is labelled with its date. */
function clockLabel(reading: number, step: number): string {
  const text = isoTime(reading);
  if (step < SECOND) return text.slice(step < 1000 ? 17 : 11, step < 1000 ? 26 : 23);
  if (step < MINUTE) return text.slice(11, 19);
  const known = timeKnown(reading);
  if (reading % DAY !== 0 || known === 'no-date') return text.slice(11, 16);
  return text.slice(known === 'full' ? 0 : 5, 10);
}

/** Round times within the report, in the user's time format. */
export function timeTicks({ report: { start, end, sourceStart }, format }: ReportView): Tick[] {
  const chosen: TimeFormat = TIME_FORMATS[format];
  const zone = chosen.zone && (chosenZone() ?? chosen.zone);
  const offsetAt = (time: number): number => zone?.offsetAt(time) ?? -(chosen.origin?.(sourceStart, sourceStart) ?? 0);
  const step = (zone ? clockStep : roundStep)((end - start) / MOST_TICKS);
  const ticks: Tick[] = [];
  for (let number = Math.ceil((start + offsetAt(start)) / step); ; number++) {
    const reading = number * step;
    // The clocks may change during the capture.
    const time = reading - offsetAt(reading - offsetAt(start));
    if (time > end) return ticks;
    const label = zone ? clockLabel(reading, step) : `${reading / SECOND} s`;
    ticks.push({ time, label, isMinor: number % 2 !== 0 });
  }
}
