import type { TextLine } from '../../../base/text-lines.js';

export interface ShellCommand {
  readonly line: number;
  /** Those after the program's name. */
  readonly words: string[];
  /** Why the program would get other words than these. */
  fault?: string;
}

/** A comment, a word with its quotes, a redirection, the end of a command, or a quote that is never closed. */
const TOKEN = /#.*|\d?[<>]+&?\s*[^\s;&|<>]*|(?:[^\s'"\\;&|<>]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+|&&|\|\||&\S?|[;|'"]/g;

const unquoted = (word: string): string =>
  word.replace(/\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/g, (_, escaped, single, double) => escaped ?? single ?? double);

function faultIn(token: string): string | undefined {
  if (token === "'" || token === '"') return 'a quote is not closed';
  if (/^\d?[<>]\s*[=\d]|^&[^&>]/.test(token))
    return `the shell does not pass "${token}" on; put the values in single quotes`;
  return /[$`]/.test(token.replace(/'[^']*'|\\./g, ''))
    ? `the value of ${token} is not known; put the value in its place`
    : undefined;
}

/** The calls of one program in a shell script, or after prompts, split into words as a POSIX shell would. */
export function* shellCommands(lines: readonly TextLine[], program: string): Generator<ShellCommand> {
  const call = new RegExp(`(?:^|[\\s/;&|$#>(])${program}\\s`);
  for (let row = 0; row < lines.length; row++) {
    const line = lines[row].number;
    const pieces = [lines[row].text.trimEnd()];
    while (pieces[pieces.length - 1].endsWith('\\') && row + 1 < lines.length)
      pieces.push(`${pieces.pop()?.slice(0, -1)}`, lines[++row].text.trimEnd());
    const text = pieces.join(' ');
    const start = text.search(call);
    if (start < 0 || /^\s*#/.test(text)) continue;
    let command: ShellCommand | undefined;
    for (const [token] of text.slice(text.indexOf(program, start)).matchAll(TOKEN)) {
      // The name may come twice, as in "docker exec gobgp gobgp".
      if ((token === program || token.endsWith(`/${program}`)) && !command?.words.length) command = { line, words: [] };
      else if (command && /^(#.*|&&?|\|\|?|;)$/.test(token)) {
        yield command;
        command = undefined;
      } else if (command) {
        command.fault ??= faultIn(token);
        if (!/^(\d?[<>]|&)/.test(token)) command.words.push(unquoted(token));
      }
    }
    if (command) yield command;
  }
}
