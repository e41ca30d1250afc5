import type { FamilyKey } from '../bgp/family.js';
import type { Moment } from './clock.js';
import type { Direction } from './direction.js';

export type CaveatKind =
  /** The source began after the session did. */
  | 'late'
  /** The source lacks some of what was sent. */
  | 'loss'
  /** The receiver has not acknowledged what was sent again. */
  | 'unacknowledged'
  /** The receiver has stopped reading. */
  | 'stalled'
  /** A malformed UPDATE may have made the receiver disable the family. */
  | 'disabled'
  /** A newer session runs between the same addresses. */
  | 'superseded'
  /** Some rules have a path that the receiver normally ignores. */
  | 'loop'
  /** The receiver may keep rules from before a restart that the source does not show in full. */
  | 'restart'
  /** The monitor or the live capture was not watching for a while. */
  | 'gap'
  /** The router had not finished sending the table to its monitor. */
  | 'unfinished-dump'
  /** Nothing came from the sender for longer than the hold time. */
  | 'silent'
  /** No End-of-RIB came in time after a restart (RFC 8538 s4.1). */
  | 'stale-timer'
  /** A reason of the source's own. */
  | 'source';

/** What a source says of its own limits. */
export interface SourceWords {
  readonly reason: string;
  readonly remedy?: string;
}

const FOR_EVER = Number.POSITIVE_INFINITY;

/** A reason why the table of a direction may be wrong, for a stretch of events. */
export class Caveat {
  /** The event from which it no longer applies to any family. */
  ended: Moment | undefined = undefined;
  /** The families that it is about, if not all. */
  families: readonly FamilyKey[] | undefined = undefined;
  words: SourceWords | undefined = undefined;
  /** By family: the event from which it no longer applies to that family. */
  private lifted: Map<FamilyKey, Moment> | undefined = undefined;

  constructor(
    readonly kind: CaveatKind,
    readonly direction: Direction,
    readonly since: Moment,
    /** The frame to name, if not that of `since`. */
    readonly frame = since.frame,
  ) {}

  /** Without a family: whether it may apply to any. */
  appliesAt(index = Number.MAX_SAFE_INTEGER, family?: FamilyKey): boolean {
    if (index < this.since.index || index >= (this.ended?.index ?? FOR_EVER)) return false;
    if (family === undefined) return this.families?.some((each) => this.appliesAt(index, each)) ?? true;
    return this.families?.includes(family) !== false && index < (this.lifted?.get(family)?.index ?? FOR_EVER);
  }

  /** When it stopped applying to the family, if it has. */
  endedFor(family: FamilyKey): Moment | undefined {
    return this.lifted?.get(family) ?? this.ended;
  }

  get isPartlyLifted(): boolean {
    return this.lifted !== undefined;
  }

  lift(family: FamilyKey, moment: Moment): void {
    if (this.appliesAt(undefined, family)) this.lifted = (this.lifted ?? new Map()).set(family, moment);
  }

  /** Ending it at its own `since` takes it back. */
  end(moment: Moment): void {
    if (moment.index < (this.ended?.index ?? FOR_EVER)) this.ended = moment;
  }
}

/** From `from` on, the rules that a direction announced are doubtful while the caveat lasts. */
export interface Undelivered {
  readonly from: number;
  readonly caveat: Caveat;
}
