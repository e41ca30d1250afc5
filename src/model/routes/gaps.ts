import { getOrCreate } from '../../base/collections.js';
import { Versioned } from '../../structures/versioned.js';

/** The ways in which the source may fall short of the routes that a receiver has, as bits. */
export const GAP = {
  /* Of one sender. */
  /** It may have sent routes before the source began. */
  late: 1,
  /** Its announcements or withdrawals may be missing, or may not have arrived. */
  loss: 2,
  /** Routes were left out that a receiver can be configured to accept, such as looped ones. */
  ignored: 4,
  /** It has sent no route in this family. */
  noRoutes: 8,
  /** It has sent routes, and may still be sending its first table. */
  unfinished: 16,
  /* Of all senders to the receiver. */
  anyLoss: 32,
  /** At least one is late or has loss. */
  anyPartial: 64,
  severalPartial: 128,
} as const;

export const PARTIAL_GAPS = GAP.late | GAP.loss;

/** Something that is worked out from routes. `touch` puts it on the list to be worked out again. */
export interface Dependent {
  touch(): void;
}

const newSet = (): Set<Dependent> => new Set();

/**
 * A set of gaps over time. Results are kept as if there were no gaps, and hidden when they are read. So a gap that
 * opens costs nothing, and one that closes concerns only the findings that it has held back.
 */
export class Gaps {
  readonly bits: Versioned<number>;
  private waiting: Map<number, Set<Dependent>> | undefined = undefined;

  constructor(bits: number, keepsHistory: boolean) {
    this.bits = new Versioned(bits, keepsHistory);
  }

  set(bits: number, index: number): void {
    const closed = this.bits.latest & ~bits;
    this.bits.set(bits, index);
    for (const [bit, dependents] of this.waiting ?? []) if (bit & closed) for (const each of dependents) each.touch();
  }

  /** If one of these gaps is open: the set whose members are touched when it closes. */
  waitingFor(bits: number): Set<Dependent> | undefined {
    const open = this.bits.latest & bits;
    if (open === 0) return undefined;
    this.waiting ??= new Map();
    return getOrCreate(this.waiting, open & -open, newSet);
  }
}
