import { Box, Transform } from 'ink';
import type { ReactElement } from 'react';
import { asciiCells, wantsAscii } from '../output/ascii.js';
import { type Palette, renderLine } from '../output/style.js';
import { type Size, screenLines } from './screen.js';
import type { UiState } from './state.js';

export interface ScreenRow {
  readonly row: number;
  readonly text: string;
}

export function screenRows(state: UiState, size: Size, palette: Palette): ScreenRow[] {
  return screenLines(state, size).map((line, row) => {
    const text = renderLine(line, palette).trimEnd();
    return { row, text: wantsAscii() ? asciiCells(text) : text };
  });
}

/**
 * Ink remembers the width of every text that it has ever measured, which would grow for as long as a live
 * capture runs. Our lines already fit, so it measures a blank and gets the line as a transform.
 */
function ScreenLine({ text }: { readonly text: string }): ReactElement {
  return <Transform transform={() => text}> </Transform>;
}

export function App({ rows, width }: { readonly rows: readonly ScreenRow[]; readonly width: number }): ReactElement {
  return (
    <Box flexDirection="column" width={width}>
      {rows.map(({ row, text }) => (
        <ScreenLine key={row} text={text} />
      ))}
    </Box>
  );
}
