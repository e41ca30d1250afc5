import { getOrCreate, groupBy } from '../../base/collections.js';
import type { Peering, RibView } from '../../model/topology.js';
import { type Bound, boundOf, type Evidence } from './evidence.js';
import type { Holding, Holdings, Receiver } from './holdings.js';
import { isFailure, type Outage, RECOVERY } from './outage.js';

/** What an outage cost. Each rule counts once, in the first of these that is true of it. */
export interface Loss extends Bound {
  /** Rules that left a receiver. */
  lost: number;
  /** Rules that the receiver still held from another peer. */
  heldElsewhere: number;
  /** Rules that a graceful restart kept. */
  keptStale: number;
  /** The sum, over the lost rules, of the time for which each was missing. Outages are ranked by it. */
  ruleTime: number;
}

const FATES = ['lost', 'heldElsewhere', 'keptStale'] as const;
type Fate = (typeof FATES)[number];

interface Tally extends Loss {
  readonly receivers: Set<Receiver>;
}

const newTally = (): Tally => ({
  lost: 0,
  heldElsewhere: 0,
  keptStale: 0,
  ruleTime: 0,
  mayBeMore: false,
  mayBeLess: false,
  receivers: new Set(),
});

/** Works out what each outage cost, one rule at a time. */
export class Losses {
  private readonly tallies = new Map<Outage, Tally>();
  /** Of the rule in hand. */
  private readonly fates = new Map<Outage, Fate>();

  /** Only what was missing between `start` and `end` counts. */
  constructor(
    private readonly holdings: Holdings,
    private readonly evidence: Evidence,
    private readonly start: number,
    private readonly end: number,
  ) {}

  /** Takes all announcements of one rule. */
  addRule(all: readonly Holding[]): void {
    if (!all.some(({ outage }) => outage)) return;
    const { holdings, fates } = this;
    const family = all[0].held.origin.family.key;
    for (const own of groupBy(all, ({ receiver }) => receiver).values()) {
      // A Loc-RIB does not say which peer a rule came from, but it does show that policy accepted the rule.
      if (own.some(({ view }) => holdings.counts(view, family)))
        this.follow(own.filter(({ view }) => !view.peering.isLocRib && !holdings.hasPostPolicy(view, family)));
    }
    for (const [outage, fate] of fates) getOrCreate(this.tallies, outage, newTally)[fate]++;
    fates.clear();
  }

  /** `isTallied` is false where the rules of that time were not all looked at. */
  of(outage: Outage, peering: Peering, isTallied: boolean): Loss {
    const { receivers, ...loss } = (isTallied && this.tallies.get(outage)) || newTally();
    const own = boundOf(outage.caveats);
    const others = (effect: 'hidesRules' | 'doubtsRules'): boolean =>
      [...receivers].some((receiver) => this.evidence.othersInDoubt(effect, receiver, peering, outage.from.index));
    if (!isTallied) {
      loss.lost = outage.rulesHeld;
      loss.ruleTime = loss.lost * this.timeMissing(outage, outage.from.time);
    }
    loss.mayBeMore = own.mayBeMore || (loss.heldElsewhere > 0 && others('doubtsRules'));
    loss.mayBeLess = loss.lost > 0 && (loss.mayBeLess || own.mayBeLess || !isTallied || others('hidesRules'));
    // A table that was not seen ranks as one rule. One that was still being sent has had no time to protect.
    if (outage.caveats.some(({ hidesRules, kind }) => hidesRules && kind !== 'unfinished-dump'))
      loss.ruleTime = Math.max(loss.ruleTime, this.timeMissing(outage, outage.from.time));
    return loss;
  }

  /** Follows one rule at one receiver through time. The outage that removes its last copy has lost it. */
  private follow(own: readonly Holding[]): void {
    const steps = own
      .flatMap((holding) => [holding.held, holding.to].flatMap((at, isEnd) => (at ? { holding, at, isEnd } : [])))
      .sort((a, b) => a.at.index - b.at.index);
    const copies = new Map<Peering | RibView, number>();
    let total = 0;
    let missing: { outage: Outage; since: number } | undefined;
    const endMissing = (time: number): void => {
      if (missing) this.tallyOf(missing.outage).ruleTime += this.timeMissing(missing.outage, missing.since, time);
      missing = undefined;
    };
    for (const { holding, at, isEnd } of steps) {
      const { view, outage, isUsable, isSwept } = holding;
      const change = isUsable ? (isEnd ? -1 : 1) : 0;
      total += change;
      for (const key of [view, view.peering]) copies.set(key, (copies.get(key) ?? 0) + change);
      if (!isEnd && isUsable) endMissing(at.time);
      if (!outage) continue;
      if (!isSwept) this.note(holding, outage, 'keptStale');
      if (!isSwept || !isEnd || copies.get(view)) continue;
      // Other views of the same peering are no second copy.
      const isElsewhere = total > (copies.get(view.peering) ?? 0);
      if (Math.max(at.time, outage.to?.time ?? Infinity) < this.start) continue;
      this.note(holding, outage, isElsewhere ? 'heldElsewhere' : 'lost');
      if (isElsewhere) continue;
      this.tallyOf(outage).mayBeLess ||=
        holding.isEndInferred && !(outage.isProbable && outage.ending && holding.held.ended);
      missing ??= { outage, since: at.time };
    }
    endMissing(Infinity);
  }

  private note({ receiver }: Holding, outage: Outage, fate: Fate): void {
    const known = this.fates.get(outage);
    if (!known || FATES.indexOf(fate) < FATES.indexOf(known)) this.fates.set(outage, fate);
    this.tallyOf(outage).receivers.add(receiver);
  }

  private tallyOf(outage: Outage): Tally {
    return getOrCreate(this.tallies, outage, newTally);
  }

  /** A failure that outlasts the source counts for a minute at least, or one in the last frame would rank last. */
  private timeMissing(outage: Outage, since: number, back = Infinity): number {
    const over = outage.to?.time ?? Math.max(this.end, isFailure(outage) ? since + RECOVERY : since);
    return Math.max(0, Math.min(back, over) - Math.max(since, this.start));
  }
}
