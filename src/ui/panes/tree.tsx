import type { ReactElement } from 'react';
import { peersText } from '../../answers/tables.js';
import { capitalised } from '../../base/text.js';
import { type Line, styled, wrapText } from '../../output/style.js';
import { PaneBox } from '../components/pane-box.js';
import { useStore } from '../components/store-context.js';
import type { Detail, TreeRow } from '../detail/detail.js';
import { fitted, highlight, type Size } from '../lines.js';
import { Pane } from './pane.js';

/** A long label wraps, so a row of the tree can be several lines. */
interface TreeLine extends TreeRow {
  readonly text: string;
  readonly isFirst: boolean;
}

export function treeLines(rows: readonly TreeRow[], width: number): TreeLine[] {
  return rows.flatMap((row) =>
    wrapText(row.node.label, Math.max(8, width - 2 * row.depth - 4)).map((text, at) => ({
      ...row,
      text,
      isFirst: at === 0,
    })),
  );
}

export class TreePane extends Pane {
  detail: Detail | undefined = undefined;
  lines: readonly TreeLine[] = [];

  arrange(size: Size, body: Size, detail: Detail | undefined): void {
    this.resize(size, body);
    if (detail !== this.detail) this.top = 0;
    this.detail = detail;
    this.lines = treeLines(detail?.rows ?? [], this.width);
    this.length = this.lines.length;
    this.scrollTo(...this.selectedLines());
  }

  /** A row that is taller than the pane scrolls to its end before the selection leaves it. */
  move(steps: number): void {
    const [first, last] = this.selectedLines();
    const hasMore = steps > 0 ? last >= this.top + this.rows : first < this.top;
    if (hasMore && Math.abs(steps) <= this.rows) this.top += steps;
    else this.detail?.move(steps);
  }

  override click(line: number): void {
    this.detail?.select(this.lines[line].node);
  }

  private selectedLines(): [first: number, last: number] {
    const isSelected = ({ node }: TreeLine): boolean => node === this.detail?.selected;
    return [this.lines.findIndex(isSelected), this.lines.findLastIndex(isSelected)];
  }
}

function titleOf({ event, isMadeUp }: Detail, frameWord: string): string {
  const parts = [`${capitalised(frameWord)} ${event.frame}`, event.direction && peersText(event.direction)];
  if (event.event === 'message' && !isMadeUp) {
    const { bgp, verdict } = event.message;
    parts.push(bgp.update || verdict !== 'accept' ? `${bgp.type}: ${verdict}` : bgp.type);
  }
  return parts.filter(Boolean).join('  ');
}

export function Tree({ pane }: { readonly pane: TreePane }): ReactElement {
  const { focus, capture } = useStore();
  const { detail } = pane;
  const lines = pane.visible.map((index): Line => {
    const { node, depth, text, isFirst } = pane.lines[index];
    const marker = !isFirst || node.children.length === 0 ? '  ' : node.isOpen ? '▾ ' : '▸ ';
    const line = [' '.repeat(1 + 2 * depth), styled(marker, 'dim'), styled(text, node.style)];
    return node === detail?.selected && focus > 0 ? highlight(fitted(line, pane.width), pane.isFocused) : line;
  });
  return (
    <PaneBox
      pane={pane}
      title={detail ? titleOf(detail, capture.frameWord) : 'Detail'}
      status={pane.more}
      lines={lines}
    />
  );
}
