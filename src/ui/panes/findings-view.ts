import { explanationLines } from '../../output/explanation.js';
import { groupExamples, groupHeading } from '../../output/finding-groups.js';
import { CaptureTimes } from '../../output/time-format.js';
import { paragraph } from '../lines.js';
import type { UiState } from '../state.js';
import type { ListView } from './list-view.js';

export function findingsView(state: UiState): ListView {
  const groups = state.findingGroups;
  const { startTime, now } = state.capture.analyser;
  const clock = new CaptureTimes(startTime, now.time, state.timeFormat);
  const selected = groups.at(state.lists.findings.index);
  return {
    title: `Findings: ${state.rows.groups.totalsText()}`,
    length: groups.length,
    empty: [`No findings${state.filterText ? ' pass the filter' : ''}${state.capture.isReading ? ' so far' : ''}.`],
    listShare: 0.4,
    row: (index) => groupHeading(groups[index], clock),
    detailTitle: selected?.first.id ?? 'Explanation',
    detail(width) {
      if (!selected) return [];
      const examples = groupExamples(selected).flatMap((example) => paragraph(example.trim(), width));
      return [
        ...explanationLines(selected.first.id, Math.min(width - 2, 120)).map((line) => [' ', ...line]),
        [],
        ...examples,
      ];
    },
  };
}
