import type { TextLine } from '../../base/text-lines.js';

// biome-ignore lint/suspicious/noControlCharactersInRegex: colour codes start with ESC, which syslog writes as #033
const COLOUR = /(?:\x1b|#033|\^\[|\\033|\\e|\\x1b|\\u001b)\[[\d;?]*[a-z]/gi;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a pager wipes its prompt with backspaces
const PAGER = /[\x08\x07]{0,200} ?<?-{1,20} ?\(?more\b[^-\n]{0,12}-+>? ?(?:\x08+ +\x08+|\x08+)?/gi;
const QUOTING = /^(?:\s{0,8}>)+/;
/** Not the `>` of `>=8000` or `>1023`, where a mail program has wrapped a rule. */
const QUOTING_BESIDE_OPERATORS = /^(?:\s{0,8}>(?!=|\d+(?![\d.:a-f])))+/i;
const ODD_SPACES = /[\u00a0\u2000-\u200a\u202f\u3000\t]/g;
const INVISIBLE = /[\0\u200b-\u200d\u2060\ufeff]/g;
/** IOS breaks a long message anywhere, and goes on in the next one. */
const BREAK = /\*\*MSG \d+ TRUNCATED\*\*\s*$/i;
const CONTINUATION = /^.*?\*\*MSG \d+ CONTINUATION #\d+\*\*/i;

/**
 * The lines without colour codes, pagers' prompts and mail quoting, joined where a logger broke them.
 * `hasOperators`: after a line of full width, a `>` is the rest of a wrapped line and no quoting.
 */
export function* logLines(pasted: string, hasOperators = false): Generator<TextLine> {
  let broken: TextLine | undefined;
  let number = 0;
  const lines = pasted.split(/\r\n|[\r\n\u0085\u2028\u2029]/);
  const width = hasOperators ? lines.reduce((most, { length }) => Math.max(most, length), 0) : -1;
  const quoting = hasOperators ? QUOTING_BESIDE_OPERATORS : QUOTING;
  let isWrapped = false;
  for (const raw of lines) {
    number++;
    let text = raw.replace(COLOUR, '').replace(INVISIBLE, '').replace(ODD_SPACES, ' ').trimEnd();
    const isQuoted: boolean = !isWrapped && quoting.test(text);
    if (isQuoted) text = text.replace(quoting, '');
    const unpaged = /more\b/i.test(text) ? text.replace(PAGER, '') : text;
    const awaitsKey = unpaged !== text && !text.includes('\b') && !text.includes('100%');
    text = unpaged;
    isWrapped = !isQuoted && raw.length === width;
    if (broken && text === '') continue;
    const breaksAt = text.endsWith('**') ? text.search(BREAK) : -1;
    if (breaksAt >= 0) text = text.slice(0, breaksAt);
    const line = broken
      ? { number: broken.number, text: broken.text + text.replace(CONTINUATION, '') }
      : { number, text, awaitsKey };
    broken = breaksAt >= 0 ? line : undefined;
    if (!broken) yield line;
  }
  if (broken) yield broken;
}
