import { Box, Text } from 'ink';
import type { ReactElement } from 'react';
import { Footer } from './components/footer.js';
import { MouseContext } from './components/mouse-area.js';
import { StoreContext, useStore } from './components/store-context.js';
import { TitleBar } from './components/title-bar.js';
import type { Controller } from './controller.js';
import { Strip } from './panes/strip.js';
import { VIEWS } from './views/index.js';

const TITLES = VIEWS.map(({ title }) => title);

interface Props {
  readonly controller: Controller;
}

function Screen({ controller }: Props): ReactElement {
  const { width, height } = useStore().size;
  const { view, fits, hasStrip, hints } = controller;
  if (!fits)
    return (
      <Box width={width} height={height} overflow="hidden">
        <Text>The terminal is too small: flowspect needs 80x24. q quits.</Text>
      </Box>
    );
  return (
    <Box flexDirection="column" width={width} height={height}>
      <TitleBar titles={TITLES} />
      {hasStrip && <Strip view={view} />}
      <Box flexDirection="column" flexGrow={1}>
        {view.draw()}
      </Box>
      <Footer hints={hints} />
    </Box>
  );
}

export function App({ controller }: Props): ReactElement {
  return (
    <StoreContext value={controller.store}>
      <MouseContext value={controller.mouseAreas}>
        <Screen controller={controller} />
      </MouseContext>
    </StoreContext>
  );
}
