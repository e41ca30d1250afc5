import { Text } from 'ink';
import type { ReactElement } from 'react';
import { asciiCells, wantsAscii } from '../../output/ascii.js';
import { type Line, renderLine } from '../../output/style.js';
import { useStore } from './store-context.js';

/** One line of styled text. */
export function Row({ line }: { readonly line: Line }): ReactElement {
  const text = renderLine(line, useStore().palette).trimEnd();
  // Ink gives an empty text no height.
  return <Text wrap="truncate">{(wantsAscii() ? asciiCells(text) : text) || ' '}</Text>;
}

export function Rows({ lines }: { readonly lines: readonly Line[] }): ReactElement[] {
  // biome-ignore lint/suspicious/noArrayIndexKey: a row of the screen has no identity but its place.
  return lines.map((line, at) => <Row key={at} line={line} />);
}
