import { timeWithin } from '../base/chosen-time.js';
import { firstIndexWhere } from '../base/collections.js';
import { grouped } from '../base/text.js';
import type { TypedTime } from '../base/time.js';
import { ruleText } from '../flowspec/notation/rule-text.js';
import { eventSummary } from '../output/summary.js';
import type { Position } from './row-index.js';
import { type Store, TIMELINE_TAB } from './store.js';
import type { View } from './views/view.js';

export function nextFinding(view: View, step: 1 | -1): void {
  const { store } = view;
  const found = store.rows.nextWithFinding(store.selectedRow, step);
  if (found === undefined) {
    store.notice = `No ${step > 0 ? 'later' : 'earlier'} finding`;
    return;
  }
  store.moveCursor(store.rows.row(found));
  store.traced = undefined;
  if (!view.followsCursor) store.show(TIMELINE_TAB);
}

/** The first event whose frame or time, as `valueAt` gives it, is `least` or more. */
function firstEventFrom({ capture }: Store, valueAt: (index: number) => number, least: number): number {
  return firstIndexWhere(capture.store.first, capture.store.end, (index) => valueAt(index) >= least);
}

function goToValue(view: View, valueAt: (index: number) => number, value: number): void {
  const { store } = view;
  view.goTo(
    { event: firstEventFrom(store, valueAt, value), rule: undefined },
    firstEventFrom(store, valueAt, value + 1) - 1,
  );
}

export function goToFrame(view: View, frame: number): void {
  const { store } = view;
  const events = store.capture.store;
  if (!store.hasEvents) return;
  goToValue(view, (index) => events.frame(index), frame);
  const reached = events.frame(store.cursor.event);
  if (reached !== frame) store.notice = `Frame ${grouped(frame)} has no BGP event; this is frame ${grouped(reached)}`;
}

export function goToTime(view: View, typed: TypedTime): void {
  const { store } = view;
  const { store: events, analyser } = store.capture;
  if (!store.hasEvents) return;
  const time = timeWithin(typed, analyser.startTime, analyser.now.time);
  goToValue(view, (index) => events.time(index), time);
  if (time < analyser.startTime || time > analyser.now.time) store.notice = 'That time is outside the capture';
}

/** The row of a rule in the event that announced or withdrew it. */
export function positionOfRule({ capture }: Store, index: number, nlri: string): Position {
  const event = index < capture.store.first ? undefined : capture.store.event(index);
  const rule = event?.event === 'message' ? event.message.rules.findIndex((each) => each.nlri === nlri) : -1;
  return { event: index, rule: rule >= 0 ? rule : undefined };
}

/** Shows a frame in the timeline, at the rule with this NLRI if the frame has it. */
export function goToRule(store: Store, frame: number, hex = ''): void {
  const events = store.capture.store;
  const first = firstEventFrom(store, (index) => events.frame(index), frame);
  let position: Position = { event: events.frame(first) === frame ? first : -1, rule: undefined };
  for (let index = first; position.rule === undefined && index < events.end && events.frame(index) === frame; index++) {
    const found = positionOfRule(store, index, Buffer.from(hex, 'hex').toString('latin1'));
    if (found.rule !== undefined) position = found;
  }
  store.showInTimeline(position);
}

/** To the earlier or later announcement, replacement or removal of the selected rule. */
export function stepThroughHistory({ store, selection }: View, step: 1 | -1): void {
  const { store: events, analyser } = store.capture;
  const { direction } = selection;
  const nlri = selection.rule?.nlri;
  if (nlri && direction && !store.traced?.events.includes(store.cursor.event))
    store.traced = { nlri, events: analyser.network.history?.eventsOf(nlri, direction) ?? [] };
  if (!store.traced) {
    store.notice = 'Select a rule to step through its history';
    return;
  }
  const history = store.traced.events.filter((event) => event >= events.first);
  const at =
    step > 0
      ? history.findIndex((event) => event > store.cursor.event)
      : history.findLastIndex((event) => event < store.cursor.event);
  if (at < 0) {
    store.notice = `Nothing ${step > 0 ? 'later' : 'earlier'} in this rule's history`;
    return;
  }
  const position = positionOfRule(store, history[at], store.traced.nlri);
  const event = events.event(position.event);
  const rule =
    event.event === 'message' && position.rule !== undefined ? event.message.rules[position.rule] : undefined;
  store.moveCursor(position);
  const replaces = event.event === 'message' && event.replaced?.[position.rule ?? 0];
  const what = !rule
    ? `removed: ${eventSummary(event)}`
    : `${rule.op === 'withdraw' ? 'withdrawn' : replaces ? 'replaced' : 'announced'}: ${ruleText(rule)}`;
  store.notice = `History ${at + 1} of ${history.length}, frame ${event.frame}, ${what}`;
}

export function copy({ store, selection: { rule, message } }: View, form: 'text' | 'hex'): void {
  const text = rule ? (form === 'text' ? ruleText(rule) : rule.hex) : message?.[form];
  if (text) store.effects.copy(text);
  store.notice = text
    ? `Copied the ${rule ? 'rule' : 'message'}${form === 'hex' ? "'s hex" : ''} (OSC 52)`
    : 'Nothing to copy here';
}

/** Filters on what is selected, or on its session. */
export function filterOnSelection(view: View, isSession: boolean): void {
  const { store } = view;
  const { filter, rule, direction } = view.selection;
  const narrow = filter ?? (rule && `flowspec.nlri == ${rule.hex}`);
  const chosen = (!isSession && narrow) || (direction ? `session == ${direction.session}` : filter);
  if (!chosen) {
    store.notice = 'Nothing to filter on here';
    return;
  }
  store.setFilter(chosen);
  store.show(view.followsCursor ? store.tab : TIMELINE_TAB);
}
