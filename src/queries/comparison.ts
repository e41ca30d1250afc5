import { groupBy } from '../base/collections.js';
import { UserError } from '../base/errors.js';
import { ensureRoom } from '../base/memory.js';
import { firstOf } from '../base/text.js';
import type { Analyser } from '../diagnosis/analyser.js';
import type { FamilyName, Rule } from '../flowspec/rule.js';
import { type Direction, directionText } from '../model/direction.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { Uncertainty } from './certainty.js';
import { type Compared, type Difference, diffRules } from './diff.js';
import { type Standing, standingAt, standingOf } from './standing.js';

/** Which of a source's tables to compare. */
export interface Choice {
  readonly from?: string;
  readonly to?: string;
  readonly session?: number;
}

/** One table of one side, or all of a side that has no more. */
export interface Table {
  readonly rules: readonly Compared[];
  readonly uncertainties: readonly Uncertainty[];
  /** Whether it may lack rules for a reason that belongs to no session. */
  readonly isBlind: boolean;
}

export interface Verdict extends Difference {
  /** False where what a side does not know could explain the difference. */
  readonly certain: boolean;
}

export function isChosen({ from, to, session }: Choice, direction: Direction): boolean {
  return (
    direction.from.text === (from ?? direction.from.text) &&
    direction.to.text === (to ?? direction.to.text) &&
    direction.session === (session ?? direction.session)
  );
}

/** Without a moment, a session that has ended gives its last table. One chosen by number needs `keepHistory`. */
export function chosenStanding(analyser: Analyser, choice: Choice, hasMoment: boolean): Standing {
  const question = {
    directions: (direction: Direction) => isChosen(choice, direction),
    includesSilent: Boolean(choice.from ?? choice.to),
  };
  const ending =
    choice.session === undefined || hasMoment ? undefined : analyser.network.sessions.get(choice.session)?.ending;
  if (!ending) return standingOf(analyser, { ...question, takesLastTables: !hasMoment });
  const standing = standingAt(analyser, ending.index - 1, question);
  const remark = `session ${choice.session}: using the table as it last stood before the session ended at frame ${ending.frame}`;
  return { ...standing, momentRemarks: [remark] };
}

function compared(held: HeldRule): Compared {
  ensureRoom();
  return { held, rule: held.decode(), isDoubtful: held.doubtAt() !== undefined };
}

/** One side of a comparison. `rest` stands for each table in which it shows no rule. */
export interface Side {
  readonly tables: ReadonlyMap<string, Table>;
  rest(title: string | undefined): Table;
  /** Whether its one table has the rules of all of a router's peers. */
  readonly isWholeRouter: boolean;
  /** The families that it shows, if not all. */
  readonly families?: ReadonlySet<FamilyName>;
}

/** Of a side with one view the tables are known by their peers alone, so that they pair off with those of another view. */
export function sideOf({ rules, uncertainties, isBlind }: Standing): Side {
  const views = new Set(
    [...rules.map(({ origin }) => origin), ...uncertainties].map(({ direction }) => direction.view),
  );
  const titleOf = (direction: Direction): string =>
    directionText(views.size > 1 ? direction : { ...direction, view: undefined });
  const doubtsOf = (title: string | undefined): Uncertainty[] =>
    uncertainties.filter(({ direction }) => title === undefined || titleOf(direction) === title);
  const held = groupBy(rules, ({ origin }) => titleOf(origin.direction));
  return {
    tables: new Map(
      Array.from(held, ([title, own]) => [
        title,
        { rules: own.map(compared), uncertainties: doubtsOf(title), isBlind },
      ]),
    ),
    rest: (title) => ({ rules: [], uncertainties: doubtsOf(title), isBlind }),
    isWholeRouter: views.size === 1 && views.has('loc-rib'),
  };
}

const mayLack = ({ isBlind, uncertainties }: Table, { family }: Rule): boolean =>
  isBlind || uncertainties.some((each) => each.hidesRules && each.appliesTo(family.key));

const mayNotHold = ({ uncertainties }: Table, { rule, isDoubtful }: Compared): boolean =>
  isDoubtful || uncertainties.some((each) => each.doubtsRules && each.appliesTo(rule.family.key));

function compareTables(first: Table, second: Table): Verdict[] {
  return diffRules(first.rules, second.rules).map((difference) => {
    const { a, b, change } = difference;
    const isAboutPresence = change !== 'actions';
    const isOpen =
      (a && (mayNotHold(first, a) || (isAboutPresence && mayLack(second, a.rule)))) ||
      (b && (mayNotHold(second, b) || (isAboutPresence && mayLack(first, b.rule))));
    return { ...difference, certain: !isOpen };
  });
}

function joined({ tables, rest, isWholeRouter }: Side): Table {
  const all = [...tables.values()];
  const receivers = new Set([...tables.keys()].map((title) => title.split(' → ')[1]));
  if (receivers.size > 1 && !isWholeRouter)
    throw new UserError(
      `cannot tell which router to compare among ${firstOf([...receivers], 6)}: choose with --a-to or --b-to, or a view`,
    );
  return all.length === 1 ? all[0] : { ...rest(undefined), rules: all.flatMap(({ rules }) => rules) };
}

export const isShownByBoth = (a: Side, b: Side, family: FamilyName): boolean =>
  [a, b].every(({ families }) => families?.has(family) ?? true);

/** One table is compared with one table; where there are more, each with the one between the same addresses. */
export function compareSides(a: Side, b: Side): { title: string; differences: Verdict[] }[] {
  if ((a.tables.size <= 1 && b.tables.size <= 1) || a.isWholeRouter || b.isWholeRouter) {
    const [first, second] = [a, b]
      .map(joined)
      .map((table) => ({ ...table, rules: table.rules.filter(({ rule }) => isShownByBoth(a, b, rule.family.name)) }));
    return [{ title: '', differences: compareTables(first, second) }];
  }
  const titles = [...new Set([...a.tables.keys(), ...b.tables.keys()])];
  if (a.tables.size > 0 && b.tables.size > 0 && titles.length === a.tables.size + b.tables.size)
    throw new UserError(
      `cannot tell which tables to compare among ${firstOf(titles, 6)}: choose with --a-from and --b-from`,
    );
  return titles.map((title) => ({
    title,
    differences: compareTables(a.tables.get(title) ?? a.rest(title), b.tables.get(title) ?? b.rest(title)),
  }));
}
