import { chosenZone } from '../base/time-zone.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import { tell } from './terminal-output.js';

/** For lines whose format is fixed, and so has no place for the zone. */
export function tellChosenZone(isJson: boolean | undefined): void {
  const zone = chosenZone();
  if (zone && !isJson) tell(`times are in ${zone.name}`);
}

/** For commands that print no timeline: tells what is wrong with the input, so that an empty result says why. */
export function tellInputFindings(event: TimelineEvent): void {
  if (event.event !== 'capture') return;
  // An error is told last, as the reason for the exit code.
  for (const { id, severity, message } of event.findings)
    if (severity === 'warning' || id === 'capture.empty-file' || id === 'capture.resumed')
      tell(`${severity}: ${message} (${id})`);
}
