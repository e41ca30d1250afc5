import { UserError } from '../../base/errors.js';
import { firstOf } from '../../base/text.js';
import type { FamilyName, Rule } from '../../flowspec/rule.js';
import type { Caveat, TableCaveat } from '../caveats.js';
import type { Work } from '../work.js';
import { type Compared, type Difference, diffRules } from './differences.js';
import type { Side } from './sides.js';

export interface DiffRow extends Difference {
  /** The table that it is in, where several are compared. */
  readonly table: string | undefined;
  /** False where something that a side does not show could explain the difference. */
  readonly certain: boolean;
}

export interface SideSummary {
  readonly tables: readonly string[];
  readonly rules: number;
  readonly caveats: readonly Caveat[];
}

export interface DiffAnswer {
  readonly rows: readonly DiffRow[];
  readonly a: SideSummary;
  readonly b: SideSummary;
  /** Whether having no rows proves that the tables are equal. */
  readonly isComplete: boolean;
}

/** The rules of one side that are compared together, and how sure they are. */
interface Group {
  readonly rules: readonly Compared[];
  readonly caveats: readonly TableCaveat[];
  readonly isBlind: boolean;
}

const mayLack = ({ isBlind, caveats }: Group, { family }: Rule): boolean =>
  isBlind || caveats.some((each) => each.hidesRules && each.appliesTo(family.key));

const mayNotHold = ({ caveats }: Group, { rule, isDoubtful }: Compared): boolean =>
  isDoubtful || caveats.some((each) => each.doubtsRules && each.appliesTo(rule.family.key));

function* compareGroups(first: Group, second: Group, table?: string): Work<DiffRow[]> {
  return (yield* diffRules(first.rules, second.rules)).map((difference) => {
    const { a, b, change } = difference;
    const isAboutPresence = change !== 'actions';
    const isOpen =
      (a && (mayNotHold(first, a) || (isAboutPresence && mayLack(second, a.rule)))) ||
      (b && (mayNotHold(second, b) || (isAboutPresence && mayLack(first, b.rule))));
    return { ...difference, table, certain: !isOpen };
  });
}

const groupNamed = ({ tables, tableCaveats, isBlind }: Side, name: string): Group => ({
  rules: tables.get(name)?.rules ?? [],
  caveats: tableCaveats.get(name) ?? [],
  isBlind,
});

/** All that one router holds. */
function wholeSide(side: Side, isCompared: (family: FamilyName) => boolean): Group {
  const { tables, tableCaveats, isBlind, isWholeRouter } = side;
  const receivers = new Set(Array.from(tables.values(), ({ direction }) => direction?.to.text ?? ''));
  const views = new Set(Array.from(tables.values(), ({ direction }) => direction?.view));
  if ((receivers.size > 1 || views.size > 1) && !isWholeRouter)
    throw new UserError(
      `cannot tell which router to compare among ${firstOf([...tables.keys()], 6)}: choose with --a-to or --b-to, or a view`,
    );
  const rules = [...tables.values()].flatMap((table) => table.rules).filter(({ rule }) => isCompared(rule.family.name));
  return {
    rules,
    caveats: tables.size === 1 ? groupNamed(side, [...tables.keys()][0]).caveats : [...tableCaveats.values()].flat(),
    isBlind,
  };
}

function summaryOf({ tables, caveats }: Side, isCompared: (family: FamilyName) => boolean): SideSummary {
  const rules = [...tables.values()].flatMap((table) => table.rules);
  const families = [...new Set(rules.map(({ rule }) => rule.family.name))].filter((name) => !isCompared(name));
  const left: Caveat[] = families.length > 0 ? [{ about: 'families-not-compared', families }] : [];
  return { tables: [...tables.keys()], rules: rules.length, caveats: [...caveats, ...left] };
}

/** One table is compared with one table; where there are more, each with the one between the same addresses. */
export function* diffAnswer(a: Side, b: Side): Work<DiffAnswer> {
  const isCompared = (family: FamilyName): boolean => [a, b].every(({ families }) => families?.has(family) ?? true);
  const compared: DiffRow[][] = [];
  if ((a.tables.size <= 1 && b.tables.size <= 1) || a.isWholeRouter || b.isWholeRouter) {
    compared.push(yield* compareGroups(wholeSide(a, isCompared), wholeSide(b, isCompared)));
  } else {
    const names = [...new Set([...a.tables.keys(), ...b.tables.keys()])];
    if (a.tables.size > 0 && b.tables.size > 0 && names.length === a.tables.size + b.tables.size)
      throw new UserError(
        `cannot tell which tables to compare among ${firstOf(names, 6)}: choose with --a-from and --b-from`,
      );
    for (const name of names) compared.push(yield* compareGroups(groupNamed(a, name), groupNamed(b, name), name));
  }
  const leavesOpen = ({ about }: Caveat): boolean =>
    about === 'table' || about === 'doubtful-rule' || about === 'listing';
  return {
    rows: compared.flat().filter((row) => (row.a && a.shows(row.a)) || (row.b && b.shows(row.b))),
    a: summaryOf(a, isCompared),
    b: summaryOf(b, isCompared),
    isComplete: [a, b].every(({ isBlind, caveats }) => !isBlind && !caveats.some(leavesOpen)),
  };
}
