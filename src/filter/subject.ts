import { appended } from '../base/collections.js';
import type { Finding } from '../base/finding.js';
import type { MessageEvent, TimelineEvent } from '../diagnosis/events.js';
import type { Rule } from '../flowspec/rule.js';
import type { Message } from '../flowspec/wire/message.js';
import type { Direction } from '../model/direction.js';
import type { HeldRule } from '../model/rules/held-rule.js';

/** What a filter is judged on: one rule with its message, or one event without rules. */
export interface Subject {
  readonly event: TimelineEvent['event'];
  readonly frame: number;
  readonly time: number;
  /** The time of the capture's first frame. */
  readonly startTime: number;
  readonly direction: Direction | undefined;
  readonly message: Message | undefined;
  readonly rule: Rule | undefined;
  readonly findings: readonly Finding[];
  /** The event removed the rule without naming it. */
  readonly isRemoval?: boolean;
  /** Set in a rule table, with the event as of which the table is shown. */
  readonly held?: { readonly rule: HeldRule; readonly at: number | undefined };
}

export type Filter = (subject: Subject) => boolean;

/** A rule's own findings and those about its whole message. */
export function findingsOfRule(findings: readonly Finding[], index: number): readonly Finding[] {
  return findings.length === 0 ? findings : findings.filter(isAboutRule(index));
}

const isAboutRule =
  (index: number) =>
  (problem: Finding): boolean =>
    (problem.rule ?? index) === index;

function subjectOf(event: TimelineEvent, ruleIndex: number | undefined, startTime: number): Subject {
  const message = event.event === 'message' ? event.message : undefined;
  return {
    event: event.event,
    frame: event.frame,
    time: event.time,
    startTime,
    direction: event.direction,
    message,
    rule: ruleIndex === undefined ? undefined : message?.rules[ruleIndex],
    findings: ruleIndex === undefined ? event.findings : findingsOfRule(event.findings, ruleIndex),
  };
}

export function subjectsOf(event: MessageEvent, startTime: number): Subject[] {
  const { rules } = event.message;
  return (rules.length > 0 ? [...rules.keys()] : [undefined]).map((index) => subjectOf(event, index, startTime));
}

/** For what was pasted or listed, and so has no frame and no session. */
export function loneSubject(
  message: Message | undefined,
  rule: Rule | undefined,
  findings: readonly Finding[],
): Subject {
  return { event: 'message', frame: 0, time: 0, startTime: 0, direction: undefined, message, rule, findings };
}

/** `announcement` is the event that brought the rule. It may be left out if it had no findings. */
export function heldSubject(
  held: HeldRule,
  announcement: MessageEvent | undefined,
  startTime: number,
  at?: number,
): Subject {
  const rule = held.decode();
  const index =
    announcement?.message.rules.findIndex((other) => other.op === 'announce' && other.hex === rule.hex) ?? -1;
  const findings = findingsOfRule(announcement?.findings ?? [], index);
  const { frame, time, origin } = held;
  return {
    event: 'message',
    frame,
    time,
    startTime,
    direction: origin.direction,
    message: announcement?.message,
    rule,
    findings,
    held: { rule: held, at },
  };
}

const passesRemoval = (subject: Subject, removed: readonly HeldRule[], filter: Filter): boolean =>
  removed.some((held) => filter({ ...subject, rule: held.decode(), isRemoval: true }));

/** Which of an event's rules pass; an empty list for a passing event without rules; nothing if it is hidden. */
export function visibleRules(event: TimelineEvent, filter: Filter, startTime: number): number[] | undefined {
  if (event.event !== 'message' || event.message.rules.length === 0) {
    const subject = subjectOf(event, undefined, startTime);
    return filter(subject) || (event.removed && passesRemoval(subject, event.removed, filter)) ? [] : undefined;
  }
  let passing: number[] | undefined;
  for (let index = 0; index < event.message.rules.length; index++)
    if (filter(subjectOf(event, index, startTime))) passing = appended(passing, index);
  return passing;
}

/** The findings of an event that pass, each judged alone with its rule. */
export function visibleFindings(
  event: TimelineEvent,
  filter: Filter | undefined,
  startTime: number,
): readonly Finding[] {
  if (!filter) return event.findings;
  const rules =
    event.event === 'message' && event.message.rules.length > 0 ? [...event.message.rules.keys()] : [undefined];
  return event.findings.filter((problem) =>
    (problem.rule === undefined ? rules : [problem.rule]).some((index) =>
      filter({ ...subjectOf(event, index, startTime), findings: [problem] }),
    ),
  );
}
