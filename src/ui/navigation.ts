import { timeWithin } from '../base/chosen-time.js';
import { firstIndexWhere } from '../base/collections.js';
import { grouped } from '../base/text.js';
import type { TypedTime } from '../base/time.js';
import { ruleText } from '../flowspec/notation/rule-text.js';
import { eventSummary } from '../output/summary.js';
import { MARK } from './event-store.js';
import type { Position } from './row-index.js';
import { clamp } from './scroller.js';
import { type Pane, type UiState, VIEWS, type View } from './state.js';

const HEX_ROW = 16;
const CHANGES_TABLE = MARK.announce | MARK.withdraw | MARK.up | MARK.down | MARK.refresh | MARK.severity;

export function showView(state: UiState, view: View): void {
  state.view = view;
  state.pane = 'list';
  state.isZoomed = false;
  state.text.top = 0;
}

function cycleView(state: UiState, step: number): void {
  showView(state, VIEWS[(VIEWS.indexOf(state.view) + step + VIEWS.length) % VIEWS.length]);
}

export function cyclePane(state: UiState, step: number): void {
  const panes: Pane[] = state.view === 'timeline' ? ['list', 'detail', 'hex'] : ['list', 'detail'];
  state.pane = panes[(panes.indexOf(state.pane) + step + panes.length) % panes.length];
}

function selectRow(state: UiState, index: number): void {
  if (state.rows.length > 0) state.moveCursor(state.rows.row(clamp(index, 0, state.rows.length - 1)));
  state.traced = undefined;
}

/** Up or down in whatever has the focus. */
export function move(state: UiState, steps: number): void {
  const { view, pane, lists, text } = state;
  if (state.showsHelp || view === 'report' || (view !== 'timeline' && pane === 'detail')) {
    text.top = Math.max(0, text.top + steps);
  } else if (view === 'timeline') {
    if (pane === 'list') selectRow(state, state.selectedRow + steps);
    else if (pane === 'detail') state.detail?.move(steps);
    else state.detail?.moveByte(steps * HEX_ROW);
  } else {
    lists[view].move(
      steps,
      (view === 'rules' ? state.listing : view === 'findings' ? state.findingGroups : state.sessions)?.length ?? 0,
    );
    // A table's heading is not a stop.
    if (view === 'rules' && !state.listedRule?.held)
      lists.rules.move(steps < 0 && lists.rules.index > 0 ? -1 : 1, state.listing?.length ?? 0);
    state.traced = undefined;
    text.top = 0;
  }
}

export function page(state: UiState, pages: number): void {
  const { view, pane, detail } = state;
  const inTimeline = view === 'timeline' && !state.showsHelp;
  const scroller =
    pane === 'list' && !state.showsHelp && view !== 'report'
      ? state.lists[view]
      : !inTimeline
        ? state.text
        : pane === 'hex'
          ? detail?.hexScroll
          : detail?.treeScroll;
  move(state, Math.sign(pages) * Math.max(1, Math.floor(Math.abs(pages) * (scroller?.height ?? 1))));
}

/** Left or right: in the tree and the hex within them, in a list through time. */
export function sideways(state: UiState, step: 1 | -1): void {
  const { view, pane, detail } = state;
  if (view === 'rules') stepThroughChanges(state, step);
  else if (view !== 'timeline') cycleView(state, step);
  else if (pane === 'hex') detail?.moveByte(step);
  else if (pane === 'list') stepAlongStrip(state, step);
  else if (step > 0) detail?.expand();
  else detail?.collapse();
}

function stepAlongStrip(state: UiState, step: 1 | -1): void {
  const { rows, strip, capture } = state;
  if (rows.length === 0) return;
  const { range } = strip;
  const cellOfRow = (index: number): number => strip.cellOf(capture.store.time(rows.row(index).event), range);
  const from = state.selectedRow;
  const cell = cellOfRow(from);
  if (step > 0)
    selectRow(
      state,
      firstIndexWhere(from, rows.length, (index) => cellOfRow(index) > cell),
    );
  else selectRow(state, firstIndexWhere(0, from, (index) => cellOfRow(index) >= cell) - 1);
}

function stepThroughChanges(state: UiState, step: 1 | -1): void {
  const { store } = state.capture;
  for (let event = state.cursor.event + step; event >= store.first && event < store.end; event += step) {
    if ((store.marks(event) & CHANGES_TABLE) === 0) continue;
    state.moveCursor({ event, rule: undefined });
    return;
  }
  state.notice = `No ${step > 0 ? 'later' : 'earlier'} change`;
}

export function nextFinding(state: UiState, step: 1 | -1): void {
  const found = state.rows.nextWithFinding(state.selectedRow, step);
  if (found === undefined) {
    state.notice = `No ${step > 0 ? 'later' : 'earlier'} finding`;
    return;
  }
  selectRow(state, found);
  if (state.view !== 'timeline' && state.view !== 'rules') showView(state, 'timeline');
}

export function goToFrame(state: UiState, frame: number): void {
  const { store } = state.capture;
  if (!state.hasEvents) return;
  const firstAtOrAfter = firstIndexWhere(store.first, store.end, (index) => store.frame(index) >= frame);
  // The table of a frame is the one after all its messages, as with --at-frame.
  const lastAtOrBefore = firstIndexWhere(store.first, store.end, (index) => store.frame(index) > frame) - 1;
  state.moveCursor({ event: state.view === 'rules' ? lastAtOrBefore : firstAtOrAfter, rule: undefined });
  if (state.view !== 'rules') showView(state, 'timeline');
  const reached = store.frame(state.cursor.event);
  if (reached !== frame)
    state.notice = `Frame ${grouped(frame)} has no BGP event here; this is frame ${grouped(reached)}`;
}

/** To the first event at or after a time; in the Rules view, to the table as of that time. */
export function goToTime(state: UiState, typed: TypedTime): void {
  const { store, analyser } = state.capture;
  if (!state.hasEvents) return;
  const time = timeWithin(typed, analyser.startTime, analyser.now.time);
  const after = (margin: number): number =>
    firstIndexWhere(store.first, store.end, (index) => store.time(index) >= time + margin);
  state.moveCursor({ event: state.view === 'rules' ? after(1) - 1 : after(0), rule: undefined });
  if (state.view !== 'rules') showView(state, 'timeline');
  if (time < analyser.startTime || time > analyser.now.time) state.notice = 'That time is outside the capture';
}

/** The place of a rule in the event that announced or withdrew it. */
function positionOf(state: UiState, index: number, nlri: string): Position {
  const event = state.capture.store.event(index);
  const rule = event.event === 'message' ? event.message.rules.findIndex((each) => each.nlri === nlri) : -1;
  return { event: index, rule: rule >= 0 ? rule : undefined };
}

function target(state: UiState): Position | undefined {
  const { view, lists, capture } = state;
  if (view === 'rules') {
    const held = state.listedRule?.held;
    return (
      held &&
      (held.index < capture.store.first
        ? { event: held.index, rule: undefined }
        : positionOf(state, held.index, held.nlri))
    );
  }
  if (view === 'findings') {
    const group = state.findingGroups[lists.findings.index];
    return group && { event: group.index, rule: group.first.rule };
  }
  const session = state.sessions[lists.sessions.index];
  if (!session) return undefined;
  // The NOTIFICATION is the event just before the ending that it causes.
  const { ending } = session;
  return {
    event: ending ? ending.index - Number(ending.notification !== undefined) : session.opened.index,
    rule: undefined,
  };
}

function worstOutage({ capture, timeFormat }: UiState): Position | undefined {
  const ending = capture.story(timeFormat).incident.outages[0]?.outage.from;
  return ending && { event: ending.index - Number(ending.notification !== undefined), rule: undefined };
}

/** Enter: from another view's row to its message; in the timeline, into or within the tree. */
export function enter(state: UiState): void {
  if (state.view === 'timeline') {
    if (state.pane === 'detail') state.detail?.toggle();
    state.pane = 'detail';
    return;
  }
  const position = state.view === 'report' ? worstOutage(state) : target(state);
  if (!position) return;
  if (position.event < state.capture.store.first) {
    state.notice = 'That message is older than the history kept (--history)';
    return;
  }
  state.moveCursor(position);
  showView(state, 'timeline');
}

/** To the earlier or later announcement, replacement or removal of the selected rule. */
export function stepThroughHistory(state: UiState, step: 1 | -1): void {
  const { store, analyser } = state.capture;
  const held = state.view === 'rules' ? state.listedRule?.held : undefined;
  const detail = state.view === 'timeline' ? state.detail : undefined;
  const nlri = held?.nlri ?? detail?.rule?.nlri;
  const direction = held?.origin.direction ?? detail?.event.direction;
  if (nlri && direction && !state.traced?.events.includes(state.cursor.event))
    state.traced = { nlri, events: analyser.network.history?.eventsOf(nlri, direction) ?? [] };
  if (!state.traced) {
    state.notice = 'Select a rule to step through its history';
    return;
  }
  const events = state.traced.events.filter((event) => event >= store.first);
  const at =
    step > 0
      ? events.findIndex((event) => event > state.cursor.event)
      : events.findLastIndex((event) => event < state.cursor.event);
  if (at < 0) {
    state.notice = `Nothing ${step > 0 ? 'later' : 'earlier'} in this rule's history`;
    return;
  }
  const position = positionOf(state, events[at], state.traced.nlri);
  const event = store.event(position.event);
  const rule =
    event.event === 'message' && position.rule !== undefined ? event.message.rules[position.rule] : undefined;
  state.moveCursor(position);
  const replaces = event.event === 'message' && event.replaced?.[position.rule ?? 0];
  const what = !rule
    ? `removed: ${eventSummary(event)}`
    : `${rule.op === 'withdraw' ? 'withdrawn' : replaces ? 'replaced' : 'announced'}: ${ruleText(rule)}`;
  state.notice = `History ${at + 1} of ${events.length}, frame ${event.frame}, ${what}`;
}

export function copy(state: UiState, form: 'text' | 'hex'): void {
  const detail = state.view === 'timeline' ? state.detail : undefined;
  const rule = state.view === 'rules' ? state.listedRule?.held?.decode() : detail?.rule;
  const ofMessage = detail && (form === 'text' ? eventSummary(detail.event) : detail.bytes.toString('hex'));
  const text = rule ? (form === 'text' ? ruleText(rule) : rule.hex) : ofMessage;
  if (text) state.effects.copy(text);
  state.notice = text
    ? `Copied the ${rule ? 'rule' : 'message'}${form === 'hex' ? "'s hex" : ''} (OSC 52)`
    : 'Nothing to copy here';
}
