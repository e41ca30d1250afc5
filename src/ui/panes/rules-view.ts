import { grouped } from '../../base/text.js';
import { plainWords } from '../../flowspec/notation/plain-words.js';
import { ruleText } from '../../flowspec/notation/rule-text.js';
import { laneKey } from '../../model/direction.js';
import { heldRuleParts, heldRuleRemarks, tableHeading } from '../../output/rules-report.js';
import { endedSessionNotes, uncertaintyRemarks } from '../../output/standing-remarks.js';
import { formatTime } from '../../output/time-format.js';
import { uncertaintyText } from '../../queries/certainty.js';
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
  const doubts = listing?.uncertainties ?? [];
  const isBlind = doubts.some(({ hidesRules }) => hidesRules);
  const passing = state.filterText ? 'that pass the filter ' : '';
  const nothing = isBlind
    ? `What is held at this moment is unknown: the capture shows no rules ${passing}in force.`
    : `No rules ${passing}are held at this moment. ← and → move through time; f goes to the end.`;
  const whyEmpty = (): string[] =>
    listing?.failure
      ? [`The rules cannot be listed, though a filter may leave few enough. ${listing.failure}`]
      : [nothing, ...uncertaintyRemarks(doubts), ...ended()];
  return {
    title: `Rules${moment}${doubts.length > 0 ? ', perhaps incomplete' : ''}${state.isBusy ? ' (working…)' : ''}`,
    length,
    empty: length > 0 || state.isBusy ? [] : whyEmpty(),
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
      if (!held) return uncertaintyRemarks(doubts).flatMap((remark) => paragraph(remark, width, 'warning'));
      const rule = held.decode();
      return [
        ...paragraph(plainWords(rule), width, 'bold'),
        ...heldRuleRemarks(held, true, listing?.asOf).flatMap((remark) => paragraph(remark, width)),
        ...doubts
          .filter(({ direction }) => laneKey(direction) === laneKey(held.origin.direction))
          .flatMap((doubt) => paragraph(uncertaintyText(doubt), width, 'warning')),
        ...paragraph(ruleText(rule), width, 'dim'),
        ...paragraph(`NLRI ${rule.hex}`, width, 'dim'),
      ];
    },
  };
}
