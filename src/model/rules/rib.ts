import type { FamilyKey } from '../../bgp/family.js';
import type { RouteList } from '../../bgp/update/route-list.js';
import type { Dialect } from '../../flowspec/dialect.js';
import type { FamilyName } from '../../flowspec/rule.js';
import type { Moment } from '../clock.js';
import type { Direction } from '../direction.js';
import type { Receiver } from '../routes/receiver.js';
import { RouteStore } from '../routes/route-store.js';
import type { StoredRoute } from '../routes/stored-route.js';
import type { Evidence } from '../routes/validation.js';
import type { HeldRule } from './held-rule.js';
import type { History } from './history.js';
import { RuleTable } from './rule-table.js';

/** All that one receiver holds from one sender: the Adj-RIB-In. It outlives its session in a graceful restart. */
export class Rib implements Evidence {
  readonly routes = new RouteStore();
  readonly settled = new Set<FamilyKey>();
  /** For each stale family, the event before which everything is stale. */
  readonly stale = new Map<FamilyKey, number>();
  joinedLate = false;
  hasSessionLoss = false;
  hasIgnoredRoutes = false;
  /** Whether what is stale from a restart came over a session with loss. */
  private hasStaleLoss = false;
  private readonly tables = new Map<FamilyName, RuleTable>();

  constructor(
    public direction: Direction,
    readonly receiver: Receiver,
    private readonly dialect: Dialect,
    private readonly history: History | undefined,
  ) {
    receiver.ribs.add(this);
  }

  get ruleCount(): number {
    let total = 0;
    for (const table of this.tables.values()) total += table.size;
    return total;
  }

  get hasLoss(): boolean {
    return this.hasSessionLoss || this.hasStaleLoss;
  }

  table(family: FamilyName): RuleTable {
    let table = this.tables.get(family);
    if (!table) {
      table = new RuleTable(this.dialect, this.history, (held) => this.receiver.release(held));
      this.tables.set(family, table);
    }
    return table;
  }

  *rules(): Generator<HeldRule> {
    for (const table of this.tables.values()) yield* table.values();
  }

  beginSession(joinedLate: boolean, hasLoss: boolean): void {
    const wasPartial = this.joinedLate || this.hasLoss;
    this.hasStaleLoss = this.hasLoss && this.stale.size > 0;
    this.hasSessionLoss = hasLoss;
    this.joinedLate = joinedLate;
    if (wasPartial || joinedLate || hasLoss) this.receiver.evidenceChanged();
  }

  noteLoss(): void {
    if (!this.hasLoss) this.receiver.evidenceChanged();
    this.hasSessionLoss = true;
  }

  noteIgnoredRoutes(): void {
    if (!this.hasIgnoredRoutes) this.receiver.evidenceChanged();
    this.hasIgnoredRoutes = true;
  }

  /** Announces the routes, or withdraws them when `stored` is absent. */
  setRoutes(routes: RouteList, stored: StoredRoute | undefined): void {
    const { family } = routes;
    const hadFamily = this.routes.has(family);
    this.routes.set(routes, stored);
    this.receiver.routesChanged(routes);
    // From a sender's first route on, the lack of one counts against its rules.
    if (!hadFamily && this.routes.has(family) && this.settled.has(family)) this.receiver.evidenceChanged();
    if (!stored) this.settle(family);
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

  /** Returns how many rules went. */
  removeStale(family: FamilyKey, moment: Moment): number {
    const before = this.stale.get(family);
    this.stale.delete(family);
    if (this.hasStaleLoss && this.stale.size === 0) {
      this.hasStaleLoss = false;
      this.receiver.evidenceChanged();
    }
    return before === undefined ? 0 : this.remove((other) => other === family, moment, before);
  }

  /** Removes the chosen families' rules and routes, or those of them that arrived before event `before`. */
  remove(chosen: (family: FamilyKey) => boolean, moment: Moment, before?: number): number {
    const hadRoutes = !this.routes.isEmpty;
    this.routes.removeOlder(chosen, before);
    const goes = (held: HeldRule): boolean =>
      chosen(held.origin.family.key) && (before === undefined || held.index < before);
    let removed = 0;
    for (const table of this.tables.values()) removed += table.removeWhere(goes, moment);
    if (hadRoutes) this.receiver.evidenceChanged();
    return removed;
  }
}
