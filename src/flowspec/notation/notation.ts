import type { Action } from '../actions.js';
import type { DraftTerm } from '../draft.js';
import type { TermsKind } from '../kind.js';

/* What a notation's table says. The same table serves for reading and for writing. */

export type Atom = Omit<DraftTerm, 'and'>;

export interface TermStyle {
  /** As they are written. Reading takes `or`, a comma or a bar for OR, and ignores white space. */
  readonly or: string;
  readonly and: string;
  /** The operator for "equals". */
  readonly equals: string;
  /** What stands between the ends of a range, where ranges have a form of their own. */
  readonly range?: string;
  /** Puts a list's quirks into the common form, before it is read. */
  respell?(text: string, kind: TermsKind): string;
  /** One bitmask term. Reading gives nothing for what is no such term, and several where one word stands for them. */
  readBits(text: string, kind: TermsKind): Atom[] | undefined;
  writeBits?(atom: Atom, kind: TermsKind): string | undefined;
}

/** A way of writing actions, as listings have it. The pattern is tried on text without white space. */
export interface ActionPhrase {
  readonly pattern: RegExp;
  /** A rate comes with how far its rounding may have moved it. */
  readonly read: (found: RegExpMatchArray) => readonly (Action & { readonly slack?: number })[];
}

export interface Notation {
  readonly title: string;
  /** For each of our component names its words, of which the first is written. A second list is for IPv6. */
  readonly keys: Readonly<Record<string, string | undefined>>;
  readonly ipv6Keys?: Readonly<Record<string, string | undefined>>;
  readonly terms: TermStyle;
  readonly listing: {
    /** A line that starts a rule. The first group, if any, is what comes before the rule's text. */
    readonly start: RegExp;
    /** Cuts a record without its white space into the rule's components and the rest. */
    split(record: string): {
      components: readonly (readonly [key: string, value: string])[];
      rest: string;
      /** In place of components: the NLRI without its length. */
      hex?: string;
    };
    /** The columns after a rule, where only white space sets them off. */
    readonly columns?: RegExp;
    /** The rule is one word, which ends at white space. */
    readonly isOneWord?: boolean;
    /** A line that is no longer part of the rule before it. */
    readonly end?: RegExp;
    /** `#` before a rule is a status, and starts no comment. */
    readonly marksWithHash?: boolean;
    /** A line that says how many rules there are. */
    readonly total?: RegExp;
    readonly phrases: readonly ActionPhrase[];
    /** What shows that a record gives the actions, so that having none means none. */
    readonly showsActions?: RegExp;
    /** The kinds of action that it is known to show, if not all. */
    readonly shownKinds?: readonly Action['type'][];
    /** The TCP flags that it has names for, if it leaves out the others. */
    readonly shownFlags?: number;
    /** It cuts a route target off after so many characters. */
    readonly targetWidth?: number;
    /** It writes AND and OR of numbers alike. */
    readonly isVague?: boolean;
  };
}

/** Our name for a notation's word. */
export function nameOf({ keys, ipv6Keys }: Notation, word: string): string | undefined {
  const wanted = word.toLowerCase();
  const has = ([, words]: [string, string | undefined]): boolean =>
    words?.toLowerCase().replaceAll(' ', '').split('|').includes(wanted) === true;
  return [...Object.entries(keys), ...Object.entries(ipv6Keys ?? {})].find(has)?.[0];
}

export function keyOf({ keys, ipv6Keys }: Notation, name: string, addressWords: number): string | undefined {
  return ((addressWords === 4 && ipv6Keys?.[name]) || keys[name])?.split('|')[0];
}

/** For notations in which one component runs up to the next one's key. `guard` must not come before a key. */
export function splitAtKeys(text: string, keys: Pick<Notation, 'keys' | 'ipv6Keys'>, guard = '-'): [string, string][] {
  const words = [...Object.values(keys.keys), ...Object.values(keys.ipv6Keys ?? {})].flatMap(
    (each) => each?.replaceAll(' ', '').split('|') ?? [],
  );
  const pieces = text.split(new RegExp(`(?<![${guard}])(${words.sort((a, b) => b.length - a.length).join('|')})`, 'i'));
  const components = pieces.flatMap((key, at): [string, string][] => (at % 2 === 1 ? [[key, pieces[at + 1]]] : []));
  return pieces[0] ? [[pieces[0], ''], ...components] : components;
}
