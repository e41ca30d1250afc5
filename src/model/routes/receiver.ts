import { appended, getOrCreate } from '../../base/collections.js';
import type { Room } from '../../base/memory.js';
import { RouteCursor, type RouteList } from '../../bgp/update/route-list.js';
import type { Rule } from '../../flowspec/rule.js';
import { prefixHas } from '../../net/address.js';
import { mixHash } from '../../structures/hash.js';
import { PrefixTrie } from '../../structures/prefix-trie.js';
import type { HeldRule } from '../rules/held-rule.js';
import type { Origin } from '../rules/origin.js';
import { routeSpace, type Space, unicastFamilyOf } from './route-store.js';
import {
  destinationToValidate,
  type Evidence,
  NO_ROOM,
  type Target,
  type Validation,
  validate,
  validateWithoutRoutes,
} from './validation.js';

/** All that a receiver holds from one sender. */
export interface Sender extends Evidence {
  rules(): Iterable<HeldRule>;
}

/** Rules with one destination and one path validate alike, however many they are. */
interface Result {
  readonly destination: Target;
  readonly origin: Origin;
  readonly sender: Sender;
  validation: Validation;
}

export interface Watch extends Result {
  readonly rules: Set<HeldRule>;
}

type Watches = Map<Space, PrefixTrie<Watch[]>>;

const RECENT_RESULTS = 512;
const NO_WATCHES: readonly Watch[] = [];

const spaceOf = ({ family, rd }: Origin): Space => routeSpace(unicastFamilyOf(family), rd);

function isAbout(result: Result, destination: Target, { path, family, rd }: Origin): boolean {
  const { origin } = result;
  const isSamePlace =
    result.destination.length === destination.length && prefixHas(result.destination, destination.address);
  return (
    origin.path === path &&
    origin.family === family &&
    origin.rd === rd &&
    isSamePlace &&
    result.destination.all === destination.all
  );
}

/** One router as a receiver: validates its rules against the routes from all its sessions, and again when they change. */
export class Receiver {
  senders: readonly Sender[] = [];
  /** The names that it is known by. */
  readonly keys = new Set<string>();
  private hasHadRoutes = false;
  private hasHadRules = false;
  /** Filled only once routes change after a rule. Until then no result can go out of date. */
  private watches: Watches | undefined = undefined;
  private recent: (Result | undefined)[] = [];
  /** For IPv4 and for IPv6. */
  private readonly latest: (Validation | undefined)[] = [undefined, undefined];
  private readonly watchOf = new Map<HeldRule, Watch>();
  private readonly touched = new Set<Watch>();

  constructor(
    public identity: string | undefined,
    private readonly keepsHistory: boolean,
    private readonly room: Room,
  ) {}

  join(sender: Sender): void {
    this.senders = [...this.senders, sender];
  }

  leave(sender: Sender): void {
    this.senders = this.senders.filter((other) => other !== sender);
  }

  admit(held: HeldRule, rule: Rule, sender: Sender): void {
    const { origin } = held;
    const destination = destinationToValidate(rule, origin.dialect.spec);
    this.hasHadRules = true;
    if ('status' in destination) held.validation = destination;
    else if (this.watches) held.validation = this.watch(held, destination, sender, this.watches).validation;
    else if (this.hasHadRoutes) held.validation = this.recentResult(destination, origin, sender);
    else held.validation = validateWithoutRoutes(origin);
  }

  release(held: HeldRule): void {
    const watch = this.watches && this.watchOf.get(held);
    if (!watch) return;
    this.watchOf.delete(held);
    watch.rules.delete(held);
    if (watch.rules.size > 0) return;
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
    for (const trie of this.watches?.values() ?? []) trie.each(this.touch);
  }

  /** Validates again what the changes touched, and returns the rules that have become feasible or infeasible. */
  revalidate(index: number): readonly Watch[] {
    if (this.touched.size === 0) return NO_WATCHES;
    const flipped: Watch[] = [];
    for (const watch of this.touched) {
      const before = watch.validation;
      const after = validate(watch.destination, watch.origin, watch.sender, this.senders);
      if (watch.rules.size === 0 || after.reason === before.reason) continue;
      watch.validation = after;
      for (const held of watch.rules) this.update(held, after, index);
      if (after.id !== before.id && after.status !== 'unknown') flipped.push(watch);
    }
    this.touched.clear();
    return flipped;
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

  private recentResult(destination: Target, origin: Origin, sender: Sender): Validation {
    if (this.recent.length === 0) this.recent = new Array(RECENT_RESULTS).fill(undefined);
    let hash = origin.path.number;
    for (let word = 0; word < destination.address.length; word++)
      hash = mixHash(mixHash(hash, 0), destination.address[word]);
    const at = hash & (RECENT_RESULTS - 1);
    const known = this.recent[at];
    if (known && isAbout(known, destination, origin)) return known.validation;
    const validation = validate(destination, origin, sender, this.senders);
    // Where many destinations have one result, it is sooner worked out than looked up.
    const version = destination.address.length >> 2;
    if (validation !== this.latest[version]) this.recent[at] = { destination, origin, sender, validation };
    this.latest[version] = validation;
    return validation;
  }

  private startWatching(): void {
    if (this.watches || this.room.hasRunOut) return;
    this.watches = new Map();
    this.recent = [];
    for (const sender of this.senders) {
      for (const held of sender.rules()) {
        if (!this.room.takesOneMore()) break;
        const destination = destinationToValidate(held.decode(), held.origin.dialect.spec);
        if (!('status' in destination)) this.watch(held, destination, sender, this.watches, held.validation);
      }
    }
    if (this.room.hasRunOut) this.giveUpWatching();
  }

  /** Watches can take several times the memory of their rules, and all at once. */
  private giveUpWatching(): void {
    this.watches = undefined;
    this.watchOf.clear();
    for (const sender of this.senders) for (const held of sender.rules()) held.validation = NO_ROOM;
  }

  /** `known` is the result from before the change that is being handled. */
  private watch(held: HeldRule, destination: Target, sender: Sender, watches: Watches, known?: Validation): Watch {
    const { origin } = held;
    const trie = getOrCreate(watches, spaceOf(origin), () => new PrefixTrie<Watch[]>(destination.address.length));
    const existing = trie.get(destination) ?? [];
    let watch = existing.find(
      (other) => other.origin.path === origin.path && other.destination.all === destination.all,
    );
    if (!watch) {
      const validation = known ?? validate(destination, origin, sender, this.senders);
      watch = { destination, origin, sender, rules: new Set(), validation };
      trie.set(destination, existing.concat(watch));
    }
    watch.rules.add(held);
    this.watchOf.set(held, watch);
    return watch;
  }
}
