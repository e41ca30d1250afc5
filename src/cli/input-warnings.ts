import type { FindingId } from '../base/finding.js';
import { chosenZone } from '../base/time-zone.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import { warn } from './terminal-output.js';

/** For lines whose format is fixed, and so has no place for the zone. */
export function noteChosenZone(isJson: boolean | undefined): void {
  const zone = chosenZone();
  if (zone && !isJson) warn(`times are in ${zone.name}`);
}

/** Other errors stop the analysis, and are printed last, as the reason for the exit code. */
const ALSO_TOLD: readonly FindingId[] = ['capture.empty-file', 'capture.resumed', 'text.unreadable'];

/** For commands that print no timeline: says what is wrong with the input, so that an empty result says why. */
export function warnOfInputFindings(event: TimelineEvent): void {
  if (event.event !== 'capture') return;
  for (const { id, severity, message } of event.findings)
    if (severity === 'warning' || ALSO_TOLD.includes(id)) warn(`${severity}: ${message} (${id})`);
}
