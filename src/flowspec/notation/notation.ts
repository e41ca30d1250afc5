import type { DraftTerm } from '../draft.js';
import type { TermsKind } from '../kind.js';

/* A notation's words for components and terms. The same table serves for reading and for writing. */

export type Atom = Omit<DraftTerm, 'and'>;

export interface TermStyle {
  /** As they are written. Reading takes `or`, a comma or a bar for OR, and ignores white space. */
  readonly or: string;
  readonly and: string;
  /** The operator for "equals". */
  readonly equals: string;
  /** What stands between the ends of a range, where ranges have a form of their own. */
  readonly range?: string;
  /** Rewrites the notation's special spellings before the terms are read. */
  respell?(text: string, kind: TermsKind): string;
  /** Reads one bitmask term. One word may stand for several terms. Undefined if the text is not such a term. */
  readBits(text: string, kind: TermsKind): Atom[] | undefined;
  writeBits?(atom: Atom, kind: TermsKind): string | undefined;
}

export interface Notation {
  readonly title: string;
  /** For each of our component names, its words with `|` between them. The first is the one that we write. */
  readonly keys: Readonly<Record<string, string | undefined>>;
  /** Words that differ for IPv6. */
  readonly ipv6Keys?: Readonly<Record<string, string | undefined>>;
  readonly terms: TermStyle;
}

const plain = (word: string): string => word.toLowerCase().replaceAll(' ', '');
const indexes = new WeakMap<Notation, { readonly names: Map<string, string>; readonly anyKey: RegExp }>();

function indexOf(notation: Notation): { readonly names: Map<string, string>; readonly anyKey: RegExp } {
  let index = indexes.get(notation);
  if (!index) {
    const entries = [...Object.entries(notation.keys), ...Object.entries(notation.ipv6Keys ?? {})];
    const names = new Map(entries.flatMap(([name, words = '']) => words.split('|').map((word) => [plain(word), name])));
    const longestFirst = [...names.keys()].sort((a, b) => b.length - a.length);
    index = { names, anyKey: new RegExp(`(?<![-_])(${longestFirst.join('|')})`, 'i') };
    indexes.set(notation, index);
  }
  return index;
}

/** Our name for a notation's word. */
export const nameOf = (notation: Notation, word: string): string | undefined =>
  indexOf(notation).names.get(plain(word));

export function keyOf({ keys, ipv6Keys }: Notation, name: string, addressWords: number): string | undefined {
  return ((addressWords === 4 && ipv6Keys?.[name]) || keys[name])?.split('|')[0];
}

/** Splits a text into keys and values, where each value runs up to the next key. White space is ignored. */
export function splitAtKeys(text: string, notation: Notation): [key: string, value: string][] {
  const pieces = text.replace(/\s/g, '').split(indexOf(notation).anyKey);
  const components = pieces.flatMap((key, at): [string, string][] => (at % 2 === 1 ? [[key, pieces[at + 1]]] : []));
  return pieces[0] ? [[pieces[0], ''], ...components] : components;
}
