import { type Prefix, prefixText } from '../../net/address.js';
import { type DraftTerm, refuse } from '../draft.js';
import type { TermsKind } from '../kind.js';
import { highest, type ValueSet } from '../meaning/value-set.js';
import type { Component, Rule } from '../rule.js';
import { TermList } from '../term-list.js';
import { keyOf, type Notation } from './notation.js';
import { atom, readTerms, writeTerms } from './values.js';

function asRanges(values: ValueSet): DraftTerm[] {
  return values.flatMap((low, at) => {
    if (at % 2 === 1) return [];
    const high = values[at + 1];
    return low === high
      ? [{ ...atom('==', low), and: false }]
      : [
          { ...atom('>=', low), and: false },
          { ...atom('<=', high), and: true },
        ];
  });
}

/** One alternative for each value that the bits in question may have. */
function asSingleBits({ terms, values, kind }: TermList): DraftTerm[] {
  const mask = terms.reduce((bits, { value }) => bits | value, 0) & (kind.mask ?? 0);
  const patterns = new Set<number>();
  for (let at = 0; at < values.length; at += 2)
    for (let value = values[at]; value <= values[at + 1]; value++) patterns.add(value & mask);
  const bits = Array.from({ length: 12 }, (_, bit) => 1 << bit).filter((bit) => bit & mask);
  return patterns.size > 8
    ? []
    : [...patterns].flatMap((pattern) =>
        bits.map((bit, at) => ({ ...atom(pattern & bit ? 'all' : 'none', bit), and: at > 0 })),
      );
}

const valuesOf = (terms: readonly DraftTerm[], kind: TermsKind): string =>
  new TermList(
    kind,
    terms.map((term) => ({ ...term, width: 1 })),
  ).values.join();

/** The terms as they are if the notation takes them, or else others for the same values. Either is read back to make sure. */
function termsIn(notation: Notation, list: TermList): string {
  const { kind, terms, values } = list;
  const top = Math.min(highest(kind.domain), kind.name === 'length' ? 0xffff : Number.POSITIVE_INFINITY);
  const isPlain = ({ op, value }: DraftTerm): boolean =>
    op !== 'true' && op !== 'false' && value <= (kind.bitNames ? (kind.mask ?? 0) : top);
  for (const form of [terms, kind.bitNames ? asSingleBits(list) : asRanges(values)]) {
    const text = form.length > 0 && form.every(isPlain) ? writeTerms(form, kind, notation.terms) : undefined;
    if (
      text &&
      valuesOf(readTerms(notation.terms.or === ' ' ? text : text.replaceAll(' ', ''), kind, notation.terms), kind) ===
        values.join()
    )
      return text;
  }
  return refuse(`${notation.title} has no way to write its ${kind.title}`);
}

export function componentsIn(
  notation: Notation,
  { components, family }: Rule,
  offsetText?: (prefix: Prefix) => string,
): { key: string; value: string; component: Component }[] {
  return components.map((component) => {
    const key = keyOf(notation, component.kind.name, family.addressWords);
    if (!key || component.form === 'fields')
      return refuse(`${notation.title} has no word for its ${component.kind.title}`);
    if (component.form === 'terms') return { key, value: termsIn(notation, component.list), component };
    const value = component.prefix.offset > 0 ? offsetText?.(component.prefix) : prefixText(component.prefix);
    return {
      key,
      value: value ?? refuse(`it is not known how ${notation.title} writes a prefix with an offset`),
      component,
    };
  });
}
