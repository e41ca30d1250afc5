import type { FamilyKey } from '../../bgp/family.js';
import type { RouteList } from '../../bgp/update/route-list.js';
import type { FamilyName, Rule } from '../../flowspec/rule.js';
import type { Caveat, CaveatKind } from '../certainty.js';
import type { Moment } from '../clock.js';
import type { Direction } from '../direction.js';
import { GAP } from '../routes/gaps.js';
import { ORIGIN_AS, type Path, Paths } from '../routes/path.js';
import type { Receiver, Sender } from '../routes/receiver.js';
import type { RouteArrival } from '../routes/route-table.js';
import type { HeldRule } from './held-rule.js';
import type { History } from './history.js';
import { RuleTable } from './rule-table.js';

/** Is notified of each rule that leaves a table. */
export interface Departures {
  /** Withdrawn or replaced. */
  released(table: RuleTable, held: HeldRule): void;
  /** Removed together, by a reset, a timer or the end of a restart or refresh. The table is absent if it went too. */
  swept(rules: readonly HeldRule[], table: RuleTable | undefined): void;
}

const LATE: readonly CaveatKind[] = ['late'];
const LOSSES: readonly CaveatKind[] = ['loss', 'unacknowledged', 'restart', 'gap', 'source', 'silent', 'superseded'];

class RouteFamilies extends Set<FamilyKey> {
  get isEmpty(): boolean {
    return this.size === 0;
  }
}

/** All that one receiver holds from one sender: the Adj-RIB-In. It outlives its session in a graceful restart. */
export class Rib implements Sender {
  readonly paths: Paths;
  /** The families in which it has announced routes. */
  readonly routes = new RouteFamilies();
  /** The families in which it is known to have sent its whole first table. */
  readonly settled = new Set<FamilyKey>();
  /** For each stale family, the event before which everything is stale. */
  readonly stale = new Map<FamilyKey, number>();
  /** Those that have not ended. */
  caveats: readonly Caveat[] = [];
  private hasIgnoredRoutes = false;
  private readonly tables = new Map<FamilyName, RuleTable>();

  constructor(
    public direction: Direction,
    readonly receiver: Receiver,
    private readonly history: History | undefined,
    private readonly departures: Departures,
  ) {
    this.paths = new Paths(direction.from.text);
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

  gapsIn(family: FamilyKey): number {
    return (
      (this.joinedLate(family) ? GAP.late : 0) |
      (this.hasLoss(family) ? GAP.loss : 0) |
      (this.hasIgnoredRoutes ? GAP.ignored : 0) |
      (!this.routes.has(family) ? GAP.noRoutes : this.settled.has(family) ? 0 : GAP.unfinished)
    );
  }

  addCaveat(caveat: Caveat): void {
    this.caveats = [...this.caveats, caveat];
    this.receiver.gapsChanged(this);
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
    this.receiver.gapsChanged(this);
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
  hold(table: RuleTable, held: HeldRule, rule: Rule, originAs: number = ORIGIN_AS.unknown): HeldRule | undefined {
    const previous = table.set(held, rule);
    if (previous) this.release(table, previous, held);
    this.history?.rules.push(held);
    this.receiver.admit(held, rule, this, originAs);
    return previous;
  }

  /** Returns the rule that was held. */
  withdraw(table: RuleTable, rule: Rule, moment: Moment): HeldRule | undefined {
    const held = table.withdraw(rule);
    if (held) this.release(table, held, moment);
    return held;
  }

  noteIgnoredRoutes(): void {
    if (!this.hasIgnoredRoutes) this.receiver.gapsChanged(this);
    this.hasIgnoredRoutes = true;
  }

  /** Announces the routes, or withdraws them when `arrival` is absent. */
  setRoutes(routes: RouteList, arrival: RouteArrival | undefined): void {
    const { family } = routes;
    if (arrival && !this.routes.has(family)) {
      this.routes.add(family);
      this.receiver.gapsChanged(this);
    }
    this.receiver.setRoutes(this, routes, arrival);
    if (!arrival) this.settle(family);
  }

  settle(family: FamilyKey): void {
    if (this.settled.has(family)) return;
    this.settled.add(family);
    this.receiver.gapsChanged(this);
  }

  /** RFC 4724 s4.2 and RFC 7313 s4: what is not announced again goes at the End-of-RIB or End-of-Refresh. */
  markStale(family: FamilyKey, { index }: Moment): void {
    this.stale.set(family, index);
    for (const held of this.rules()) if (held.origin.family.key === family) held.withExtras().staleSince ??= index;
  }

  /** With `isChosen`, only what is stale and has such a path goes, and the rest stays stale. */
  removeStale(family: FamilyKey, moment: Moment, isChosen?: (path: Path) => boolean): void {
    const before = this.stale.get(family);
    if (before === undefined) return;
    if (!isChosen) this.stale.delete(family);
    if (this.routes.has(family)) this.receiver.removeRoutes(this, family, before, isChosen);
    this.removeRules(
      ({ origin, index }) => origin.family.key === family && index < before && (!isChosen || isChosen(origin.path)),
      moment,
    );
  }

  /** Removes all rules and routes of the chosen families. */
  remove(isChosen: (family: FamilyKey) => boolean, moment: Moment): void {
    for (const family of this.routes) {
      if (!isChosen(family)) continue;
      this.routes.delete(family);
      this.receiver.removeRoutes(this, family);
    }
    this.receiver.gapsChanged(this);
    this.removeRules(({ origin }) => isChosen(origin.family.key), moment);
  }

  private removeRules(goes: (held: HeldRule) => boolean, moment: Moment): void {
    for (const [name, table] of this.tables) {
      const going = [...table.values()].filter(goes);
      if (going.length === 0) continue;
      if (going.length === table.size) this.tables.delete(name);
      else for (const held of going) table.remove(held);
      for (const held of going) this.forget(held, moment);
      this.departures.swept(going, this.tables.get(name));
    }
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
