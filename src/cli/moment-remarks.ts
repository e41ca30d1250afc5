import { grouped } from '../base/text.js';
import { isoTime } from '../base/time.js';
import type { Analyser } from '../diagnosis/analyser.js';

/** Says so when the chosen moment lies outside the capture, which then proves nothing about it. */
export function momentRemarks({ untilTime, untilFrame, startTime, now }: Analyser): string[] {
  if (now.frame === 0) return [];
  if (untilTime < startTime)
    return [`${isoTime(untilTime)} is before the capture begins at ${isoTime(startTime)}, so what was held is unknown`];
  const shown = 'these are the rules at its end, and later changes are unknown';
  if (Number.isFinite(untilTime) && untilTime > now.time)
    return [`${isoTime(untilTime)} is after the capture ends at ${isoTime(now.time)}: ${shown}`];
  return untilFrame !== undefined && untilFrame > now.frame
    ? [`the capture has only ${grouped(now.frame)} frames: ${shown}`]
    : [];
}
