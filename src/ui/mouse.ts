import { move, showView } from './navigation.js';
import { tabText, type UiState, VIEWS } from './state.js';

const BUTTON = { left: 0, wheelUp: 64, wheelDown: 65 } as const;
const WHEEL_LINES = 3;

function clickTab(state: UiState, column: number): void {
  let end = 0;
  const view = VIEWS.find((each) => {
    end += tabText(each).length;
    return column < end;
  });
  if (!view) return;
  state.showsHelp = false;
  showView(state, view);
}

/** How far the selection is from the pane's `line`, counted from under its heading. */
function distanceTo({ view, pane, lists, detail, selectedRow }: UiState, line: number): number {
  if (pane === 'list') return lists[view].top + line - (view === 'timeline' ? selectedRow : lists[view].index);
  if (view !== 'timeline' || !detail) return 0;
  return pane === 'detail'
    ? detail.treeScroll.top + line - detail.selectedRow
    : detail.hexScroll.top + line - (detail.byte >> 4);
}

/** The wheel moves in the pane under the pointer, and a click selects there. Rows and columns count from 0. */
export function applyMouse(state: UiState, button: number, column: number, row: number): void {
  const region = state.regions.findLast(({ top, left }) => row >= top && column >= left);
  if (region && !state.showsHelp) state.pane = region.pane;
  if (button === BUTTON.wheelUp || button === BUTTON.wheelDown)
    move(state, button === BUTTON.wheelUp ? -WHEEL_LINES : WHEEL_LINES);
  else if (button === BUTTON.left && row === 0) clickTab(state, column);
  else if (button === BUTTON.left && region && row > region.top && row < region.top + region.height)
    move(state, distanceTo(state, row - region.top - 1));
}
