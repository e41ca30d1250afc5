import type { Finding } from '../../base/finding.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import type { TimelineEvent } from '../../diagnosis/events.js';
import { IncidentRecorder } from '../../queries/incident/incident.js';
import { FindingGroups } from '../finding-groups.js';
import { CaptureTimes, type TimeFormatName } from '../time-format.js';
import type { Story } from './words.js';

type Narrowing = Parameters<IncidentRecorder['incident']> extends [unknown, ...infer Rest] ? Rest : never;

/** Gathers a report's material from the timeline. The analysis must keep its history. */
export class StoryTeller {
  private readonly recorder = new IncidentRecorder();
  private readonly groups = new FindingGroups();

  observe(event: TimelineEvent, findings: readonly Finding[] = event.findings): void {
    this.recorder.observe(event);
    for (const problem of findings) if (problem.severity !== 'note') this.groups.add(event, problem);
  }

  story(analyser: Analyser, timeFormat?: TimeFormatName, ...narrowing: Narrowing): Story {
    return {
      incident: this.recorder.incident(analyser, ...narrowing),
      findings: this.groups.sorted(),
      clock: new CaptureTimes(analyser.startTime, analyser.now.time, timeFormat),
    };
  }
}
