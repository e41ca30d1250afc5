import type { Finding } from '../base/finding.js';
import type { FamilyKey } from './family.js';
import type { Peering } from './peering.js';
import type { KnownUpdates } from './update/known-updates.js';
import type { Update } from './update/update-model.js';

export interface BgpOptions {
  /** Also report what nearly every real speaker does. */
  readonly pedantic?: boolean;
  readonly enforceFirstAs?: boolean;
}

/** The state of decoding one message. */
export interface Decoding {
  readonly peering: Peering;
  readonly options: BgpOptions;
  readonly findings: Finding[];
  readonly knownUpdates: KnownUpdates;
  /** What this message suggests that `peering.inferred` does not hold yet. */
  inferred: Map<FamilyKey, boolean> | undefined;
  /** Decodes the blocks of families that this layer does not know, and marks them claimed. */
  decodeOtherFamilies(update: Update): void;
}

/** Settles an unknown by which of its two readings parses. `likelier` is the answer when both or neither do. */
export function infer(
  decoding: Decoding,
  what: FamilyKey,
  likelier: boolean,
  parses: (answer: boolean) => boolean,
): boolean {
  const earlier = decoding.peering.inferred.get(what);
  const first = earlier ?? likelier;
  const answer = parses(first) ? first : parses(!first) ? !first : undefined;
  if (answer !== undefined && answer !== earlier)
    decoding.inferred = (decoding.inferred ?? new Map()).set(what, answer);
  return answer ?? decoding.peering.agreedAddPath?.(what) ?? first;
}
