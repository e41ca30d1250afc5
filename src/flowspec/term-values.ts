import type { TermsKind } from './component-kinds.js';
import { holds } from './operators.js';
import type { Term } from './rule.js';
import { EMPTY, highest, intersect, setWhere, unionOf, type ValueSet } from './value-set.js';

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

function numericValues(term: Term, kind: TermsKind): ValueSet {
  const top = highest(kind.domain);
  const value = Math.min(operand(term, kind), top + 1);
  const below = value > 0 ? [0, value - 1] : EMPTY;
  const above = value < top ? [value + 1, top] : EMPTY;
  switch (term.op) {
    case '==':
      return [value, value];
    case '<':
      return below;
    case '<=':
      return [0, value];
    case '>':
      return above;
    case '>=':
      return value <= top ? [value, top] : EMPTY;
    case '!=':
      return [...below, ...above];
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

/** The values of the packet field for which the terms hold. */
export function termValues(terms: readonly Term[], kind: TermsKind): ValueSet {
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
