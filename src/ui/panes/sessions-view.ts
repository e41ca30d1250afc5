import { sessionHeading, sessionLines, sessionState } from '../../output/sessions-report.js';
import { styled } from '../../output/style.js';
import { CaptureTimes } from '../../output/time-format.js';
import type { UiState } from '../state.js';
import type { ListView } from './list-view.js';

export function sessionsView(state: UiState): ListView {
  const { sessions } = state;
  const { startTime, now } = state.capture.analyser;
  const clock = new CaptureTimes(startTime, now.time, state.timeFormat);
  const selected = sessions.at(state.lists.sessions.index);
  return {
    title: 'Sessions',
    length: sessions.length,
    empty: [state.filterText ? 'No session has a row that passes the filter.' : 'No BGP session has been seen.'],
    listShare: 0.28,
    row(index) {
      const { text, style } = sessionState(sessions[index]);
      return [...sessionHeading(sessions[index]), '  ', styled(text, style)];
    },
    detailTitle: selected ? `Session ${selected.id}` : 'Session',
    detail: (width) =>
      selected
        ? sessionLines(selected, state.capture.analyser.causes.of(selected), clock, Math.min(width - 2, 140)).map(
            (line) => [' ', ...line],
          )
        : [],
  };
}
