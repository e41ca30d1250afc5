import { firstIndexWhere, groupBy } from '../base/collections.js';
import { UserError } from '../base/errors.js';
import { closest, firstOf } from '../base/text.js';
import { isoTime, parseTime } from '../base/time.js';
import { highest, lowest, type ValueSet } from '../flowspec/meaning/value-set.js';
import { makePrefix, type Prefix, prefixCovers, prefixText } from '../net/address.js';
import { parsePrefix } from '../net/typed-address.js';
import type { Filter, Subject } from './subject.js';

export type Comparison = '==' | '<' | '<=' | '>' | '>=' | 'contains';

/** A value of a set, or the ends of a range. */
export type Member = readonly [string, string?];

/** How a field compares. `test` and `range` throw a UserError for a value or operator that does not suit it. */
export interface FieldType {
  readonly present: Filter;
  test(comparison: Comparison, literal: string): Filter;
  range?(low: string, high: string): Filter;
  /** The same as `==` or `range` for any of the members, which have been checked, in a time that does not grow with their number. */
  anyOf?(members: readonly Member[]): Filter;
  /** As text, for a column or for `matches`. */
  values(subject: Subject): readonly string[];
  /** Values to complete to. */
  readonly words?: readonly string[];
}

function notOneOf(literal: string, words: readonly string[], otherwise = ''): never {
  const near = closest(literal, words);
  throw new UserError(
    near
      ? `unknown value "${literal}"; did you mean ${near}?`
      : `"${literal}" is not ${otherwise}one of ${firstOf(words, 14)}`,
  );
}

function unsuited(comparison: Comparison, allowed: string): never {
  throw new UserError(`${comparison} does not apply here; use ${allowed}`);
}

function plainNumber(literal: string): number | undefined {
  return /^(\d+(\.\d+)?(e\d+)?|0x[\da-f]+)$/i.test(literal) ? Number(literal) : undefined;
}

type Operand = (subject: Subject) => number;

function overlaps(values: ValueSet, low: number, high: number): boolean {
  for (let at = 0; at < values.length; at += 2) if (values[at] <= high && values[at + 1] >= low) return true;
  return false;
}

const ORDERINGS: Readonly<Record<Comparison, (values: ValueSet, operand: number) => boolean>> = {
  '==': (values, operand) => overlaps(values, operand, operand),
  contains: (values, operand) => overlaps(values, operand, operand),
  '<': (values, operand) => lowest(values) < operand,
  '<=': (values, operand) => lowest(values) <= operand,
  '>': (values, operand) => highest(values) > operand,
  '>=': (values, operand) => highest(values) >= operand,
};

const rangesText = (set: ValueSet): string[] =>
  set.flatMap((low, at) => (at % 2 ? [] : low === set[at + 1] ? String(low) : `${low}-${set[at + 1]}`));

/** A field with a set of values. A comparison holds when it does for any of them. */
function ordered(
  read: (subject: Subject) => ValueSet | undefined,
  parse: (literal: string) => Operand,
  words?: readonly string[],
): FieldType {
  return {
    words,
    values: (subject) => rangesText(read(subject) ?? []),
    present: (subject) => read(subject) !== undefined,
    test(comparison, literal) {
      const [holds, operand] = [ORDERINGS[comparison], parse(literal)];
      return (subject) => holds(read(subject) ?? [], operand(subject));
    },
    range(lowText, highText) {
      const [low, high] = [parse(lowText), parse(highText)];
      return (subject) => overlaps(read(subject) ?? [], low(subject), high(subject));
    },
  };
}

/** `named` gives the number that a word stands for. */
export function numbers(
  read: (subject: Subject) => ValueSet | undefined,
  words: readonly string[] = [],
  named: (word: string) => number | undefined = () => undefined,
): FieldType {
  const parse = (literal: string): number => {
    const value = plainNumber(literal) ?? named(literal.toLowerCase());
    if (value !== undefined) return value;
    if (words.length > 0) notOneOf(literal, words, 'a number or ');
    throw new UserError(
      `"${literal}" is not a number${/^\d+-\d+$/.test(literal) ? `; write a range as in {${literal.replace('-', '..')}}` : ''}`,
    );
  };
  const operand = (literal: string): Operand => {
    const value = parse(literal);
    return () => value;
  };
  return {
    ...ordered(read, operand, words),
    anyOf(members) {
      const ranges = members.map(([low, high = low]) => [parse(low), parse(high)]).sort((a, b) => a[0] - b[0]);
      // The highest end so far rises, so a binary search finds the first range that can reach a value.
      let reach = Number.NEGATIVE_INFINITY;
      const reaches = ranges.map(([, high]) => {
        reach = Math.max(reach, high);
        return reach;
      });
      const meets = (low: number, high: number): boolean =>
        ranges[firstIndexWhere(0, ranges.length, (at) => reaches[at] >= low)]?.[0] <= high;
      return (subject) => read(subject)?.some((low, at, values) => at % 2 === 0 && meets(low, values[at + 1])) ?? false;
    },
  };
}

/** Several separate values as a set; nothing for none. */
export function pointsOf(values: readonly (number | undefined)[]): ValueSet | undefined {
  const known = values.filter((value) => value !== undefined).sort((a, b) => a - b);
  return known.length > 0 ? known.flatMap((value) => [value, value]) : undefined;
}

export function number(read: (subject: Subject) => number | undefined): FieldType {
  return numbers((subject) => pointsOf([read(subject)]));
}

/** Words with an order, such as severities. Each also answers to its place in the list. */
export function ranked(
  words: readonly string[],
  read: (subject: Subject) => readonly (string | undefined)[],
): FieldType {
  const rank = (word: string | undefined): number | undefined => {
    const index = words.findIndex((known) => known.toLowerCase() === word?.toLowerCase());
    return index < 0 ? undefined : index;
  };
  const type = numbers((subject) => pointsOf(read(subject).map(rank)), words, rank);
  return {
    ...type,
    values: text(read).values,
    test: (comparison, literal) => (comparison === 'contains' ? text(read) : type).test(comparison, literal),
  };
}

export function time(read: (subject: Subject) => number): FieldType {
  const type = ordered(
    (subject) => [read(subject), read(subject)],
    (literal) => {
      const typed = parseTime(literal);
      return (subject) => typed(subject.startTime);
    },
  );
  return { ...type, values: (subject) => [isoTime(read(subject))] };
}

/** With `words`, only those values exist, and any other is a mistake. */
export function text(
  read: (subject: Subject) => readonly (string | undefined)[],
  words?: readonly string[],
): FieldType {
  return {
    words,
    values: (subject) => read(subject).filter((value) => value !== undefined),
    present: (subject) => read(subject).some((value) => value !== undefined),
    anyOf(members) {
      const wanted = new Set(members.map(([literal]) => literal.toLowerCase()));
      return (subject) => read(subject).some((value) => value !== undefined && wanted.has(value.toLowerCase()));
    },
    test(comparison, literal) {
      const wanted = literal.toLowerCase();
      if (comparison === 'contains')
        return (subject) => read(subject).some((value) => value?.toLowerCase().includes(wanted));
      if (comparison !== '==') unsuited(comparison, '==, !=, in or contains');
      if (words && !words.includes(wanted)) notOneOf(literal, words);
      return (subject) => read(subject).some((value) => value?.toLowerCase() === wanted);
    },
  };
}

/** Octets in hex, with or without separators. Whole octets are found only at an octet's start. */
export function bytes(read: (subject: Subject) => readonly (string | undefined)[]): FieldType {
  const type = text(read);
  const digitsOf = (literal: string): string => literal.replace(/^0x|[:.-]/g, '');
  return {
    ...type,
    anyOf: (members) => type.anyOf?.(members.map(([literal]) => [digitsOf(literal)])) ?? type.present,
    test(comparison, literal) {
      const digits = digitsOf(literal);
      if (comparison !== 'contains' || !/^([\da-f]{2})+$/i.test(digits)) return type.test(comparison, digits);
      const octets = Buffer.from(digits, 'hex');
      return (subject) => type.values(subject).some((value) => Buffer.from(value, 'hex').includes(octets));
    },
  };
}

export function prefixes(read: (subject: Subject) => readonly (Prefix | undefined)[]): FieldType {
  return {
    values: (subject) => read(subject).flatMap((prefix) => (prefix ? prefixText(prefix) : [])),
    present: (subject) => read(subject).some(Boolean),
    anyOf(members) {
      const given = members.flatMap(([literal]) => parsePrefix(literal) ?? []);
      const keyOf = ({ address }: Prefix, length: number): string => `${length} ${makePrefix(address, length).address}`;
      const byKey = groupBy(given, (prefix) => keyOf(prefix, prefix.length));
      const lengths = [...new Set(given.map(({ length }) => length))];
      const isCovered = (prefix: Prefix): boolean =>
        prefix.offset > 0
          ? given.some((each) => prefixCovers(each, prefix))
          : lengths.some((length) => byKey.get(keyOf(prefix, length))?.some((each) => prefixCovers(each, prefix)));
      return (subject) => read(subject).some((prefix) => prefix && isCovered(prefix));
    },
    test(comparison, literal) {
      const given = parsePrefix(literal);
      if (!given) throw new UserError(`"${literal}" is not an address or a prefix`);
      if (comparison === 'contains')
        return (subject) => read(subject).some((prefix) => prefix && prefixCovers(prefix, given));
      if (comparison !== '==') unsuited(comparison, '==, !=, in or contains');
      return (subject) => read(subject).some((prefix) => prefix && prefixCovers(given, prefix));
    },
  };
}

export function flag(holds: Filter): FieldType {
  return {
    present: holds,
    values: (subject) => [holds(subject) ? '1' : '0'],
    test(comparison, literal) {
      const wanted = ['0', 'false', '1', 'true'].indexOf(literal.toLowerCase());
      if (comparison !== '==' || wanted < 0) throw new UserError('write this field alone, or with == true or == false');
      return (subject) => holds(subject) === wanted >= 2;
    },
  };
}
