import type { Phrase } from '../base/text-buffer.js';
import type { Term, TermsKind } from './kind.js';
import { EMPTY, highest, intersect, isSubset, setWhere, unionOf, type ValueSet } from './meaning/value-set.js';
import { holds } from './operators.js';

const operand = (term: Term, kind: TermsKind): number =>
  kind.mask === undefined ? term.value : term.value & kind.mask;

/** Evaluates a term list on one value. AND binds tighter than OR (RFC 8955 s4.2.1.1). */
function termsHold(terms: readonly Term[], kind: TermsKind, data: number): boolean {
  let group = false;
  for (const term of terms) {
    if (!term.and && group) return true;
    if (!term.and || group) group = holds(term.op, data, operand(term, kind));
  }
  return group;
}

const below = (value: number): ValueSet => (value > 0 ? [0, value - 1] : EMPTY);
const above = (value: number, top: number): ValueSet => (value < top ? [value + 1, top] : EMPTY);

function numericValues(term: Term, kind: TermsKind): ValueSet {
  const top = highest(kind.domain);
  const value = Math.min(operand(term, kind), top + 1);
  if (term.op === '==') return [value, value];
  switch (term.op) {
    case '<':
      return below(value);
    case '<=':
      return [0, value];
    case '>':
      return above(value, top);
    case '>=':
      return value <= top ? [value, top] : EMPTY;
    case '!=':
      return [...below(value), ...above(value, top)];
    default:
      return term.op === 'true' ? kind.domain : EMPTY;
  }
}

/** Bitmask lists are few and slow to expand, so they are remembered. */
const bitmaskSets = new Map<string, ValueSet>();
const MOST_REMEMBERED = 1024;

function bitmaskValues(terms: readonly Term[], kind: TermsKind): ValueSet {
  let key = `${kind.mask}`;
  for (const term of terms) key += `${term.and ? '&' : ','}${term.op}${term.value}`;
  let values = bitmaskSets.get(key);
  if (!values) {
    if (bitmaskSets.size >= MOST_REMEMBERED) bitmaskSets.clear();
    values = setWhere(kind.domain, (data) => termsHold(terms, kind, data));
    bitmaskSets.set(key, values);
  }
  return values;
}

function termValues(terms: readonly Term[], kind: TermsKind): ValueSet {
  if (kind.bitNames) return bitmaskValues(terms, kind);
  let group = numericValues(terms[0], kind);
  let groups: ValueSet[] | undefined;
  for (let index = 1; index < terms.length; index++) {
    const values = numericValues(terms[index], kind);
    if (terms[index].and) {
      group = intersect(group, values);
    } else {
      groups ??= [];
      groups.push(group);
      group = values;
    }
  }
  return intersect(groups ? unionOf([...groups, group]) : group, kind.domain);
}

/** The runs of terms that are joined by AND. */
export function andGroups<T extends Pick<Term, 'and'>>(terms: readonly T[]): T[][] {
  const groups: T[][] = [];
  for (const term of terms) {
    if (term.and && groups.length > 0) groups[groups.length - 1].push(term);
    else groups.push([term]);
  }
  return groups;
}

/** A component's terms, with what follows from them. Rules with the same bytes here share one. */
export class TermList {
  /** The component as text and its terms as JSON, once they have been written. */
  text: Phrase | undefined = undefined;
  json: Phrase | undefined = undefined;
  /** The lint has found nothing to say about it. */
  isUnremarkable = false;
  private knownValues: ValueSet | undefined = undefined;
  private knownToExclude: boolean | undefined = undefined;

  constructor(
    readonly kind: TermsKind,
    readonly terms: readonly Term[],
  ) {}

  /** The values of the packet field for which the terms hold. */
  get values(): ValueSet {
    this.knownValues ??= termValues(this.terms, this.kind);
    return this.knownValues;
  }

  /** Whether there is a value for which the terms do not hold. */
  get excludesSome(): boolean {
    this.knownToExclude ??= !isSubset(this.kind.domain, this.values);
    return this.knownToExclude;
  }
}
