import { grouped } from '../base/text.js';
import { screenLines as reportLines } from '../output/incident/screen.js';
import type { Line } from '../output/style.js';
import { block, fitted, highlight, paneHeader, paragraph } from './lines.js';
import { eventListPane } from './panes/event-list.js';
import { findingsView } from './panes/findings-view.js';
import { footer } from './panes/footer.js';
import { helpLines } from './panes/help.js';
import { HEX_PANE_WIDTH, hexPane } from './panes/hex.js';
import type { ListView } from './panes/list-view.js';
import { rulesView } from './panes/rules-view.js';
import { sessionsView } from './panes/sessions-view.js';
import { stripLines } from './panes/strip.js';
import { titleBar } from './panes/title-bar.js';
import { treePane } from './panes/tree.js';
import { clamp } from './scroller.js';
import type { UiState } from './state.js';

export interface Size {
  readonly width: number;
  readonly height: number;
}

const SMALLEST = { width: 60, height: 16 };
const SIDE_BY_SIDE_FROM = 2 * HEX_PANE_WIDTH;

type PaneLines = (state: UiState, width: number, height: number) => Line[];
const TIMELINE_PANES: Readonly<Record<UiState['pane'], PaneLines>> = {
  list: eventListPane,
  detail: treePane,
  hex: hexPane,
};

function timelineBody(state: UiState, width: number, height: number): Line[] {
  const draw = (pane: PaneLines, paneWidth: number, paneHeight: number): Line[] =>
    block(pane(state, paneWidth, paneHeight), paneWidth, paneHeight);
  state.regions = [{ pane: state.pane, top: 0, left: 0, height }];
  if (state.isZoomed) return draw(TIMELINE_PANES[state.pane], width, height);
  const isSideBySide = width >= SIDE_BY_SIDE_FROM;
  const listHeight = Math.round(height * (isSideBySide ? 0.48 : 0.43));
  const below = height - listHeight;
  const list = draw(eventListPane, width, listHeight);
  const hexHeight = isSideBySide ? below : clamp(Math.round(below * 0.3), 3, 9);
  state.regions = [
    { pane: 'list', top: 0, left: 0, height: listHeight },
    { pane: 'detail', top: listHeight, left: 0, height: below },
    { pane: 'hex', top: height - hexHeight, left: isSideBySide ? width - HEX_PANE_WIDTH : 0, height: hexHeight },
  ];
  if (isSideBySide) {
    const hex = draw(hexPane, HEX_PANE_WIDTH, below);
    return [
      ...list,
      ...draw(treePane, width - HEX_PANE_WIDTH - 1, below).map((line, at) => [...line, ' ', ...hex[at]]),
    ];
  }
  return [...list, ...draw(treePane, width, below - hexHeight), ...draw(hexPane, width, hexHeight)];
}

function textPane(
  { text }: UiState,
  title: string,
  isFocused: boolean,
  lines: readonly Line[],
  width: number,
  height: number,
): Line[] {
  const visible = text.window(lines.length, height - 1, text.top);
  const more = [text.top > 0 && '↑', text.top + visible.length < lines.length && '↓'].filter(Boolean).join('');
  return block(
    [paneHeader(title, isFocused, width, more && `more ${more}`), ...visible.map((index) => lines[index])],
    width,
    height,
  );
}

function listBody(state: UiState, view: ListView, width: number, height: number): Line[] {
  const { pane, isZoomed } = state;
  const scroller = state.lists[state.view];
  const fullHeight = Math.round(height * view.listShare);
  // The rule list keeps its height, so that replaying it does not move the pane below.
  const sharedHeight = state.view === 'rules' ? fullHeight : Math.min(fullHeight, Math.max(view.length, 1) + 1);
  const listHeight = isZoomed ? (pane === 'list' ? height : 0) : sharedHeight;
  state.regions = [
    { pane: 'list', top: 0, left: 0, height: listHeight },
    { pane: 'detail', top: listHeight, left: 0, height: height - listHeight },
  ];
  scroller.move(0, view.length);
  const rows = scroller
    .window(view.length, listHeight - 1, scroller.index === 1 ? 0 : scroller.index, scroller.index)
    .map((index) => {
      const line = fitted([index === scroller.index ? '▸' : ' ', ...view.row(index, width - 1)], width);
      return index === scroller.index ? highlight(line, pane === 'list') : line;
    });
  const header = paneHeader(
    view.title,
    pane === 'list',
    width,
    view.length >= listHeight ? `${grouped(scroller.index + 1)} of ${grouped(view.length)}` : '',
  );
  const list = block(
    [header, ...(view.length > 0 ? rows : view.empty.flatMap((text) => paragraph(text, width)))],
    width,
    listHeight,
  );
  return [
    ...list,
    ...textPane(state, view.detailTitle, pane === 'detail', view.detail(width), width, height - listHeight),
  ];
}

/** More than a screen, since it scrolls. */
const REPORT_LINES = 200;

function reportBody(state: UiState, width: number, height: number): Line[] {
  const { capture, timeFormat, filterText } = state;
  const lines = reportLines(capture.story(timeFormat), width - 2, REPORT_LINES).map((line) => [' ', ...line]);
  const title = `Report${capture.isReading ? ' so far' : ''}${filterText ? ', without the filter' : ''}`;
  return textPane(state, title, true, lines, width, height);
}

const LIST_VIEWS = { rules: rulesView, findings: findingsView, sessions: sessionsView };

/** The whole screen: exactly `height` lines of `width` cells. */
export function screenLines(state: UiState, { width, height }: Size): Line[] {
  if (width < SMALLEST.width || height < SMALLEST.height)
    return block(
      paragraph('The terminal is too small: flowspect needs 80x24. q quits.', Math.max(width, 4)),
      width,
      height,
    );
  const { view, showsHelp, isZoomed } = state;
  const bottom = footer(state, width);
  const hasStrip = !showsHelp && !isZoomed && (view === 'timeline' || view === 'rules');
  const top = [
    titleBar(state, width),
    ...(hasStrip ? stripLines(state, width, clamp(Math.floor(height / 9), 2, 8)) : []),
  ];
  const bodyHeight = height - top.length - bottom.length;
  let body: Line[];
  state.regions = [];
  if (showsHelp) body = textPane(state, 'Help', true, helpLines(width), width, bodyHeight);
  else if (view === 'report') body = reportBody(state, width, bodyHeight);
  else
    body =
      view === 'timeline'
        ? timelineBody(state, width, bodyHeight)
        : listBody(state, LIST_VIEWS[view](state), width, bodyHeight);
  state.regions = state.regions.map((region) => ({ ...region, top: region.top + top.length }));
  return [...top, ...body, ...bottom];
}
