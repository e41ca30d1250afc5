import { ANSWER_BYTES } from '../base/memory.js';
import type { Analyser } from '../diagnosis/analyser.js';
import type { Filter } from '../filter/subject.js';
import type { Direction } from '../model/direction.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { Origin } from '../model/rules/origin.js';
import type { ViewName } from '../sources/peer-events.js';
import { acceptanceOf, viewsNeededFor } from './acceptance.js';
import { type Caveat, endedSessions, type TableCaveat } from './caveats.js';
import type { Proposal } from './proposal.js';
import type { Question } from './read.js';
import { RuleFilter, type RulePredicate } from './rule-filter.js';
import { type ChosenMoment, type Completeness, isListed, takeSnapshot } from './snapshot.js';
import { byPrecedence, groupIntoTables } from './tables.js';
import { isPauseDue, type Work } from './work.js';

export interface RuleRow {
  readonly held: HeldRule;
  readonly table: RuleTable;
  /** Its place in the order of evaluation, from 1. A filter does not change it. */
  readonly position: number;
  /** Of a pre-policy rule: whether policy let it through, where that is known. */
  readonly accepted: boolean | undefined;
}

/** The rules of one session, direction, family and RD. */
export interface RuleTable extends Pick<Origin, 'direction' | 'family' | 'rd'> {
  /** The event as of which it is given, if not the latest. */
  readonly index: number | undefined;
  /** With those that the filter hides. */
  readonly size: number;
  readonly rows: RuleRow[];
  readonly caveats: readonly TableCaveat[];
}

export interface RulesAnswer {
  /** Those with a rule that passes the filter. */
  readonly tables: readonly RuleTable[];
  readonly rows: readonly RuleRow[];
  readonly caveats: readonly Caveat[];
  /** How many rules are held, with those that the filter hides. */
  readonly held: number;
  readonly completeness: Completeness;
}

export interface RulesScope {
  /** As of this event, which needs `keepHistory`. By default, where the analysis stopped. */
  readonly index?: number;
  /** The time of that event. */
  readonly time?: number;
  readonly view?: ViewName;
  readonly passes?: RulePredicate;
  readonly proposal?: Proposal;
}

const MOST_ENDED_SESSIONS = 10;

/** The rules that each receiver holds, in order of precedence. */
export function* rulesAnswer(analyser: Analyser, scope: RulesScope = {}): Work<RulesAnswer> {
  const { network } = analyser;
  const { view, passes, proposal } = scope;
  // What the end of the source showed counts from its last event on. A listing is all one moment.
  const isAtEnd = scope.index === network.clock.index - 1 || isListed(analyser);
  const index = scope.index !== undefined && isAtEnd ? network.clock.index - (analyser.hasEnded ? 0 : 1) : scope.index;
  const directions = (direction: Direction): boolean => !view || direction.view === view;
  const snapshot = yield* takeSnapshot(analyser, { index, directions, proposal, isNarrowed: view !== undefined });
  const accepted = yield* acceptanceOf(analyser, index, isAtEnd ? undefined : scope.time);
  const tables: RuleTable[] = [];
  const rows: RuleRow[] = [];
  for (const rules of yield* groupIntoTables(snapshot.rules)) {
    const { origin } = rules[0];
    const { direction, family, rd } = origin;
    const table: RuleTable = {
      direction,
      family,
      rd,
      index,
      size: rules.length,
      rows: [],
      caveats: snapshot.caveatsOf(origin),
    };
    let position = 0;
    for (const { held } of yield* byPrecedence(rules)) {
      const row = {
        held,
        table,
        position: ++position,
        accepted: held.written?.isProposed ? undefined : accepted(held),
      };
      if (passes?.(held) ?? true) rows.push(table.rows[table.rows.push(row) - 1]);
      if (isPauseDue()) yield;
    }
    if (table.rows.length > 0) tables.push(table);
  }
  const { completeness } = snapshot;
  const ended = completeness === 'unseen' ? [] : endedSessions(network, MOST_ENDED_SESSIONS, index, directions);
  return { tables, rows, caveats: [...snapshot.caveats, ...ended], held: snapshot.rules.length, completeness };
}

export function rulesQuestion(
  moment: ChosenMoment,
  view?: ViewName,
  filter?: Filter,
  proposal?: Proposal,
): Question<RulesAnswer> {
  const ruleFilter = new RuleFilter(filter);
  return {
    options: { ...moment, views: viewsNeededFor(view), answerBytesPerRule: ANSWER_BYTES.sorted },
    observe: ruleFilter.observe,
    answer: (analyser) => rulesAnswer(analyser, { view, proposal, passes: ruleFilter.predicate(analyser) }),
  };
}
