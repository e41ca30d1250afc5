import { directionText } from '../../model/direction.js';
import { type Line, styled, wrapText } from '../../output/style.js';
import type { Detail, TreeRow } from '../detail.js';
import { fitted, highlight, paneHeader } from '../lines.js';
import type { UiState } from '../state.js';

function titleOf({ event }: Detail): string {
  const what =
    event.event === 'message'
      ? `  ${event.message.bgp.type}${event.message.bgp.update || event.message.verdict !== 'accept' ? `: ${event.message.verdict}` : ''}`
      : '';
  return `Frame ${event.frame}${event.direction ? `  ${directionText(event.direction)}` : ''}${what}`;
}

function wrapped({ field, depth }: TreeRow, width: number): string[] {
  return wrapText(field.label, Math.max(8, width - 2 * depth - 4));
}

/** Long labels wrap, so the pane scrolls by screen lines and not by rows. */
export function treePane(state: UiState, width: number, height: number): Line[] {
  const { detail } = state;
  const isFocused = state.pane === 'detail';
  if (!detail) return [paneHeader('Detail', isFocused, width)];
  const lines = detail.rows.flatMap((row) => wrapped(row, width).map((text, part) => ({ row, text, part })));
  const isSelected = ({ row }: { row: TreeRow }): boolean => row.field === detail.selected;
  const visible = detail.treeScroll.window(
    lines.length,
    height - 1,
    lines.findIndex(isSelected),
    lines.findLastIndex(isSelected),
  );
  const more = [visible[0] > 0 && '↑', (visible.at(-1) ?? 0) < lines.length - 1 && '↓'].filter(Boolean).join('');
  return [
    paneHeader(titleOf(detail), isFocused, width, more && `more ${more}`),
    ...visible.map((index) => {
      const { row, text, part } = lines[index];
      const { field, depth } = row;
      const marker = part > 0 || field.children.length === 0 ? '  ' : detail.isExpanded(field) ? '▾ ' : '▸ ';
      const line = fitted(
        [' '.repeat(1 + 2 * depth), styled(marker, 'dim'), styled(text, detail.styles.get(field))],
        width,
      );
      return isSelected(lines[index]) && state.pane !== 'list' ? highlight(line, isFocused) : line;
    }),
  ];
}
