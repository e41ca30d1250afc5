import { hexNumber } from '../../base/text.js';
import { codeOf, type TextBuffer, written } from '../../base/text-buffer.js';
import type { Term, TermsKind } from '../kind.js';

export function bitsText(value: number, names: readonly string[]): string {
  let text = '';
  for (let bit = 0; bit < names.length; bit++)
    if (value & (1 << bit)) text = text ? `${text},${names[bit]}` : names[bit];
  const rest = value - (value % (1 << names.length));
  if (rest > 0) return text ? `${text},${hexNumber(rest)}` : hexNumber(rest);
  return text || '0';
}

const [AND, OR, DASH, OPEN, CLOSE] = Array.from('&,-()', codeOf);

function writeNumber(out: TextBuffer, { value, exact }: Term): void {
  if (exact) out.ascii(exact);
  else out.decimal(value);
}

function writeValue(out: TextBuffer, term: Term, { bitNames, hex, valueNames }: TermsKind): void {
  const { value, exact } = term;
  const name = bitNames ? bitsText(value, bitNames) : hex ? hexNumber(value, 4) : valueNames?.[value];
  if (name === undefined || exact) writeNumber(out, term);
  else out.ascii(name);
}

function writeTerm(out: TextBuffer, term: Term, kind: TermsKind): void {
  const { op } = term;
  if (op !== '==') out.ascii(op);
  if (op === 'true' || op === 'false') return;
  if (kind.bitNames) out.character(OPEN);
  writeValue(out, term, kind);
  if (kind.bitNames) out.character(CLOSE);
}

export const valueText = (term: Term, kind: TermsKind): string => written((out) => writeValue(out, term, kind), term);
export const termText = (term: Term, kind: TermsKind): string => written((out) => writeTerm(out, term, kind), term);

/** Whether the terms at `index` are `>=a` and `<=b` with nothing else joined to them by AND. */
export function isRange(terms: readonly Pick<Term, 'and' | 'op'>[], index: number): boolean {
  const high = terms[index + 1];
  return terms[index].op === '>=' && !terms[index].and && high?.op === '<=' && high.and && !terms.at(index + 2)?.and;
}

/** A comma is OR, and `&`, which binds tighter, is AND. */
export function writeTermList(out: TextBuffer, terms: readonly Term[], kind: TermsKind): void {
  for (let index = 0; index < terms.length; index++) {
    const term = terms[index];
    if (index > 0) out.character(term.and ? AND : OR);
    if (index + 1 < terms.length && isRange(terms, index)) {
      writeNumber(out, term);
      out.character(DASH);
      writeNumber(out, terms[++index]);
    } else {
      writeTerm(out, term, kind);
    }
  }
}

export const termsText = (terms: readonly Term[], kind: TermsKind): string =>
  written((out) => writeTermList(out, terms, kind), terms);
