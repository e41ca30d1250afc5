import { compareText, getOrCreate } from '../base/collections.js';
import { ensureRoom } from '../base/memory.js';
import { precedenceKey } from '../flowspec/meaning/precedence.js';
import { FAMILY_NAMES, type FamilyName } from '../flowspec/rule.js';
import { type Direction, directionText } from '../model/direction.js';
import type { Network } from '../model/network.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { Origin } from '../model/rules/origin.js';

export interface RankedRule {
  readonly held: HeldRule;
  readonly rank: string;
}

/** The rules of one session, direction, family and RD, in the order of evaluation. */
export interface Table {
  readonly direction: Direction;
  readonly family: FamilyName;
  readonly rd: string | undefined;
  readonly rules: readonly RankedRule[];
}

export function rankRule(held: HeldRule): RankedRule {
  ensureRoom();
  return { held, rank: precedenceKey(held.decode(), held.origin.dialect.spec) };
}

export function byPrecedence(a: RankedRule, b: RankedRule): number {
  return compareText(a.rank, b.rank) || (a.held.pathId ?? 0) - (b.held.pathId ?? 0);
}

/** Sorts rules into tables, one rule at a time, so that a caller can spread the work. */
export class TableBuilder {
  private readonly tables = new Map<string, Table & { rules: RankedRule[] }>();

  private last: { readonly origin: Origin; readonly rules: RankedRule[] } | undefined = undefined;

  add(ranked: RankedRule): void {
    const { origin } = ranked.held;
    if (origin !== this.last?.origin) this.last = { origin, rules: this.rulesOf(origin) };
    this.last.rules.push(ranked);
  }

  private rulesOf({ direction, family, rd }: Origin): RankedRule[] {
    const key = `${direction.session} ${direction.from.port} ${direction.from.text} ${family.name} ${rd}`;
    return getOrCreate(this.tables, key, () => ({ direction, family: family.name, rd, rules: [] })).rules;
  }

  /** The tables in order, with their rules still as they were added. */
  unsorted(): (Table & { rules: RankedRule[] })[] {
    return [...this.tables.values()].sort(
      (a, b) =>
        a.direction.session - b.direction.session ||
        compareText(a.direction.from.text, b.direction.from.text) ||
        a.direction.from.port - b.direction.from.port ||
        FAMILY_NAMES.indexOf(a.family) - FAMILY_NAMES.indexOf(b.family) ||
        compareText(a.rd ?? '', b.rd ?? ''),
    );
  }
}

export function tablesOf(rules: Iterable<HeldRule>): Table[] {
  const builder = new TableBuilder();
  for (const held of rules) builder.add(rankRule(held));
  const tables = builder.unsorted();
  for (const table of tables) table.rules.sort(byPrecedence);
  return tables;
}

export function* heldRules(network: Network): Generator<HeldRule> {
  for (const rib of network.ribs) yield* rib.rules();
}

export function tableTitle({ direction, family, rd }: Table): string {
  return `session ${direction.session}  ${directionText(direction)}  ${family}${rd === undefined ? '' : `  rd ${rd}`}`;
}
