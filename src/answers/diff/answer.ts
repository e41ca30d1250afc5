import { UserError } from '../../base/errors.js';
import { firstOf } from '../../base/text.js';
import { areUnknown } from '../../flowspec/actions.js';
import { compareActions, twinFinder } from '../../flowspec/notation/compare-written.js';
import type { FamilyName, Rule } from '../../flowspec/rule.js';
import type { Counters } from '../../flowspec/written.js';
import type { Caveat, TableCaveat } from '../caveats.js';
import { mapped, type Work } from '../work.js';
import { type Compared, type Difference, diffRules } from './differences.js';
import type { Side, Table } from './sides.js';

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

/** A rule that two listings both count hits for. */
export interface HitsRow {
  readonly rule: Rule;
  /** Undefined where B's counter is lower than A's: it was cleared, or B is the earlier listing. */
  readonly since: Counters | undefined;
}

export interface DiffAnswer {
  readonly rows: readonly DiffRow[];
  readonly hits: readonly HitsRow[];
  readonly a: SideSummary;
  readonly b: SideSummary;
  /** Whether having no rows proves that the tables are equal. */
  readonly isComplete: boolean;
  /** Whether either side has a rule that could be compared. */
  readonly comparedAny: boolean;
}

/** The rules of one side that are compared together, and how sure they are. */
interface Group {
  readonly side: Side;
  readonly rules: readonly Compared[];
  readonly caveats: readonly TableCaveat[];
}

/** A VRF's table holds only the VPN rules that it imported, and none of the global table's. */
const mayLack = ({ side: { isBlind, listed }, caveats }: Group, { family, written }: Rule): boolean =>
  isBlind ||
  listed?.every((table) => table.family !== family.name || table.instance !== written?.instance) ||
  caveats.some((each) => each.hidesRules && each.appliesTo(family.key));

const mayNotHold = ({ side, caveats }: Group, { rule, isDoubtful }: Compared): boolean =>
  isDoubtful || side.isOutdated || caveats.some((each) => each.doubtsRules && each.appliesTo(rule.family.key));

function isCertain({ a, b, change }: Difference, first: Group, second: Group): boolean {
  if ((a && mayNotHold(first, a)) || (b && mayNotHold(second, b))) return false;
  if (a && b && change === 'actions') return compareActions(a.rule, b.rule) === 'different';
  return change === 'not-in-force' || !((a && mayLack(second, a.rule)) || (b && mayLack(first, b.rule)));
}

function hitsBetween(rule: Rule, before: Counters, after: Counters): HitsRow {
  const packets = after.packets - before.packets;
  const bytes = after.bytes === undefined || before.bytes === undefined ? undefined : after.bytes - before.bytes;
  return { rule, since: packets < 0 || (bytes ?? 0) < 0 ? undefined : { packets, bytes } };
}

/** Where a listed rule's text fits several rules and the other side has one of them, it is taken for that one. */
function* withTwins(side: Side, other: Side): Work<Side> {
  const twinOf = twinFinder(() => rulesOf(other).map(({ rule }) => rule));
  const tables = new Map<string, Table>();
  for (const [name, table] of side.tables) {
    const rules = yield* mapped(table.rules, (own): Compared => {
      const rule = twinOf(own.rule);
      return rule === own.rule ? own : { held: own.held, rule, isDoubtful: rule.written?.doubt !== undefined };
    });
    tables.set(name, { ...table, rules });
  }
  return { ...side, tables };
}

const rulesOf = ({ tables }: Side): Compared[] => [...tables.values()].flatMap(({ rules }) => rules);

const VPN_FAMILIES: Partial<Record<FamilyName, FamilyName>> = { ipv4: 'vpnv4', ipv6: 'vpnv6' };

const showsFamily = ({ listed }: Side, name: FamilyName): boolean =>
  listed?.some(
    ({ family, instance }) => family === name || (instance !== undefined && VPN_FAMILIES[family] === name),
  ) ?? true;

const groupNamed = (side: Side, name: string): Group => ({
  side,
  rules: side.tables.get(name)?.rules ?? [],
  caveats: side.tableCaveats.get(name) ?? [],
});

/** All that one router holds. */
function wholeSide(side: Side, isCompared: (family: FamilyName) => boolean): Group {
  const { tables, tableCaveats, isWholeRouter } = side;
  const receivers = new Set(Array.from(tables.values(), ({ direction }) => `${direction.to.text} ${direction.view}`));
  if (receivers.size > 1 && !isWholeRouter)
    throw new UserError(
      `cannot tell which router to compare among ${firstOf([...tables.keys()], 6)}: choose with --a-to or --b-to, or a BMP view with --a-view or --b-view`,
    );
  const hosts = [...new Set(side.listed?.flatMap(({ host }) => host ?? []))];
  if (hosts.length > 1)
    throw new UserError(`the listing has the tables of ${firstOf(hosts, 6)}: save each router's as a file of its own`);
  const caveats =
    tables.size === 1 ? groupNamed(side, [...tables.keys()][0]).caveats : [...tableCaveats.values()].flat();
  return { side, rules: rulesOf(side).filter(({ rule }) => isCompared(rule.family.name)), caveats };
}

/** One table is compared with one table; where there are more, each with the one between the same addresses. */
function pairsOfGroups(a: Side, b: Side, isCompared: (family: FamilyName) => boolean): [Group, Group, string?][] {
  if ((a.tables.size <= 1 && b.tables.size <= 1) || a.isWholeRouter || b.isWholeRouter)
    return [[wholeSide(a, isCompared), wholeSide(b, isCompared)]];
  const names = [...new Set([...a.tables.keys(), ...b.tables.keys()])];
  if (a.tables.size > 0 && b.tables.size > 0 && names.length === a.tables.size + b.tables.size)
    throw new UserError(
      `cannot tell which tables to compare among ${firstOf(names, 6)}: choose with --a-from and --b-from, or a BMP view with --a-view or --b-view`,
    );
  return names.map((name) => [groupNamed(a, name), groupNamed(b, name), name]);
}

function summaryOf(side: Side, isCompared: (family: FamilyName) => boolean, actionsLeftOut: number): SideSummary {
  const rules = rulesOf(side);
  const families = [...new Set(rules.map(({ rule }) => rule.family.name))].filter((name) => !isCompared(name));
  const caveats = [...side.caveats];
  for (const { held, isDoubtful } of rules) if (isDoubtful) caveats.push({ about: 'doubtful-rule', held });
  if (families.length > 0) caveats.push({ about: 'families-not-compared', families });
  if (actionsLeftOut > 0) caveats.push({ about: 'actions-not-compared', count: actionsLeftOut });
  return { tables: [...side.tables.keys()], rules: rules.length, caveats };
}

const LEAVE_OPEN: readonly Caveat['about'][] = [
  'table',
  'doubtful-rule',
  'families-not-compared',
  'actions-not-compared',
];

export function* diffAnswer(first: Side, second: Side): Work<DiffAnswer> {
  const a = yield* withTwins(first, second);
  const b = yield* withTwins(second, a);
  const isCompared = (family: FamilyName): boolean => showsFamily(a, family) && showsFamily(b, family);
  const isShown = (pair: Pick<Difference, 'a' | 'b'>): boolean =>
    Boolean((pair.a && a.shows(pair.a.held)) || (pair.b && b.shows(pair.b.held)));
  const rows: DiffRow[] = [];
  const hits: HitsRow[] = [];
  const actionsLeftOut = [0, 0];
  const onSameMatch = (ofA: Compared, ofB: Compared): void => {
    const [before, after] = [ofA, ofB].map(({ held }) => held.written?.counters);
    if (before && after && isShown({ a: ofA, b: ofB })) hits.push(hitsBetween(ofB.rule, before, after));
    if (compareActions(ofA.rule, ofB.rule) === 'not-shown')
      actionsLeftOut[ofB.rule.written && !areUnknown(ofA.rule.actions) ? 1 : 0]++;
  };
  for (const [left, right, table] of pairsOfGroups(a, b, isCompared))
    for (const difference of yield* diffRules(left.rules, right.rules, onSameMatch))
      if (isShown(difference)) rows.push({ ...difference, table, certain: isCertain(difference, left, right) });
  const summaries = [a, b].map((side, at) => summaryOf(side, isCompared, actionsLeftOut[at]));
  const isOpen =
    a.isBlind || b.isBlind || summaries.some(({ caveats }) => caveats.some(({ about }) => LEAVE_OPEN.includes(about)));
  const comparedAny = [a, b].some((side) => rulesOf(side).some(({ rule }) => isCompared(rule.family.name)));
  return { comparedAny, rows, hits, a: summaries[0], b: summaries[1], isComplete: !isOpen };
}
