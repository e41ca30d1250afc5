import type { ReactElement } from 'react';
import type { Line } from '../../output/style.js';
import { fitted, paneHeader, withMatchesMarked } from '../lines.js';
import type { Pane } from '../panes/pane.js';
import { MouseArea } from './mouse-area.js';
import { Row, Rows } from './row.js';
import { useStore } from './store-context.js';

interface Props {
  readonly pane: Pane;
  readonly title: string;
  /** For the right end of the heading. */
  readonly status: string;
  readonly lines: readonly Line[];
}

/** A pane's heading, and under it the lines that are in view. The mouse gives it the keys. */
export function PaneBox({ pane, title, status, lines }: Props): ReactElement | null {
  const { query } = useStore();
  const { width, height } = pane;
  if (height === 0) return null;
  const shown = lines.slice(0, pane.rows).map((line) => withMatchesMarked(fitted(line, width), query?.lowerCase ?? ''));
  const onClick = (column: number, row: number): void => {
    pane.focus();
    if (row > 0 && pane.top + row <= pane.length) pane.click(pane.top + row - 1, column);
  };
  return (
    <MouseArea flexDirection="column" width={width} height={height} onClick={onClick} onWheel={() => pane.focus()}>
      <Row line={paneHeader(title, pane.isFocused, width, status)} />
      <Rows lines={shown} />
    </MouseArea>
  );
}
