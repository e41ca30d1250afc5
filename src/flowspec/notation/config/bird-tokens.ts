import type { TextLine } from '../../../base/text-lines.js';
import { fourOctets } from '../../../bgp/compose.js';
import { refuse } from '../../draft.js';
import { administeredCommunity, SUBTYPE } from './rule-builder.js';

/* The words of a BIRD configuration, and the constant expressions in it. */

/** An address or a prefix is its text. */
export type Value = number | string | Buffer;
export type Constants = Pick<ReadonlyMap<string, Value>, 'get'>;

const ADDRESS = /^(?:\d+(?:\.\d+){3}|[\da-f]*:[\da-f]*:[\da-f:.]*)(?:\/\d+)?$/i;
const TOKEN =
  /#.*|\/\*|"[^"]*"|(?:\d+(?:\.\d+){3}|[\da-f]{0,4}:[\da-f]{0,4}:[\da-f:.]*)(?:\/\d+)?|\w+|\.\.|[<>!]=|&&|\|\||\S/gi;
const DEEPEST_NESTING = 50;

/** A cursor over the tokens, which skips comments. */
export class Tokens {
  /** The next token, which is empty at the end of the text. */
  peek = '';
  private row = 0;
  private column = 0;
  private depth = 0;
  /** That of the last token taken. */
  line = 0;

  constructor(private readonly lines: readonly TextLine[]) {
    this.take();
  }

  take(): string {
    const token = this.peek;
    if (token) this.line = this.lines[this.row].number;
    this.peek = '';
    let isInComment = false;
    while (!this.peek && this.row < this.lines.length) {
      const { text } = this.lines[this.row];
      const pattern: RegExp = isInComment ? /\*\//g : TOKEN;
      pattern.lastIndex = this.column;
      const found = pattern.exec(text)?.[0];
      this.column = pattern.lastIndex;
      if (found === undefined) this.row++;
      else if (isInComment || found === '/*') isInComment = !isInComment;
      else if (found[0] !== '#') this.peek = found;
    }
    return token;
  }

  skip(token: string): boolean {
    const isNext = this.peek === token;
    if (isNext) this.take();
    return isNext;
  }

  expect(token: string): void {
    if (!this.skip(token)) refuse(`BIRD expects "${token}" here, not ${this.peek ? `"${this.peek}"` : 'the end'}`);
  }

  /** The tokens up to the brace that closes a block whose opening brace was taken. */
  block(): string[] {
    const tokens: string[] = [];
    for (let depth = 1; this.peek; ) {
      const token = this.take();
      depth += Number(token === '{') - Number(token === '}');
      if (depth === 0) return tokens;
      tokens.push(token);
    }
    return refuse('a closing brace is missing');
  }

  /** A literal, the name of a constant, or anything in parentheses. */
  value(constants: Constants): Value {
    if (this.peek !== '(') {
      if (!/^[\w:]/.test(this.peek))
        refuse(`BIRD expects a value here, not ${this.peek ? `"${this.peek}"` : 'the end'}`);
      const token = this.take();
      if (/^(\d+|0x[\da-f]+)$/i.test(token)) return Number(token);
      return ADDRESS.test(token) ? token : (constants.get(token) ?? refuse(`"${token}" is not a known constant`));
    }
    if (this.depth >= DEEPEST_NESTING) refuse('the parentheses are nested too deeply');
    this.take();
    this.depth++;
    try {
      const value = /^(generic|rt|ro|unknown)$/.test(this.peek) ? this.community(constants) : this.sum(constants);
      this.expect(')');
      return value;
    } finally {
      this.depth--;
    }
  }

  sum(constants: Constants): Value {
    let value = this.product(constants);
    while (this.peek === '+' || this.peek === '-')
      value = (asNumber(value) + (this.take() === '+' ? 1 : -1) * asNumber(this.product(constants))) >>> 0;
    return value;
  }

  private product(constants: Constants): Value {
    let value = this.value(constants);
    while (this.peek === '*' || this.peek === '/') {
      const [left, sign, right] = [asNumber(value), this.take(), asNumber(this.value(constants))];
      value = (sign === '*' ? Math.imul(left, right) : left / (right || refuse('a number is divided by 0'))) >>> 0;
    }
    return value;
  }

  private community(constants: Constants): Buffer {
    const kind = this.take();
    const code = kind === 'unknown' ? asNumber(this.value(constants)) : kind === 'rt' ? SUBTYPE.target : SUBTYPE.origin;
    const [key, number] = [0, 1].map(() => {
      this.expect(',');
      return this.sum(constants);
    });
    return kind === 'generic'
      ? Buffer.concat([fourOctets(asNumber(key)), fourOctets(asNumber(number))])
      : administeredCommunity(code, `${typeof key === 'string' ? key : asNumber(key)}:${asNumber(number)}`);
  }
}

export function asNumber(value: Value): number {
  return typeof value === 'number' && value <= 0xffffffff ? value : refuse('BIRD expects a number of 32 bits here');
}

/** A cursor over tokens that were put aside. */
export const tokensOf = (tokens: readonly string[]): Tokens => new Tokens([{ number: 0, text: tokens.join(' ') }]);
