import fc from 'fast-check';
import { UserError } from '../../src/base/errors.ts';
import { bytes } from './bgp.js';

export const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
export const TIMEOUT = 60_000 * SCALE;

export const edit = fc.tuple(
  fc.noBias(fc.nat(1 << 20)),
  fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 2, 0x7f, 0x80, 0xf0, 0xff)),
  fc.constantFrom('set', 'set', 'set', 'flip', 'remove', 'insert'),
);

export function mutate(original, edits, from) {
  let mutated = Buffer.from(original);
  for (const [position, octet, how] of edits) {
    const at = from + (position % Math.max(1, mutated.length - from));
    if (how === 'set' || how === 'flip') mutated[at] = how === 'set' ? octet : mutated[at] ^ (1 << (octet & 7));
    else
      mutated =
        how === 'remove'
          ? bytes(mutated.subarray(0, at), mutated.subarray(at + 1))
          : bytes(mutated.subarray(0, at), octet, mutated.subarray(at));
  }
  return mutated;
}

/** Bad input may be refused, but only with a UserError. */
export async function refusedOrDone(work) {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
  }
}
