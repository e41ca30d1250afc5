import { compareText, getOrCreate } from '../base/collections.js';
import { precedenceKey } from '../flowspec/meaning/precedence.js';
import { FAMILY_NAMES } from '../flowspec/rule.js';
import { type Direction, directionText, isListing, tableQualifier } from '../model/direction.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { Origin } from '../model/rules/origin.js';
import { isPauseDue, mapped, sorted, type Work } from './work.js';

export interface RankedRule {
  readonly held: HeldRule;
  /** Equal for rules with the same match. */
  readonly rank: string;
}

/** In the order of evaluation (RFC 8955 s5.1). */
export function* byPrecedence(rules: readonly HeldRule[]): Work<RankedRule[]> {
  const ranked = yield* mapped(rules, (held) => ({
    held,
    rank: precedenceKey(held.decode(), held.origin.dialect.spec),
  }));
  return yield* sorted(ranked, (a, b) => compareText(a.rank, b.rank) || (a.held.pathId ?? 0) - (b.held.pathId ?? 0));
}

const compareTables = (a: Origin, b: Origin): number =>
  a.direction.session - b.direction.session ||
  compareText(a.direction.from.text, b.direction.from.text) ||
  a.direction.from.port - b.direction.from.port ||
  FAMILY_NAMES.indexOf(a.family.name) - FAMILY_NAMES.indexOf(b.family.name) ||
  compareText(a.rd ?? '', b.rd ?? '');

/** One list for each session, direction, family and RD. */
export function* groupIntoTables(rules: readonly HeldRule[]): Work<HeldRule[][]> {
  const tables = new Map<string, HeldRule[]>();
  let table: HeldRule[] = [];
  for (const held of rules) {
    if (held.origin !== table.at(-1)?.origin) {
      const { direction, family, rd } = held.origin;
      table = getOrCreate(
        tables,
        `${direction.session} ${direction.from.port} ${direction.from.text} ${family.name} ${rd}`,
        () => [],
      );
    }
    table.push(held);
    if (isPauseDue()) yield;
  }
  return yield* sorted([...tables.values()], (a, b) => compareTables(a[0].origin, b[0].origin));
}

/** `192.0.2.1 → 192.0.2.2 (pre-policy)`, or `Junos listing`. */
export const peersText = (direction: Direction): string =>
  isListing(direction) ? direction.to.text + tableQualifier(direction) : directionText(direction);
