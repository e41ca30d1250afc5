import type { TextLine } from '../../../base/text-lines.js';
import { statementsIn } from './statements.js';

/* Both forms of a Junos configuration as one list of commands, each with its whole path. */

export interface Command {
  readonly verb: string;
  readonly path: readonly string[];
  readonly line: number;
}

const VERBS = /^(set|delete|deactivate|activate|rename|copy|wildcard|edit|top|up|exit)$/;
const PROMPT = /^\s*[\w.-]+@[\w.:-]+[#>] ?/;
const BANNER = /^\s*(?:\{[\w:]+\})?\[edit([^\]]*)\]\s*$/;
const TAGS = /^(inactive|replace|delete|protect|active):$/;
const DEEPEST_PATH = 40;

/** Turns a banner, and a command that shows a part of the configuration, into `top PATH`: what follows is below it. */
function* withoutPrompts(lines: readonly TextLine[], isComparison: boolean): Generator<TextLine> {
  let level = '';
  for (const { number, text } of lines) {
    const banner = BANNER.exec(text)?.[1];
    const typed = text.replace(PROMPT, '');
    const [isShow, isWhole, shown = '', pipes = ''] = /^(?:run )?show( conf\w*)?([^|]*)(.*)/.exec(typed) ?? [];
    level = banner ?? level;
    if (banner !== undefined) yield { number, text: `;top ${level};` };
    else if (isShow && typed !== text) {
      // In operational mode, only `show configuration` names a part of the configuration.
      const isAbsolute = /display set(?! relative)/.test(pipes) || (!isWhole && /^[^#]*> ?show|# ?run /.test(text));
      yield { number, text: `;top ${isAbsolute ? '' : `${isWhole ? '' : level} ${shown}`};` };
    } else if (isComparison) yield { number, text: text.startsWith('-') ? '' : text.replace(/^[+!]/, '') };
    else yield { number, text: typed };
  }
}

/** Whether it is the output of `show | compare`. */
export const isComparison = (lines: readonly TextLine[]): boolean =>
  lines.some(({ text }, at) => /^[+-] /.test(text) && BANNER.test(lines[at - 1]?.text ?? ''));

export function* commandsIn(lines: readonly TextLine[]): Generator<Command> {
  /** The paths that `edit` has moved to. */
  let levels: (readonly string[])[] = [];
  const blocks: { readonly path: readonly string[]; readonly line: number }[] = [];
  // Outside braces each line stands alone, so that other text does not run into a statement.
  const statements = statementsIn(withoutPrompts(lines, isComparison(lines)), () => blocks.length === 0);
  for (const { words, end, line } of statements) {
    const above = blocks.at(-1)?.path ?? levels.at(-1) ?? [];
    const [verb] = words;
    if (above.length > DEEPEST_PATH && end !== '}' && verb !== 'top') {
      if (end === '{') blocks.push({ path: above, line });
    } else if (end !== '{' && (verb === 'top' || blocks.length === 0) && VERBS.test(verb)) {
      if (verb === 'top') yield* unclosed(blocks.splice(0));
      if (verb === 'top') levels = [words.slice(1)];
      else if (verb === 'edit') levels.push([...above, ...words.slice(1)]);
      else if (verb === 'exit') levels.pop();
      else if (verb === 'up') levels.push(above.slice(0, above.at(-2) === 'route' ? -2 : -1));
      else yield { verb, path: [...above, ...words.slice(1)], line };
    } else if (words.length > 0 && (end !== '' || blocks.length > 0)) {
      const path = [...above, ...words.filter((word) => !TAGS.test(word))];
      if (words.includes('replace:') || words.includes('delete:')) yield { verb: 'delete', path, line };
      const isSetting = end !== '{' || path.at(-2) === 'route';
      if (isSetting && !words.includes('delete:')) yield { verb: 'set', path, line };
      if (words.includes('inactive:')) yield { verb: 'deactivate', path, line };
      if (end === '{') blocks.push({ path, line });
    } else if (end === '{') blocks.push({ path: above, line });
    if (end === '}') blocks.pop();
  }
  yield* unclosed(blocks);
}

/** A route whose end is missing may have more settings. */
function unclosed(blocks: readonly Pick<Command, 'path' | 'line'>[]): Command[] {
  return blocks.filter(({ path }) => path.at(-2) === 'route').map((block) => ({ ...block, verb: 'unclosed' }));
}
