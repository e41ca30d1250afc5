import { grouped } from '../base/text.js';
import { zonedIsoTime } from '../base/time.js';
import type { Analyser } from '../diagnosis/analyser.js';
import { type Direction, laneKey } from '../model/direction.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { LastTable } from '../model/sessions/lifecycle.js';
import { type Question, type Uncertainty, uncertainties, uncertaintiesIn } from './certainty.js';
import type { Matcher } from './match/matcher.js';
import { heldRules } from './tables.js';

/** The rules that receivers hold, with how sure that is. */
export interface Standing {
  readonly rules: HeldRule[];
  readonly uncertainties: readonly Uncertainty[];
  /** Why the source proves nothing about the chosen moment, or not all. */
  readonly momentRemarks: readonly string[];
  /** Whether the source shows nothing of that moment. */
  readonly isBlind: boolean;
  /** Whether receivers may hold rules that are not among `rules`. */
  readonly mayLackRules: boolean;
  /** The tables that are given as they stood before their session ended. */
  readonly lastTables: readonly LastTable[];
}

export interface StandingQuestion extends Omit<Question, 'index'> {
  readonly directions?: (direction: Direction) => boolean;
  /** For a direction whose last session has ended, take the table from just before. It needs `keepLastTables`. */
  readonly takesLastTables?: boolean;
}

function momentRemarks({ untilTime, untilFrame, startTime, now, network, reader, failure }: Analyser): string[] {
  if (failure) return ['the input was not read to its end, so later changes are unknown'];
  if (now.frame > 0 && untilTime < startTime)
    return [
      `${zonedIsoTime(untilTime)} is before the capture begins at ${zonedIsoTime(startTime)}, so what was held is unknown`,
    ];
  if (network.sessionCount === 0 && !reader.sawHandshake)
    return ['the capture shows no BGP session up to then, so what was held is unknown'];
  const shown = 'these are the rules at its end, and later changes are unknown';
  if (Number.isFinite(untilTime) && untilTime > now.time)
    return [`${zonedIsoTime(untilTime)} is after the capture ends at ${zonedIsoTime(now.time)}: ${shown}`];
  return untilFrame !== undefined && untilFrame > now.frame
    ? [`the capture has only ${grouped(now.frame)} frames: ${shown}`]
    : [];
}

function standing(
  analyser: Analyser,
  rules: Iterable<HeldRule>,
  doubts: Uncertainty[],
  lastTables: LastTable[],
  question: StandingQuestion,
): Standing {
  const { directions = () => true, families = () => true } = question;
  const isBlind =
    analyser.untilTime < analyser.startTime || (analyser.network.sessionCount === 0 && !analyser.reader.sawHandshake);
  const own = isBlind ? [] : doubts.filter(({ direction }) => directions(direction));
  return {
    isBlind,
    rules: [...(isBlind ? [] : rules)].filter(({ origin }) => directions(origin.direction) && families(origin.family)),
    uncertainties: own,
    momentRemarks: momentRemarks(analyser),
    mayLackRules: isBlind || own.some(({ hidesRules }) => hidesRules),
    lastTables: (isBlind ? [] : lastTables).filter(
      ({ direction, rules }) => directions(direction) && rules.some(({ origin }) => families(origin.family)),
    ),
  };
}

/** Where the analysis has stopped. */
export function standingOf(analyser: Analyser, question: StandingQuestion = {}): Standing {
  const { network } = analyser;
  const lastTables = question.takesLastTables ? network.lastTables : [];
  const replaced = new Set(lastTables.map(({ direction }) => direction));
  const doubts = [
    ...uncertainties(network, question).filter(({ direction }) => !replaced.has(direction)),
    ...lastTables.flatMap(({ direction, ended }) =>
      uncertaintiesIn(network, direction, { ...question, index: ended.index - 1 }),
    ),
  ];
  const rules =
    lastTables.length > 0
      ? new Set([...heldRules(network), ...lastTables.flatMap((table) => table.rules)])
      : heldRules(network);
  return standing(analyser, rules, doubts, lastTables, question);
}

/** As of an event. It needs `keepHistory`. */
export function standingAt(analyser: Analyser, index: number, question: StandingQuestion = {}): Standing {
  const { network } = analyser;
  const rules = network.history?.rules.filter((held) => held.isHeldAt(index)) ?? [];
  return standing(analyser, rules, uncertainties(network, { ...question, index }), [], question);
}

/** Every announcement that was ever held, and every doubt there ever was. It needs `keepHistory`. */
export function standingEver(analyser: Analyser, question: StandingQuestion = {}): Standing {
  const { network } = analyser;
  const doubts = [...network.sessions.values()].flatMap(({ feeds }) =>
    feeds.flatMap(({ caveats, direction }) => {
      const all = caveats.flatMap(({ since }) =>
        uncertaintiesIn(network, direction, { ...question, index: since.index }),
      );
      return [...new Map(all.map((each) => [each.reason, each])).values()];
    }),
  );
  return standing(analyser, network.history?.rules ?? [], doubts, [], question);
}

/** The reasons why the table of a rule may be wrong. */
export function caveatsOfRule({ uncertainties }: Standing, { origin }: HeldRule): string[] {
  return uncertainties
    .filter((each) => laneKey(each.direction) === laneKey(origin.direction) && each.appliesTo(origin.family.key))
    .map(({ reason }) => reason);
}

/** The reasons why what one router does with packets of one family may be otherwise. */
export function caveatsOfReceiver({ uncertainties }: Standing, { versions }: Pick<Matcher, 'versions'>): Uncertainty[] {
  const origins = new Set(versions.map(({ held }) => held.origin));
  return uncertainties.filter(({ direction, appliesTo }) =>
    [...origins].some(
      (origin) =>
        origin.direction.to.text === direction.to.text &&
        origin.direction.scope === direction.scope &&
        appliesTo(origin.family.key),
    ),
  );
}
