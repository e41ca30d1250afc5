import type { ReactElement } from 'react';
import type { Line } from '../../output/style.js';
import { PaneBox } from '../components/pane-box.js';
import { useStore } from '../components/store-context.js';
import type { Query, Searchable } from '../find.js';
import { clamp, plainText, type Size } from '../lines.js';
import { Pane } from './pane.js';

/** Text that scrolls. */
export class TextPane extends Pane implements Searchable {
  lines: readonly Line[] = [];
  /** The line that find goes on from. */
  index = -1;

  arrange(size: Size, body: Size, lines: readonly Line[]): void {
    this.resize(size, body);
    this.lines = lines;
    this.length = lines.length;
    this.top = clamp(this.top, 0, this.length - this.rows);
  }

  move(steps: number): void {
    this.top = Math.max(0, this.top + steps);
  }

  matches(index: number, query: Query): boolean {
    return query.isIn(plainText(this.lines[index]));
  }

  select(index: number): void {
    this.index = index;
    this.scrollAround(index);
  }
}

export function TextBox({ pane, title }: { readonly pane: TextPane; readonly title: string }): ReactElement {
  useStore();
  return <PaneBox pane={pane} title={title} status={pane.more} lines={pane.visible.map((at) => pane.lines[at])} />;
}
