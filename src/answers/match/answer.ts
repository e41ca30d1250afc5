import { groupBy } from '../../base/collections.js';
import { ANSWER_BYTES } from '../../base/memory.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import type { Filter } from '../../filter/subject.js';
import type { Probe } from '../../flowspec/meaning/probe.js';
import type { FlowFamily } from '../../flowspec/rule.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { type Caveat, endedSessions, type TableCaveat } from '../caveats.js';
import type { Proposal } from '../proposal.js';
import type { Question } from '../read.js';
import { RuleFilter, type RulePredicate } from '../rule-filter.js';
import { type ChosenMoment, type Completeness, isChosen, takeSnapshot } from '../snapshot.js';
import { isPauseDue, mapped, type Work } from '../work.js';
import { type Hit, type Matcher, matchersOf } from './matcher.js';
import { type NearMiss, nearMisses } from './near-misses.js';

/** What one receiver would evaluate for one family and RD. */
export interface ReceiverTable {
  readonly matcher: Matcher;
  /** Those of every table that feeds it. */
  readonly caveats: readonly TableCaveat[];
  /** Whether the filter lets any of its rules through. */
  readonly isShown: boolean;
}

/** The tables that packets are matched against. */
export interface MatchTables {
  readonly tables: readonly ReceiverTable[];
  readonly caveats: readonly Caveat[];
  readonly held: number;
  /** A display filter only hides rules: they are still evaluated. */
  readonly shows: RulePredicate;
  readonly hidden: number;
  readonly completeness: Completeness;
}

export interface PacketRow extends ReceiverTable {
  /** The rules that apply, in order, with those that the filter hides. */
  readonly hits: readonly Hit[];
  readonly misses: readonly NearMiss[];
}

export interface PacketAnswer extends MatchTables {
  readonly rows: readonly PacketRow[];
}

export interface MatchOptions {
  readonly moment: ChosenMoment;
  readonly filter?: Filter;
  /** Keep every announcement, so that a packet meets the table of its own time. */
  readonly replay?: boolean;
  readonly proposal?: Proposal;
}

/** A router applies the actions that it installed, and nothing of a rule that it holds without installing it. */
function asInForce(held: HeldRule): HeldRule | [] {
  const { routerSays, installed } = held.written ?? {};
  if (routerSays === undefined) return held;
  return installed ? Object.assign(Object.create(held), { actions: installed }) : [];
}

function* matchTables(
  analyser: Analyser,
  { moment, replay, proposal }: MatchOptions,
  shows: RulePredicate,
  families?: (family: FlowFamily) => boolean,
): Work<MatchTables> {
  const snapshot = yield* takeSnapshot(analyser, {
    families,
    proposal,
    tables: replay ? 'ever' : isChosen(moment) ? 'held' : 'last',
  });
  const { completeness } = snapshot;
  const rules = snapshot.rules.flatMap(asInForce);
  const setAside = snapshot.rules.flatMap((held): Caveat | [] =>
    held.written?.routerSays === undefined ? [] : { about: 'not-in-force', held },
  );
  const byInstance = groupBy(snapshot.tableCaveats, ({ direction }) => direction.ribView.instance);
  const tables: ReceiverTable[] = [];
  let hidden = 0;
  for (const matcher of yield* matchersOf(rules)) {
    const hiddenBefore = hidden;
    for (const { held } of matcher.versions) {
      if (!shows(held)) hidden++;
      if (isPauseDue()) yield;
    }
    const { direction, family } = matcher.versions[0].held.origin;
    const caveats = (byInstance.get(direction.ribView.instance) ?? []).filter(
      (each) => each.direction.view === direction.view && each.appliesTo(family.key),
    );
    tables.push({ matcher, caveats, isShown: hidden - hiddenBefore < matcher.versions.length });
  }
  const ended = rules.length === 0 && completeness !== 'unseen' && !replay ? endedSessions(analyser.network, 1) : [];
  return {
    tables,
    caveats: [...ended, ...snapshot.caveats, ...setAside],
    held: rules.length,
    shows,
    hidden,
    completeness,
  };
}

/** The tables to run traffic through. */
export function matchTablesQuestion(
  options: MatchOptions,
  families?: (family: FlowFamily) => boolean,
): Question<MatchTables> {
  const { moment, filter, replay } = options;
  const ruleFilter = new RuleFilter(filter);
  return {
    options: { ...moment, keepHistory: replay, keepLastTables: !replay, answerBytesPerRule: ANSWER_BYTES.decoded },
    observe: ruleFilter.observe,
    answer: (analyser) => matchTables(analyser, options, ruleFilter.predicate(analyser), families),
  };
}

/** Which rules apply to one packet, at each receiver. */
export function packetQuestion(packet: Probe, options: MatchOptions, wantsMisses = false): Question<PacketAnswer> {
  const question = matchTablesQuestion(
    options,
    ({ name, addressWords }) => name === 'l2vpn' || addressWords === packet.addressWords,
  );
  return {
    ...question,
    *answer(analyser) {
      const all = yield* question.answer(analyser);
      const rows = yield* mapped(
        all.tables.filter(({ isShown }) => isShown),
        (table) => {
          const hits = table.matcher.evaluate(packet);
          const misses = wantsMisses
            ? nearMisses(table.matcher, packet, hits).filter(({ held }) => all.shows(held))
            : [];
          return { ...table, hits, misses };
        },
      );
      return { ...all, rows };
    },
  };
}
