import { EMPTY, type LinkedLists } from '../../structures/linked-lists.js';
import { Versioned } from '../../structures/versioned.js';
import type { HeldRule } from '../rules/held-rule.js';
import type { Origin } from '../rules/origin.js';
import type { Anchor } from './anchor.js';
import type { Dependent, Gaps } from './gaps.js';
import type { Peer } from './peers.js';
import { NO_ROUTES, type Validation, type ValidationHistory, validate, worstOf } from './validation.js';

/** Rules whose result has just changed. */
export interface Flip {
  readonly validation: Validation;
  readonly example: HeldRule;
  readonly size: number;
}

/** Where a group hangs: on which anchor, and whether its destination is that anchor's whole prefix. */
export interface Place {
  readonly anchor: Anchor<Group>;
  readonly isWhole: boolean;
}

/** Rules that have the same result now, and will keep doing so until a route parts them. They change in one step. */
export abstract class Group implements Dependent, ValidationHistory, Flip {
  /** As if the source had no gaps. */
  private results = new Versioned(NO_ROUTES, false);
  /** The finding that its rules were last known to have. */
  private reported: Validation['id'] = undefined;
  private readonly allGaps: Gaps;
  private waitsIn: Set<Dependent> | undefined = undefined;

  constructor(
    /** One, except for a rule with several destinations. */
    readonly places: readonly Place[],
    /** What its anchors know it by. */
    readonly originator: string,
    readonly key: unknown,
    protected readonly origin: Origin,
    readonly peer: Peer,
    private readonly touched: Set<Group>,
  ) {
    this.allGaps = places[0].anchor.routes.peers.gaps;
  }

  abstract readonly size: number;
  abstract get example(): HeldRule;
  protected abstract judge(): Validation;

  get validation(): Validation {
    return this.results.latest.given(this.peer.gaps.bits.latest, this.allGaps.bits.latest);
  }

  at(index: number): Validation {
    return this.results.at(index).given(this.peer.gaps.bits.at(index), this.allGaps.bits.at(index));
  }

  forgetBefore(index: number): void {
    for (const each of [this.results, this.peer.gaps.bits, this.allGaps.bits]) each.forgetBefore(index);
  }

  touch(): void {
    this.touched.add(this);
  }

  start(): void {
    this.results = new Versioned(this.judge(), this.places[0].anchor.routes.peers.keepsHistory);
  }

  /** Its rules are leaving `earlier` at this event, and keep their past there. */
  startFrom(earlier: Group, index: number): void {
    this.results = earlier.results.fork(index);
    this.reported = earlier.reported;
    this.touch();
  }

  stop(): void {
    this.waitsIn?.delete(this);
  }

  /** Returns whether its rules have become feasible after a finding, or have a new finding. */
  revalidate(index: number): boolean {
    const before = this.reported;
    const result = this.judge();
    if (!result.equals(this.results.latest)) this.results.set(result, index);
    const { id, status } = this.report();
    return id !== before && status !== 'unknown';
  }

  /** Notes that the current result is being reported. A finding that a gap hides waits for the gap to close. */
  report(): Validation {
    const { validation } = this;
    const { id, hiddenBy } = this.results.latest;
    this.reported = validation.id;
    const waitsIn = id && (this.peer.gaps.waitingFor(hiddenBy) ?? this.allGaps.waitingFor(hiddenBy));
    if (waitsIn !== this.waitsIn) {
      this.waitsIn?.delete(this);
      this.waitsIn = waitsIn?.add(this);
    }
    return validation;
  }
}

/** The rules of one index by their numbers, and the lists in which its groups have them. */
export interface Members {
  readonly rules: readonly (HeldRule | undefined)[];
  readonly lists: LinkedLists;
}

/** Rules with one path from one sender, and one anchor. */
export class RuleGroup extends Group {
  size = 0;
  private list = EMPTY;

  constructor(
    private readonly members: Members,
    ...rest: ConstructorParameters<typeof Group>
  ) {
    super(...rest);
  }

  get example(): HeldRule {
    const held = this.members.rules[this.list];
    if (!held) throw new RangeError('an empty group has no example');
    return held;
  }

  add(held: HeldRule): void {
    held.validations = this;
    this.list = this.members.lists.add(this.list, held.number);
    this.size++;
  }

  remove(held: HeldRule): void {
    this.list = this.members.lists.remove(this.list, held.number);
    this.size--;
  }

  protected judge(): Validation {
    const { origin, originator } = this;
    return worstOf(
      this.places.map(({ anchor, isWhole }) =>
        validate(origin, anchor.bestFor(originator), isWhole ? anchor.inside : []),
      ),
    );
  }
}
