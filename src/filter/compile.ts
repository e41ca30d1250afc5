import { groupBy } from '../base/collections.js';
import { UserError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { Comparison, FieldType, Member } from './field-types.js';
import { findField, unknownField } from './fields.js';
import { patternTest } from './pattern.js';
import { addressFilter, ruleTextFilter } from './shorthand.js';
import type { Filter } from './subject.js';
import { FilterError, type Token, tokenise } from './tokens.js';
import { SPELLED_OUT } from './wireshark.js';

const COMPARISONS: readonly string[] = ['<', '<=', '>', '>=', 'contains'];

const anyOf = (filters: readonly Filter[]): Filter =>
  filters.length === 1 ? filters[0] : (subject) => filters.some((filter) => filter(subject));
const allOf = (filters: readonly Filter[]): Filter =>
  filters.length === 1 ? filters[0] : (subject) => filters.every((filter) => filter(subject));
/** As in Wireshark, `!=` and `not in` need the field to be there. */
const presentButNot =
  (type: FieldType, filter: Filter): Filter =>
  (subject) =>
    type.present(subject) && !filter(subject);

/** A test that a field has one of some values. */
interface Membership {
  readonly type: FieldType;
  readonly members: readonly Member[];
}

/** Recursive descent straight to closures: `||` binds loosest, then `&&`, then `!`. */
class Parser {
  private at = 0;
  private readonly memberships = new Map<Filter, Membership>();

  constructor(private readonly tokens: readonly Token[]) {}

  whole(): Filter {
    const filter = this.disjunction(0);
    if (this.token.kind !== 'end') this.expected(this.token.text === ')' ? 'no ")" here' : 'a comparison, && or ||');
    return filter;
  }

  private get token(): Token {
    return this.tokens[this.at];
  }

  private take(symbol: string): boolean {
    const found = this.token.kind === 'symbol' && this.token.text === symbol;
    if (found) this.at++;
    return found;
  }

  private expected(what: string): never {
    const { kind, text, position } = this.token;
    throw new FilterError(`expected ${what}${kind === 'end' ? '' : `, found "${text}"`}`, position);
  }

  private disjunction(depth: number): Filter {
    const alternatives: Filter[] = [];
    do {
      const factors = [this.factor(depth)];
      while (this.take('&&')) factors.push(this.factor(depth));
      alternatives.push(allOf(factors));
    } while (this.take('||'));
    return this.union(alternatives);
  }

  /** Tests of one field for equality become one look-up, so that thousands of them cost no more than a few. */
  private union(alternatives: readonly Filter[]): Filter {
    const byType = groupBy(alternatives, (filter) => this.memberships.get(filter)?.type);
    return anyOf(
      [...byType].flatMap(([type, filters]) => {
        if (!type?.anyOf || filters.length === 1) return filters;
        const members = filters.flatMap((filter) => this.memberships.get(filter)?.members ?? []);
        return this.membership(type.anyOf(members), type, members);
      }),
    );
  }

  private membership(filter: Filter, type: FieldType, members: readonly Member[]): Filter {
    this.memberships.set(filter, { type, members });
    return filter;
  }

  private equals(type: FieldType): Filter {
    return this.value((literal) => this.membership(type.test('==', literal), type, [[literal]]));
  }

  private factor(depth: number): Filter {
    if (depth > LIMITS.filterDepth)
      throw new FilterError(`nested more than ${LIMITS.filterDepth} deep`, this.token.position);
    if (this.take('!')) {
      const negated = this.factor(depth + 1);
      return (subject) => !negated(subject);
    }
    if (!this.take('(')) return this.test();
    const inner = this.disjunction(depth + 1);
    return this.take(')') ? inner : this.expected('")"');
  }

  private test(): Filter {
    const { kind, text, position } = this.token;
    const shorthand = kind === 'string' ? ruleTextFilter(text) : kind === 'word' ? addressFilter(text) : undefined;
    if (kind !== 'word' && !shorthand) this.expected('a field');
    this.at++;
    if (shorthand) return shorthand;
    if (Object.hasOwn(SPELLED_OUT, text)) return new Parser(tokenise(SPELLED_OUT[text])).whole();
    const type = findField(text)?.type;
    if (!type) throw new FilterError(unknownField(text), position);
    if (this.take('~')) {
      const { pattern } = this.token;
      const matches = this.value((literal) => patternTest(pattern ?? literal));
      return (subject) => type.values(subject).some(matches);
    }
    if (this.take('in')) return this.set(type);
    if (this.take('!')) return this.take('in') ? presentButNot(type, this.set(type)) : this.expected('"in"');
    if (this.take('!=')) return presentButNot(type, this.equals(type));
    if (this.take('==')) return this.equals(type);
    const comparison = COMPARISONS.find((symbol) => this.take(symbol)) as Comparison | undefined;
    return comparison ? this.value((literal) => type.test(comparison, literal)) : type.present;
  }

  private set(type: FieldType): Filter {
    if (!this.take('{')) this.expected('"{"');
    const members: Filter[] = [];
    do {
      if (this.tokens[this.at + 1]?.text === '..' && type.range) {
        const low = this.value((literal) => type.test('>=', literal) && literal);
        this.at++;
        members.push(
          this.value((high) => this.membership(type.range?.(low, high) ?? type.present, type, [[low, high]])),
        );
      } else {
        members.push(this.equals(type));
      }
      this.take(',');
      if (this.token.kind === 'end') this.expected('"}"');
    } while (!this.take('}'));
    return this.union(members);
  }

  private value<T>(use: (literal: string) => T): T {
    const { kind, text, position } = this.token;
    if (kind !== 'word' && kind !== 'string') this.expected('a value');
    this.at++;
    try {
      return use(text);
    } catch (error) {
      throw error instanceof UserError ? new FilterError(error.message, position) : error;
    }
  }
}

/** Nothing for a blank filter. Throws FilterError. */
export function compileFilter(source: string): Filter | undefined {
  return source.trim() === '' ? undefined : (ruleTextFilter(source) ?? new Parser(tokenise(source)).whole());
}
