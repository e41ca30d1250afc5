import { Box, Transform } from 'ink';
import { memo, type ReactElement } from 'react';
import { type Palette, renderLine } from '../output/style.js';
import { type Size, screenLines } from './screen.js';
import type { UiState } from './state.js';

export interface AppProps {
  readonly state: UiState;
  readonly size: Size;
  readonly palette: Palette;
}

/**
 * Ink remembers the width of every text that it has ever measured, which would grow for as long as a live
 * capture runs. Our lines already fit, so it measures a blank and gets the line as a transform.
 */
const ScreenLine = memo(({ text }: { readonly text: string }) => <Transform transform={() => text}> </Transform>);

export function App({ state, size, palette }: AppProps): ReactElement {
  const rows = screenLines(state, size).map((line, row) => ({ row, text: renderLine(line, palette).trimEnd() }));
  return (
    <Box flexDirection="column" width={size.width}>
      {rows.map(({ row, text }) => (
        <ScreenLine key={row} text={text} />
      ))}
    </Box>
  );
}
