import { UserError } from '../base/errors.js';
import { load } from '../base/package.js';

function compiled(source: string, flags: string): RegExp | undefined {
  try {
    return new RegExp(source, flags);
  } catch {
    return undefined;
  }
}

/** A repeated group with a repetition or a choice inside it, such as `(a+)+`. */
const NESTED_REPETITION = /[*+|}].*\)[*+{]/;

/**
 * The test for `matches`. As in Wireshark, case does not count unless the pattern starts with `(?-i)`.
 * A pattern that backtracks too much is run again by V8's linear-time engine. That engine has no `i` flag, so
 * both the pattern and the text are put in lower case.
 */
export function patternTest(pattern: string): (text: string) => boolean {
  const [, choice, source] = /^(?:\(\?(-?i)\))?(.*)$/s.exec(pattern) ?? [];
  const keepsCase = choice === '-i';
  const usual = compiled(source, keepsCase ? '' : 'i');
  if (!usual) throw new UserError(`"${pattern}" is not a regular expression`);
  load('node:v8').setFlagsFromString('--enable-experimental-regexp-engine');
  load('node:v8').setFlagsFromString('--enable-experimental-regexp-engine-on-excessive-backtracks');
  const lowered = keepsCase
    ? source
    : source.replace(/\\.|[^\\]+/gs, (part) => (part[0] === '\\' ? part : part.toLowerCase()));
  const namesCharacters = !keepsCase && /\\[xuc]/.test(source);
  const linear = !namesCharacters && compiled(lowered, 'l') && compiled(lowered, '');
  if (linear) return (text) => linear.test(keepsCase ? text : text.toLowerCase());
  if (NESTED_REPETITION.test(source))
    throw new UserError(
      `"${pattern}" could run for hours, because it repeats a group that can match in several ways; simplify it`,
    );
  return (text) => usual.test(text);
}
