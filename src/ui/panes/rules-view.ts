import { grouped } from '../../base/text.js';
import { plainWords } from '../../flowspec/notation/plain-words.js';
import { ruleText } from '../../flowspec/notation/rule-text.js';
import { endedSessionNotes, heldRuleParts, heldRuleRemarks, tableHeading } from '../../output/rules-report.js';
import { formatTime } from '../../output/time-format.js';
import { caveatsOf } from '../../queries/tables.js';
import { matchAndOutcome, paragraph } from '../lines.js';
import type { UiState } from '../state.js';
import type { ListView } from './list-view.js';

export function rulesView(state: UiState): ListView {
  const { listing, capture, listedRule } = state;
  const { store, analyser } = capture;
  const asOf = listing && listing.asOf >= store.first ? listing.asOf : undefined;
  const timeText = (time: number): string =>
    formatTime(state.timeFormat === 'd' ? 'r' : state.timeFormat, time, analyser.startTime).trim();
  const moment = asOf === undefined ? '' : ` as of frame ${store.frame(asOf)}, ${timeText(store.time(asOf))}`;
  const ended = (): string[] =>
    endedSessionNotes(analyser.network, (frame) => `go to frame ${frame} (key :) to see them`, asOf).slice(-3);
  const length = listing?.length ?? 0;
  const nothing = `No rules ${state.filterText ? 'that pass the filter ' : ''}are held at this moment. ← and → move through time; f goes to the end.`;
  return {
    title: `Rules${moment}${state.isBusy ? ' (working…)' : ''}`,
    length,
    empty: length > 0 || state.isBusy ? [] : [nothing, ...ended()],
    listShare: 0.62,
    row(index, width) {
      const listed = listing?.at(index);
      if (!listed?.held) return listed ? tableHeading(listed.table, listed.table.rules.length) : [];
      const position = `${String(listed.position).padStart(String(listed.table.rules.length).length + 1)} `;
      const parts = heldRuleParts(listed.held, listing?.asOf);
      return matchAndOutcome([position, ...parts.slice(0, -1)], parts.slice(-1), width, 1 / 4);
    },
    detailTitle: listedRule?.held
      ? `Rule ${grouped(listedRule.position)}, arrived in frame ${listedRule.held.frame} at ${timeText(listedRule.held.time)}`
      : 'Rule',
    detail(width) {
      const held = listedRule?.held;
      if (!held) return [];
      const rule = held.decode();
      return [
        ...paragraph(plainWords(rule), width, 'bold'),
        ...heldRuleRemarks(held, true, listing?.asOf).flatMap((remark) => paragraph(remark, width)),
        ...caveatsOf(analyser.network, held.origin.direction, listing?.asOf).flatMap((caveat) =>
          paragraph(caveat, width, 'warning'),
        ),
        ...paragraph(ruleText(rule), width, 'dim'),
        ...paragraph(`NLRI ${rule.hex}`, width, 'dim'),
      ];
    },
  };
}
