import { type Finding, finding } from '../base/finding.js';
import { printable } from '../base/text.js';
import { SECOND } from '../base/time.js';
import { Frame } from './frame.js';

/**
 * A mark is what a live source says about itself between two frames. It travels as a frame with one of
 * these link types, so that it keeps its place when it is saved or merged. It has no frame number.
 */
export const MARK = {
  /** Every frame up to this time has been delivered, so the clock may advance to it. */
  tick: -101,
  /** Nothing is captured from this time on. The bytes are a sentence that says why. */
  gapStart: -102,
  /** The capture goes on. The bytes are a sentence that says how long the gap was. */
  gapEnd: -103,
} as const;

export const TICK_MILLISECONDS = 250;

export const isMark = (frame: Frame): boolean => frame.linkType <= MARK.tick;

export function markAt(linkType: number, time: number, text = ''): Frame {
  const bytes = Buffer.from(text);
  const [seconds, nanoseconds] = [Math.floor(time / SECOND), (time % SECOND) * 1000];
  return Object.assign(new Frame(), { linkType, bytes, end: bytes.length, seconds, nanoseconds });
}

/** What to report for the start or the end of a gap. */
export function gapFinding({ linkType, bytes, start, end }: Frame): Finding {
  const text = printable(bytes.toString('utf8', start, end));
  return finding(linkType === MARK.gapStart ? 'capture.gap' : 'capture.resumed', text);
}
