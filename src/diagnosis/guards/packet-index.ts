import { getOrCreate } from '../../base/collections.js';
import { LIMITS } from '../../base/limits.js';
import { FIELD } from '../../flowspec/meaning/packet-fields.js';
import { difference, exampleOf, type PacketSet, testedFields } from '../../flowspec/meaning/packet-set.js';
import { type Probe, testProbe } from '../../flowspec/meaning/probe.js';
import { highest, lowest } from '../../flowspec/meaning/value-set.js';
import { mixHash } from '../../structures/hash.js';
import type { GuardedRule } from './guard.js';

const EXACT_FIELDS = [FIELD.protocol, FIELD.destinationPort, FIELD.sourcePort, FIELD.length];

/** The address bits and the fields that a set fixes, as one mask for each. */
const masksOf = ({ mask, values }: PacketSet): number[] => [
  ...mask,
  ...EXACT_FIELDS.map((field) => (lowest(values[field]) === highest(values[field]) ? -1 : 0)),
];

function keyOf({ destination = [], source = [], values }: Probe, masks: readonly number[]): number {
  const words = [...destination, ...source, ...EXACT_FIELDS.map((field) => values[field])];
  return words.reduce((hash, word, at) => mixHash(hash, word & masks[at]), 0);
}

/**
 * Finds the rules that match a packet, by tuple space search: one hash table for each combination of prefix lengths
 * and exact fields. All rules like `dst A/32 proto udp` share a table, so one look-up tries them all.
 */
export class PacketIndex {
  /** The fields that any rule has tested, as bits by FIELD. */
  fields = 0;
  private readonly tuples = new Map<string, { masks: number[]; buckets: Map<number, Set<GuardedRule>> }>();

  add(guarded: GuardedRule): void {
    this.fields |= testedFields(guarded.match);
    for (const set of guarded.sets) {
      const masks = masksOf(set);
      const { buckets } = getOrCreate(this.tuples, masks.join(), () => ({ masks, buckets: new Map() }));
      getOrCreate(buckets, keyOf(exampleOf(set), masks), () => new Set<GuardedRule>()).add(guarded);
    }
  }

  remove(guarded: GuardedRule): void {
    for (const set of guarded.sets) {
      const masks = masksOf(set);
      const buckets = this.tuples.get(masks.join())?.buckets;
      const key = keyOf(exampleOf(set), masks);
      if (buckets?.get(key)?.delete(guarded) && buckets.get(key)?.size === 0) buckets.delete(key);
    }
  }

  *matching(packet: Probe): Generator<GuardedRule> {
    for (const { masks, buckets } of this.tuples.values())
      for (const guarded of buckets.get(keyOf(packet, masks)) ?? [])
        if (testProbe(guarded.match, packet)) yield guarded;
  }

  /**
   * A packet of the sets that none of the chosen rules matches. It tries one, and if a rule takes that, goes on with
   * what the rule leaves. `takers` collects those rules.
   */
  findPacket(
    sets: readonly PacketSet[],
    isChosen: (guarded: GuardedRule) => boolean,
    takers?: Set<GuardedRule>,
  ): Probe | 'none' | 'unknown' {
    const left = sets.toReversed();
    for (let steps = 0, set = left.pop(); set; set = left.pop()) {
      if (++steps > LIMITS.guardSteps) return 'unknown';
      const packet = exampleOf(set);
      const taker = this.firstMatching(packet, isChosen);
      if (!taker) return packet;
      takers?.add(taker);
      const rest = taker.sets.reduce((pieces, taken) => pieces.flatMap((piece) => difference(piece, taken)), [set]);
      left.push(...rest.reverse());
    }
    return 'none';
  }

  private firstMatching(packet: Probe, isChosen: (guarded: GuardedRule) => boolean): GuardedRule | undefined {
    for (const guarded of this.matching(packet)) if (isChosen(guarded)) return guarded;
    return undefined;
  }
}
