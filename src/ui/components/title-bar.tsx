import { Box } from 'ink';
import type { ReactElement } from 'react';
import { count, grouped } from '../../base/text.js';
import { type Line, styled } from '../../output/style.js';
import { fitted, lineWidth } from '../lines.js';
import type { Store } from '../store.js';
import { MouseArea } from './mouse-area.js';
import { Row } from './row.js';
import { useStore } from './store-context.js';

const WORDS_FROM_WIDTH = 120;

function activity({ capture, follows, rows, filterText }: Store): Line {
  const { isReading, progress, source, failure } = capture;
  if (failure) return [styled('STOPPED ', 'error', 'bold')];
  if (isReading && source.waitingFor)
    return [styled(follows ? 'LIVE ' : 'PAUSED ', follows ? 'announce' : 'warning', 'bold')];
  if (isReading)
    return [styled(`loading${progress === undefined ? '' : ` ${Math.floor(progress * 100)}%`} `, 'accent')];
  if (rows.isCurrent) return [];
  const { first, end } = capture.store;
  const percent = Math.floor((100 * (rows.scanned - first)) / (end - first));
  return [styled(`${filterText ? 'filtering' : 'listing'} ${percent}% `, 'accent')];
}

function statusLine(store: Store): Line {
  const { error, warning } = store.rows.groups.totals;
  const isWide = store.size.width >= WORDS_FROM_WIDTH;
  const tally = (amount: number, word: 'error' | 'warning', mark: string): Line =>
    amount > 0 ? [styled(isWide ? `${count(amount, word)} ` : `${grouped(amount)}${mark} `, word)] : [];
  return [
    ' ',
    ...activity(store),
    ...(isWide ? [`${count(store.capture.analyser.messages, 'message')} `] : []),
    ...tally(error, 'error', '✗'),
    ...tally(warning, 'warning', '!'),
  ];
}

/** A tab for each view, the source's name in the space that is left, and the totals. */
export function TitleBar({ titles }: { readonly titles: readonly string[] }): ReactElement {
  const store = useStore();
  const tabs = titles.map((title, tab) => ` ${tab + 1} ${title} `);
  const status = statusLine(store);
  const statusWidth = Math.min(lineWidth(status), store.size.width - lineWidth(tabs));
  return (
    <Box height={1} flexShrink={0}>
      {tabs.map((text, tab) => (
        <MouseArea key={text} width={text.length} onClick={() => store.show(tab)}>
          <Row line={[tab === store.tab ? styled(text, 'inverse', 'bold') : text]} />
        </MouseArea>
      ))}
      <Box flexGrow={1} flexBasis={0}>
        <Row line={[styled(`  ${store.capture.source.name}`, 'dim')]} />
      </Box>
      <Box width={statusWidth} flexShrink={0}>
        <Row line={fitted(status, statusWidth)} />
      </Box>
    </Box>
  );
}
