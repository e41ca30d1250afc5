import { appended, getOrCreate, groupBy } from '../../base/collections.js';
import { type Finding, finding } from '../../base/finding.js';
import { count } from '../../base/text.js';
import { RouteCursor, type RouteList } from '../../bgp/update/route-list.js';
import type { Rule } from '../../flowspec/rule.js';
import type { Prefix } from '../../net/address.js';
import { PrefixTrie } from '../../structures/prefix-trie.js';
import type { HeldRule } from '../rules/held-rule.js';
import type { Origin } from '../rules/origin.js';
import type { Rib } from '../rules/rib.js';
import { mention } from '../rules/rule-table.js';
import { routeSpace, type Space, unicastFamilyOf } from './route-store.js';
import { destinationToValidate, type Validation, validate, validateWithoutRoutes } from './validation.js';

/** Rules with one destination and one origin, which validate alike however many they are. */
export interface Watch {
  readonly destination: Prefix;
  readonly origin: Origin;
  readonly rib: Rib;
  readonly rules: Set<HeldRule>;
  validation: Validation;
}

type Watches = Map<Space, PrefixTrie<Watch[]>>;

const spaceOf = ({ family, rd }: Origin): Space => routeSpace(unicastFamilyOf(family), rd);

/** One router as a receiver: validates its rules against the routes from all its sessions, and again when they change. */
export class Receiver {
  readonly ribs = new Set<Rib>();
  hasHadRoutes = false;
  private hasHadRules = false;
  /** Filled only once routes change after a rule. A Flowspec-only session pays nothing, nor does a first announcement. */
  private watches: Watches | undefined = undefined;
  private readonly touched = new Set<Watch>();

  constructor(
    public identity: string | undefined,
    private readonly keepsHistory: boolean,
  ) {}

  admit(held: HeldRule, rule: Rule, rib: Rib): void {
    const { origin } = held;
    const destination = destinationToValidate(rule, origin.dialect.spec);
    this.hasHadRules = true;
    if ('status' in destination) held.validation = destination;
    else if (this.watches) held.validation = this.watch(held, destination, rib, this.watches).validation;
    else if (this.hasHadRoutes) held.validation = validate(destination, origin, rib, this.ribs);
    else held.validation = validateWithoutRoutes(origin);
  }

  release(held: HeldRule): void {
    const watch = held.extras?.watch;
    if (watch) held.withExtras().watch = undefined;
    if (!watch?.rules.delete(held) || watch.rules.size > 0) return;
    const trie = this.watches?.get(spaceOf(watch.origin));
    const others = trie?.get(watch.destination)?.filter((other) => other !== watch);
    trie?.set(watch.destination, others?.length ? others : undefined);
    if (trie?.size === 0) this.watches?.delete(spaceOf(watch.origin));
  }

  routesChanged(routes: RouteList): void {
    this.hasHadRoutes = true;
    if (this.hasHadRules) this.startWatching();
    if (!this.watches?.size) return;
    for (const route = new RouteCursor(routes); route.next(); )
      this.watches.get(routeSpace(routes.family, route.rd))?.eachRelated(route.prefix, this.touch);
  }

  evidenceChanged(): void {
    if (this.hasHadRules && this.hasHadRoutes) this.startWatching();
    for (const trie of this.watches?.values() ?? []) for (const { value } of trie.entries()) this.touch(value);
  }

  /** Validates again what the changes touched, and reports the rules whose result flipped. */
  revalidate(index: number, findings: Finding[]): void {
    if (this.touched.size === 0) return;
    const flipped: Watch[] = [];
    for (const watch of this.touched) {
      const before = watch.validation;
      const after = validate(watch.destination, watch.origin, watch.rib, this.ribs);
      if (watch.rules.size === 0 || after.reason === before.reason) continue;
      watch.validation = after;
      for (const held of watch.rules) this.update(held, after, index);
      if (after.id !== before.id && after.status !== 'unknown') flipped.push(watch);
    }
    this.touched.clear();
    for (const [id, watches] of groupBy(flipped, (watch) => watch.validation.id)) {
      const [{ rules, validation }] = watches;
      const [first] = rules;
      const others = watches.reduce((sum, watch) => sum + watch.rules.size, -1);
      const subject = `${mention(first)}${others > 0 ? ` and ${count(others, 'other rule')} are` : ' is'}`;
      findings.push(
        finding(
          id ?? 'validation.now-feasible',
          `${subject} now ${validation.status}; ${validation.reason}`,
          undefined,
          { ref: validation.ref },
        ),
      );
    }
  }

  private readonly touch = (watches: readonly Watch[]): void => {
    for (const watch of watches) this.touched.add(watch);
  };

  private update(held: HeldRule, validation: Validation, index: number): void {
    if (this.keepsHistory) {
      const extras = held.withExtras();
      extras.validations = appended(extras.validations, { until: index, validation: held.validation });
    }
    held.validation = validation;
  }

  private startWatching(): void {
    if (this.watches) return;
    this.watches = new Map();
    for (const rib of this.ribs) {
      for (const held of rib.rules()) {
        const destination = destinationToValidate(held.decode(), held.origin.dialect.spec);
        if (!('status' in destination)) this.watch(held, destination, rib, this.watches, held.validation);
      }
    }
  }

  /** `known` is the result from before the change that is being handled. */
  private watch(held: HeldRule, destination: Prefix, rib: Rib, watches: Watches, known?: Validation): Watch {
    const { origin } = held;
    const trie = getOrCreate(watches, spaceOf(origin), () => new PrefixTrie<Watch[]>(destination.address.length));
    const existing = trie.get(destination) ?? [];
    let watch = existing.find((other) => other.rib === rib && isSamePath(other.origin, origin));
    if (!watch) {
      const validation = known ?? validate(destination, origin, rib, this.ribs);
      watch = { destination, origin, rib, rules: new Set(), validation };
      trie.set(destination, existing.concat(watch));
    }
    watch.rules.add(held);
    held.withExtras().watch = watch;
    return watch;
  }
}

function isSamePath({ path: a }: Origin, { path: b }: Origin): boolean {
  return (
    a === b ||
    (a.originator === b.originator && a.firstAs === b.firstAs && a.isLocal === b.isLocal && a.external === b.external)
  );
}
