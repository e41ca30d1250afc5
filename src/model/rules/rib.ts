import type { FamilyKey } from '../../bgp/family.js';
import type { RouteList } from '../../bgp/update/route-list.js';
import type { FamilyName, Rule } from '../../flowspec/rule.js';
import type { Caveat, CaveatKind } from '../certainty.js';
import type { Moment } from '../clock.js';
import type { Direction } from '../direction.js';
import { type Path, Paths } from '../routes/path.js';
import type { Receiver, Sender } from '../routes/receiver.js';
import { RouteStore } from '../routes/route-store.js';
import type { RouteArrival } from '../routes/route-table.js';
import type { HeldRule } from './held-rule.js';
import type { History } from './history.js';
import { RuleTable } from './rule-table.js';

/** Is told of each rule that leaves a table. */
export interface Departures {
  /** Withdrawn or replaced. */
  released(table: RuleTable, held: HeldRule): void;
  /** Removed together, by a reset, a timer or the end of a restart or refresh. The table is absent if it went too. */
  swept(rules: readonly HeldRule[], table: RuleTable | undefined): void;
}

const LATE: readonly CaveatKind[] = ['late'];
const LOSSES: readonly CaveatKind[] = ['loss', 'unacknowledged', 'restart', 'gap', 'source'];

/** All that one receiver holds from one sender: the Adj-RIB-In. It outlives its session in a graceful restart. */
export class Rib implements Sender {
  readonly paths: Paths;
  readonly routes: RouteStore;
  readonly settled = new Set<FamilyKey>();
  /** For each stale family, the event before which everything is stale. */
  readonly stale = new Map<FamilyKey, number>();
  /** Those that have not ended. */
  caveats: readonly Caveat[] = [];
  hasIgnoredRoutes = false;
  private readonly tables = new Map<FamilyName, RuleTable>();

  constructor(
    public direction: Direction,
    readonly receiver: Receiver,
    private readonly history: History | undefined,
    private readonly departures: Departures,
  ) {
    this.paths = new Paths(direction.from.text);
    this.routes = new RouteStore(this.paths.all);
    receiver.join(this);
  }

  get ruleCount(): number {
    let total = 0;
    for (const table of this.tables.values()) total += table.size;
    return total;
  }

  joinedLate(family: FamilyKey): boolean {
    return this.hasCaveat(LATE, family);
  }

  hasLoss(family: FamilyKey): boolean {
    return this.hasCaveat(LOSSES, family);
  }

  addCaveat(caveat: Caveat): void {
    this.caveats = [...this.caveats, caveat];
    this.receiver.evidenceChanged();
  }

  /** Ends the chosen caveats, or lifts them for one family. */
  clearCaveats(chosen: (caveat: Caveat) => boolean, moment: Moment, family?: FamilyKey): void {
    const cleared = this.caveats.filter((caveat) => caveat.appliesAt(undefined, family) && chosen(caveat));
    if (cleared.length === 0) return;
    for (const caveat of cleared) {
      if (family === undefined) caveat.end(moment);
      else caveat.lift(family, moment);
    }
    this.caveats = this.caveats.filter((caveat) => caveat.appliesAt());
    this.receiver.evidenceChanged();
  }

  table(family: FamilyName): RuleTable {
    let table = this.tables.get(family);
    if (!table) {
      table = new RuleTable();
      this.tables.set(family, table);
    }
    return table;
  }

  *rules(): Generator<HeldRule> {
    for (const table of this.tables.values()) yield* table.values();
  }

  /** Returns the rule that it replaces. */
  hold(table: RuleTable, held: HeldRule, rule: Rule): HeldRule | undefined {
    const previous = table.set(held, rule);
    if (previous) this.release(table, previous, held);
    this.history?.rules.push(held);
    this.receiver.admit(held, rule, this);
    return previous;
  }

  /** Returns whether the rule was held. */
  withdraw(table: RuleTable, rule: Rule, moment: Moment): boolean {
    const held = table.withdraw(rule);
    if (held) this.release(table, held, moment);
    return held !== undefined;
  }

  noteIgnoredRoutes(): void {
    if (!this.hasIgnoredRoutes) this.receiver.evidenceChanged();
    this.hasIgnoredRoutes = true;
  }

  /** Announces the routes, or withdraws them when `arrival` is absent. */
  setRoutes(routes: RouteList, arrival: RouteArrival | undefined): void {
    const { family } = routes;
    const hadFamily = this.routes.has(family);
    this.routes.set(routes, arrival);
    this.receiver.routesChanged(routes);
    // From a sender's first route on, the lack of one counts against its rules.
    if (!hadFamily && this.routes.has(family) && this.settled.has(family)) this.receiver.evidenceChanged();
    if (!arrival) this.settle(family);
  }

  settle(family: FamilyKey): void {
    if (this.settled.has(family)) return;
    this.settled.add(family);
    if (this.routes.has(family)) this.receiver.evidenceChanged();
  }

  /** RFC 4724 s4.2 and RFC 7313 s4: what is not announced again goes at the End-of-RIB or End-of-Refresh. */
  markStale(family: FamilyKey, { index }: Moment): void {
    this.stale.set(family, index);
    for (const held of this.rules()) if (held.origin.family.key === family) held.withExtras().staleSince ??= index;
  }

  /** With `which`, only some of what is stale goes, and the rest stays stale. */
  removeStale(family: FamilyKey, moment: Moment, which?: (path: Path, index: number) => boolean): void {
    const before = this.stale.get(family);
    if (before === undefined) return;
    if (!which) this.stale.delete(family);
    const goes = (path: Path, index: number): boolean => index < before && (!which || which(path, index));
    this.remove((other) => other === family, moment, goes);
  }

  /** Removes the chosen families' rules and routes, or those of them for which `goes` holds. */
  remove(chosen: (family: FamilyKey) => boolean, moment: Moment, goes?: (path: Path, index: number) => boolean): void {
    const hadRoutes = !this.routes.isEmpty;
    this.routes.remove(chosen, goes);
    for (const [name, table] of this.tables) {
      const going = [...table.values()].filter(
        ({ origin, index }) => chosen(origin.family.key) && (!goes || goes(origin.path, index)),
      );
      if (going.length === 0) continue;
      if (going.length === table.size) this.tables.delete(name);
      else for (const held of going) table.remove(held);
      for (const held of going) this.forget(held, moment);
      this.departures.swept(going, this.tables.get(name));
    }
    if (hadRoutes) this.receiver.evidenceChanged();
  }

  private hasCaveat(kinds: readonly CaveatKind[], family: FamilyKey): boolean {
    for (const caveat of this.caveats)
      if (kinds.includes(caveat.kind) && caveat.appliesAt(undefined, family)) return true;
    return false;
  }

  private release(table: RuleTable, held: HeldRule, moment: Moment): void {
    this.forget(held, moment);
    this.departures.released(table, held);
  }

  private forget(held: HeldRule, moment: Moment): void {
    this.history?.end(held, moment);
    this.receiver.release(held);
  }
}
