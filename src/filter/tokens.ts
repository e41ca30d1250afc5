import { UserError } from '../base/errors.js';

/** A wrong filter. `position` counts characters from 0. */
export class FilterError extends UserError {
  constructor(
    readonly problem: string,
    readonly position: number,
  ) {
    super(`bad filter at column ${position + 1}: ${problem}`);
  }
}

export interface Token {
  readonly kind: 'symbol' | 'word' | 'string' | 'end';
  readonly text: string;
  readonly position: number;
  /** Of a string: as a regular expression, in which a lone backslash stays. */
  readonly pattern?: string;
}

const WORD_OPERATORS = new Map(
  Object.entries({
    and: '&&',
    or: '||',
    not: '!',
    eq: '==',
    ne: '!=',
    lt: '<',
    le: '<=',
    gt: '>',
    ge: '>=',
    in: 'in',
    contains: 'contains',
    matches: '~',
  }),
);
const TOKEN =
  /\s*(?:(&&|\|\||==|!=|<=|>=|\.\.|[<>!(){},~])|r?"((?:[^"\\]|\\.)*)"|'([^']*)'|((?:[\w:/+[\]-]|\.(?!\.))+)|(\S)|$)/y;
const SLIPS: Readonly<Record<string, string>> = {
  '=': 'write == to compare',
  '&': 'write && for "and"',
  '|': 'write || for "or"',
  '"': 'the string is not closed',
  "'": 'the string is not closed',
};

export function tokenise(source: string): Token[] {
  const tokens: Token[] = [];
  TOKEN.lastIndex = 0;
  for (;;) {
    const [whole, symbol, quoted, singleQuoted, word, stray] = TOKEN.exec(source) ?? [''];
    const position = TOKEN.lastIndex - whole.trimStart().length;
    if (stray) throw new FilterError(SLIPS[stray] ?? `unexpected "${stray}"`, position);
    const operator = symbol ?? WORD_OPERATORS.get(word?.toLowerCase() ?? '');
    const string = quoted?.replace(/\\(.)/g, '$1') ?? singleQuoted;
    const isRaw = quoted === undefined || whole.trimStart().startsWith('r');
    const pattern = isRaw ? (quoted ?? singleQuoted) : quoted.replace(/\\([\\"])/g, '$1');
    if (operator) tokens.push({ kind: 'symbol', text: operator, position });
    else if (word) tokens.push({ kind: 'word', text: word, position });
    else if (string !== undefined) tokens.push({ kind: 'string', text: string, position, pattern });
    else return [...tokens, { kind: 'end', text: '', position }];
  }
}
