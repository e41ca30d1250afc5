import type { TermsKind } from '../../kind.js';
import { FIELD } from '../../meaning/packet-fields.js';
import type { Atom } from '../notation.js';
import { atom, bitOperator } from '../values.js';

/* Bitmask terms, as most notations write them: `!` for "not", and `=` for "all of these bits". */

export const isNegated = ({ op }: Atom): boolean => op === 'none' || op === 'not-all';
export const wantsAll = ({ op }: Atom): boolean => op === 'all' || op === 'not-all';
export const isFragment = ({ field }: TermsKind): boolean => field === FIELD.fragment;

/** Undefined if a bit has no name. */
export function namesOf(bits: number, names: readonly string[]): string[] | undefined {
  return bits > 0 && bits < 1 << names.length ? names.filter((_, bit) => bits & (1 << bit)) : undefined;
}

/** `anySign` is what the notation writes for "any of these bits". */
export function withSigns(term: Atom, bits: string | undefined, anySign = ''): string | undefined {
  return bits && `${isNegated(term) ? '!' : ''}${wantsAll(term) ? '=' : anySign}${bits}`;
}

export function readSigned(text: string, bitsOf: (words: string) => number | undefined): Atom[] | undefined {
  const [, signs = '', words = ''] = /^([!=~:∋]{0,3})(.*)$/.exec(text) ?? [];
  // GoBGP and ExaBGP have this name for a mask of zero.
  const bits = words.toLowerCase() === 'not-a-fragment' ? 0 : bitsOf(words);
  return bits === undefined ? undefined : [atom(bitOperator(signs.includes('!'), signs.includes('=')), bits)];
}
