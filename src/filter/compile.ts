import { UserError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import type { Comparison, FieldType } from './field-types.js';
import { findField, unknownField } from './fields.js';
import { addressFilter, ruleTextFilter } from './shorthand.js';
import type { Filter } from './subject.js';
import { FilterError, type Token, tokenise } from './tokens.js';
import { SPELLED_OUT } from './wireshark.js';

const COMPARISONS: readonly string[] = ['==', '<', '<=', '>', '>=', 'contains'];

const anyOf = (filters: readonly Filter[]): Filter =>
  filters.length === 1 ? filters[0] : (subject) => filters.some((filter) => filter(subject));
const allOf = (filters: readonly Filter[]): Filter =>
  filters.length === 1 ? filters[0] : (subject) => filters.every((filter) => filter(subject));
/** As in Wireshark, `!=` and `not in` need the field to be there. */
const presentButNot =
  (type: FieldType, filter: Filter): Filter =>
  (subject) =>
    type.present(subject) && !filter(subject);

/** As in Wireshark, case does not count. */
function regularExpression(pattern: string): RegExp {
  const [, choice, rest] = /^(?:\(\?(-?i)\))?(.*)$/s.exec(pattern) ?? [];
  try {
    return new RegExp(rest, choice === '-i' ? '' : 'i');
  } catch {
    throw new UserError(`"${pattern}" is not a regular expression`);
  }
}

/** Recursive descent straight to closures: `||` binds loosest, then `&&`, then `!`. */
class Parser {
  private at = 0;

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
    return anyOf(alternatives);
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
      const expression = this.value((literal) => regularExpression(pattern ?? literal));
      return (subject) => type.values(subject).some((value) => expression.test(value));
    }
    if (this.take('in')) return this.set(type);
    if (this.take('!')) return this.take('in') ? presentButNot(type, this.set(type)) : this.expected('"in"');
    if (this.take('!='))
      return presentButNot(
        type,
        this.value((literal) => type.test('==', literal)),
      );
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
        members.push(this.value((high) => type.range?.(low, high) ?? type.present));
      } else {
        members.push(this.value((literal) => type.test('==', literal)));
      }
      this.take(',');
      if (this.token.kind === 'end') this.expected('"}"');
    } while (!this.take('}'));
    return anyOf(members);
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
