import { count, grouped } from '../../base/text.js';
import { type Line, styled } from '../../output/style.js';
import { lineWidth, spread } from '../lines.js';
import { tabText, type UiState, VIEWS } from '../state.js';

function activity({ capture, follows, rows, filterText }: UiState): Line {
  const { isReading, progress, source, failure } = capture;
  if (failure) return [styled('STOPPED ', 'error', 'bold')];
  if (isReading && source.waitingFor)
    return [styled(follows ? 'LIVE ' : 'PAUSED ', follows ? 'announce' : 'warning', 'bold')];
  if (isReading)
    return [styled(`loading${progress === undefined ? '' : ` ${Math.floor(progress * 100)}%`} `, 'accent')];
  const { first, end } = capture.store;
  return rows.isCurrent
    ? []
    : [
        styled(
          `${filterText ? 'filtering' : 'listing'} ${Math.floor((100 * (rows.scanned - first)) / (end - first))}% `,
          'accent',
        ),
      ];
}

export function titleBar(state: UiState, width: number): Line {
  const tabs = VIEWS.map((view) =>
    styled(tabText(view), view === state.view ? 'inverse' : undefined, view === state.view ? 'bold' : undefined),
  );
  const { error, warning } = state.rows.groups.totals;
  const { analyser, source } = state.capture;
  const isWide = width >= 120;
  const tally = (amount: number, word: 'error' | 'warning', mark: string): Line =>
    amount > 0 ? [styled(isWide ? `${count(amount, word)} ` : `${grouped(amount)}${mark} `, word)] : [];
  const status = [
    ' ',
    ...activity(state),
    ...(isWide ? [`${count(analyser.messages, 'message')} `] : []),
    ...tally(error, 'error', '✗'),
    ...tally(warning, 'warning', '!'),
  ];
  const hasRoomForName = width - lineWidth([...tabs, ...status]) > 6;
  return spread([...tabs, ...(hasRoomForName ? ['  ', styled(source.name, 'dim')] : [])], status, width);
}
