import type { TextLine } from '../../../base/text-lines.js';

/** The words up to a semicolon or a brace, as ExaBGP and Junos cut their configurations. */
export interface Statement {
  readonly words: readonly string[];
  /** Empty where the text, or a command's line, ended first. */
  readonly end: ';' | '{' | '}' | '';
  readonly line: number;
  /** How many of the words are on that first line. */
  readonly wordsOnLine: number;
}

const TOKEN = /#.*|\/\*|"(?:[^"\\]|\\.)*"|'[^']*'|[;{}[\],]|[^\s;{}[\],"#]+/g;

/** `isCommand` says of the words on a line that the line's end also ends them. Comments and quotes are dropped. */
export function* statementsIn(
  lines: Iterable<TextLine>,
  isCommand: (words: readonly string[]) => boolean = () => false,
): Generator<Statement> {
  let words: string[] = [];
  let [line, wordsOnLine] = [0, 0];
  let isInComment = false;
  for (const { number, text } of lines) {
    for (let at = 0; at < text.length; ) {
      if (isInComment) {
        const close = text.indexOf('*/', at);
        isInComment = close < 0;
        at = isInComment ? text.length : close + 2;
        continue;
      }
      TOKEN.lastIndex = at;
      const token = TOKEN.exec(text)?.[0];
      if (token === undefined || token[0] === '#') break;
      at = TOKEN.lastIndex;
      if (words.length === 0) [line, wordsOnLine] = [number, 0];
      if (token === '/*') isInComment = true;
      else if (token === ';' || token === '{' || token === '}') {
        yield { words, end: token, line, wordsOnLine };
        words = [];
      } else {
        words.push(/^(["']).*\1$/.test(token) ? token.slice(1, -1) : token);
        if (number === line) wordsOnLine++;
      }
    }
    if (words.length > 0 && isCommand(words)) {
      yield { words, end: '', line, wordsOnLine };
      words = [];
    }
  }
  if (words.length > 0) yield { words, end: '', line, wordsOnLine };
}

/** Only Junos has one of these. */
const JUNOS_MARK =
  /\b(?:term-order \w+;|routing-instance \S+;|next-term;|no-install;|inactive: |replace: |icmp6-|then [a-z][^;{ ]{0,20}(?: [^;{ ]{1,40})?;|(?<!action )sample;|rate-limit \d+[kmg];|(?:port|length) [\s[\w]{0,200}?\d-\d)/;

/**
 * Counts the `route { match { … } }` blocks of each program. The two look alike, but a rate is bytes in one and bits in
 * the other. What stands above a route decides, and otherwise a word that only Junos has.
 */
export function routeBlocksIn(lines: readonly TextLine[]): { junos: number; exabgp: number } {
  const counts = { junos: 0, exabgp: 0, either: 0 };
  let program: keyof typeof counts = 'either';
  let [isInRoute, hasJunosMark] = [false, false];
  for (const line of lines) {
    if (program !== 'either' && !/rout|match|neighbor/.test(line.text)) continue;
    const [text] = line.text.split('#', 1);
    if (line.text.includes('routing-options') && !/^\s*#/.test(line.text)) program = 'junos';
    else if (/\bneighbor +\S+\s*\{/.test(text)) program = 'exabgp';
    hasJunosMark ||= program === 'either' && JUNOS_MARK.test(text);
    isInRoute ||= /\broute(?: +[^\s/{]+| "[^"]*")?\s*\{/.test(text);
    if (!isInRoute || !/\bmatch(?:\s*\{| [^;]{1,200};)/.test(text)) continue;
    isInRoute = false;
    counts[program]++;
  }
  counts[hasJunosMark ? 'junos' : 'exabgp'] += counts.either;
  return counts;
}
