import { decimal, hexNumber } from '../../base/text.js';
import type { Term, TermsKind } from '../kind.js';

export function bitsText(value: number, names: readonly string[]): string {
  const named = names.filter((_, bit) => value & (1 << bit));
  const rest = value - (value % 2 ** names.length);
  if (rest > 0) named.push(hexNumber(rest));
  return named.join(',') || '0';
}

export function valueText({ value, exact }: Term, kind: TermsKind): string {
  if (exact) return exact;
  if (kind.bitNames) return bitsText(value, kind.bitNames);
  return kind.hex ? hexNumber(value, 4) : (kind.valueNames?.[value] ?? decimal(value));
}

export function termText(term: Term, kind: TermsKind): string {
  const { op } = term;
  if (op === '==') return valueText(term, kind);
  if (op === 'true' || op === 'false') return op;
  return kind.bitNames ? `${op}(${valueText(term, kind)})` : `${op}${valueText(term, kind)}`;
}

/** Whether the terms at `index` are `>=a` and `<=b` with nothing else joined to them by AND. */
export function isRange(terms: readonly Pick<Term, 'and' | 'op'>[], index: number): boolean {
  const high = terms[index + 1];
  return terms[index].op === '>=' && !terms[index].and && high?.op === '<=' && high.and && !terms[index + 2]?.and;
}

/** A comma is OR, and `&`, which binds tighter, is AND. */
export function termsText(terms: readonly Term[], kind: TermsKind): string {
  let text = '';
  for (let index = 0; index < terms.length; index++) {
    const term = terms[index];
    if (index > 0) text += term.and ? '&' : ',';
    if (isRange(terms, index)) text += `${term.exact ?? term.value}-${terms[++index].exact ?? terms[index].value}`;
    else text += termText(term, kind);
  }
  return text;
}
