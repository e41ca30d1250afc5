export interface Suspect {
  readonly frame: number;
  readonly nlri: string;
  readonly text: string;
  readonly reason: string;
}

/** A suspect before recurrence, which later sessions add to, is counted in. */
export interface Candidate extends Suspect {
  readonly weight: number;
  /** What is wrong with it and how to put that right, where that is known. */
  readonly flaw?: string;
  readonly fix?: string;
  /** The message that carried it. */
  readonly bytes?: Buffer;
}

/** What ended a session, if not one rule. */
export interface Fault {
  /** `unknown`: nothing is singled out, and the text says what was unusual. */
  readonly kind: 'update' | 'path' | 'receiver' | 'limit' | 'capture' | 'unknown';
  readonly frame?: number;
  /** To follow "the cause may be", or to stand alone if the kind is unknown. */
  readonly text: string;
  readonly flaw?: string;
  readonly fix?: string;
  readonly bytes?: Buffer;
}

export const WEIGHT = {
  quoted: 1000,
  malformed: 100,
  ownSession: 100,
  limitWithThisCode: 60,
  unusual: 30,
  tolerated: 20,
  recurs: 10,
  alone: 1,
} as const;

const MOST_SUSPECTS = 5;
/** Coming before each reset singles rules out only if so few do. */
const MOST_RECURRING = 2;

/** Which rules came before the resets between two peers. */
export class Recurrence {
  private resets = 0;
  private counts = new Map<string, number>();

  add(candidates: readonly Candidate[]): void {
    if (candidates.length === 0) return;
    this.resets++;
    // Only rules seen before every reset matter, so the others are let go.
    this.counts = new Map(candidates.map(({ nlri }) => [nlri, (this.counts.get(nlri) ?? 0) + 1]));
  }

  /** Likeliest first. A rule with nothing against it is no suspect. */
  rank(candidates: readonly Candidate[]): Candidate[] {
    const most = Math.max(...this.counts.values());
    const isTelling = [...this.counts.values()].filter((times) => times === most).length <= MOST_RECURRING;
    const ranked = candidates.map((candidate) => {
      const times = this.counts.get(candidate.nlri) ?? 0;
      if (times < 2 || (candidate.weight === 0 && !(isTelling && times === most))) return candidate;
      const recurs = `it came before each of ${times === this.resets ? '' : 'the last '}${times} resets`;
      const reason = [candidate.reason, recurs].filter(Boolean).join('; ');
      return { ...candidate, reason, weight: candidate.weight + (WEIGHT.recurs * times) / this.resets };
    });
    // Beside a rule with real evidence against it, those that merely were there are noise.
    const least = ranked.some(({ weight }) => weight >= WEIGHT.unusual) ? WEIGHT.tolerated : WEIGHT.alone;
    return ranked
      .filter(({ weight }) => weight >= least)
      .sort((a, b) => b.weight - a.weight)
      .slice(0, MOST_SUSPECTS);
  }
}
