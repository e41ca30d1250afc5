import type { TextLine } from '../../../base/text-lines.js';
import { refuse } from '../../draft.js';
import type { NotationReader, Problem, TextRule } from '../reader.js';
import { type Change, finalTable } from './changes.js';
import { ExabgpRule, isMatchKeyword } from './exabgp-rule.js';
import { attempt, isProblem, linesWith } from './rule-builder.js';
import { routeBlocksIn, type Statement, statementsIn } from './statements.js';

/* Finds the rules in an ExaBGP configuration, and in commands to its API. */

const COMMAND = /\b(announce|withdraw) +(?:flow +route\b|(ipv[46]) +flow(?:-vpn)?\b)/;
const FLAT_STATEMENT =
  /^(?=.*;)(?:[^#]*?[{;])?\s*(?:flow(?:-vpn)?|route) (?:destination|source|protocol|next-header|port)(?:-\w+)? [^{]/;
/** Scripts write a line end inside a command as backslash and n. */
const unescaped = (text: string): string => text.replace(/\\{1,4}[nt]|\\$/g, ' ');

function readFlat(words: readonly string[], line: number, isIpv6: boolean): TextRule | Problem {
  const rule = new ExabgpRule(line);
  return attempt(
    () => {
      rule.readFlat(words);
      return rule.done(isIpv6);
    },
    () => line,
  );
}

function addStatement(rule: ExabgpRule, { words, end, wordsOnLine }: Statement, section: string | undefined): void {
  // It skips a statement that a brace ends, so `then { discard }` accepts the traffic.
  if (end === '}') refuse(`ExaBGP skips "${words.join(' ')}" silently, because no ";" follows it`);
  const [keyword] = words;
  const place = isMatchKeyword(keyword)
    ? 'match'
    : keyword === 'interface-set'
      ? 'scope'
      : /^(rd|route-distinguisher|next-hop)$/.test(keyword)
        ? undefined
        : 'then';
  const used = rule.read(words, 0);
  if (section !== place) refuse(`ExaBGP takes ${keyword} only in the ${place ?? 'route'} block`);
  // It skips further words on the line, so a list without brackets is its first value.
  if (words.length > Math.max(used, wordsOnLine)) refuse(`a ";" is missing after ${keyword}`);
}

/** Reads on from after `route NAME {`, up to the brace that closes it. */
function readBraces(statements: Iterator<Statement>, start: number): TextRule | Problem {
  const rule = new ExabgpRule(start);
  const sections: string[] = [];
  let problem: Problem | undefined;
  for (let next = statements.next(); !next.done; next = statements.next()) {
    const statement = next.value;
    const { words, end, line } = statement;
    if (end === '{') {
      sections.push(words.join(' '));
      if (sections.length > 1 || !/^(match|then|scope)$/.test(sections[0]))
        problem ??= { line, message: `a route has the blocks match, then and scope, and not "${words.join(' ')}"` };
    } else if (words.length > 0 && end !== '') {
      problem ??= attempt(
        () => void addStatement(rule, statement, sections[0]),
        () => line,
      );
    }
    if (end === '}' && sections.pop() === undefined)
      return (
        problem ??
        attempt(
          () => rule.done(),
          () => start,
        )
      );
  }
  return problem ?? { line: start, message: 'the route that starts here has no closing brace' };
}

const depthChange = (text: string): number => text.split('{').length - text.split('}').length;

const isCommand = (text: string): boolean => COMMAND.test(text) && !/^\s*#/.test(text);

/** A command goes on over the next lines while its braces are open. */
function separated(lines: readonly TextLine[]): { commands: TextLine[][]; others: TextLine[] } {
  const commands: TextLine[][] = [];
  const others: TextLine[] = [];
  let depth = 0;
  for (const line of lines) {
    const { text } = line;
    if (isCommand(text)) {
      commands.push([line]);
      depth = depthChange(text.slice(text.search(COMMAND)));
    } else if (depth > 0) {
      commands[commands.length - 1].push(line);
      depth += depthChange(text);
    } else others.push(line);
  }
  return { commands, others };
}

function readCommand([{ number, text }, ...more]: readonly TextLine[]): Change | Problem {
  const start = text.search(COMMAND);
  const [head, verb, family] = COMMAND.exec(text) ?? [''];
  const [before, after] = [text.slice(0, start), text.slice(start + head.length)];
  // In a script the command is a string, which ends at its quote.
  const [, quote] = /(["'])[^"']*$/.exec(before.slice(-400)) ?? [];
  const statements = statementsIn([
    { number, text: unescaped(quote ? after.split(quote)[0] : after) },
    ...more.map((line) => ({ number: line.number, text: unescaped(line.text.replace(/["']/g, ' ')) })),
  ]);
  const { words = [], end }: Partial<Statement> = statements.next().value ?? {};
  const rule = end === '{' ? readBraces(statements, number) : readFlat(words, number, family === 'ipv6');
  const receivers = Array.from(before.matchAll(/\b(?:neighbor|peer) ([\da-f]*[.:][\da-f.:]+)/gi), ([, each]) => each);
  const op = verb === 'announce' ? 'announce' : 'withdraw';
  return isProblem(rule) ? rule : { op, rule, receivers: receivers.length > 0 ? receivers : undefined };
}

/** The last words before a brace. Text around a configuration may stand before them. */
function blockOf(words: readonly string[]): { keyword: string; name: string } {
  const isNamed = /^(neighbor|route|group)$/.test(words.at(-2) ?? '');
  return { keyword: words.at(isNamed ? -2 : -1) ?? '', name: (isNamed && words.at(-1)) || '' };
}

function* configured(lines: readonly TextLine[]): Generator<Change | Problem> {
  const statements = statementsIn(lines);
  const blocks: { keyword: string; name: string }[] = [];
  /** The rules and the `inherit` names of each template. */
  const templates = new Map<string, { rules: TextRule[]; parents: string[] }>();
  const heirs = new Map<string, string[]>();
  for (const { words, end, line } of statements) {
    const inner = blocks.at(-1)?.keyword;
    const neighbour = blocks.slice(0, 3).find(({ keyword }) => keyword === 'neighbor')?.name;
    const isTemplate = blocks[0]?.keyword === 'template' && neighbour !== undefined;
    if (isTemplate && !templates.has(neighbour)) templates.set(neighbour, { rules: [], parents: [] });
    const template = isTemplate ? templates.get(neighbour) : undefined;
    let rule: TextRule | Problem | undefined;
    if (end === '{') {
      const block = blockOf(words);
      const isRule = block.keyword === 'route' && (inner === 'flow' || (!inner && !block.name.includes('/')));
      if (isRule) rule = readBraces(statements, line);
      else blocks.push(block);
      if (isRule && blocks.slice(-3).some(({ keyword }) => keyword === 'routing-options'))
        rule = { line, message: 'this route is for Junos, and the others for ExaBGP; give them as two files' };
    } else if (end === '}') blocks.pop();
    else if (inner === 'flow' && words.length > 0)
      rule = readFlat(words.slice(Number(words[0] === 'route')), line, false);
    else if (/^flow(-vpn)?$/.test(words[0]) && /^ipv[46]$/.test(inner ?? ''))
      rule = readFlat(words.slice(1), line, inner === 'ipv6');
    else if (words[0] === 'inherit' && neighbour !== undefined) {
      if (!heirs.has(neighbour)) heirs.set(neighbour, []);
      for (const name of words.slice(1)) (template?.parents ?? heirs.get(neighbour))?.push(name);
    }
    if (!rule) continue;
    if (isProblem(rule)) yield rule;
    else if (template) template.rules.push(rule);
    else yield { op: 'announce', rule, receivers: neighbour === undefined ? undefined : [neighbour] };
  }
  for (const [neighbour, names] of heirs) {
    const inherited = new Set(names);
    for (const name of inherited) {
      for (const parent of templates.get(name)?.parents ?? []) inherited.add(parent);
      for (const rule of templates.get(name)?.rules ?? []) yield { op: 'announce', rule, receivers: [neighbour] };
    }
  }
}

/** The configuration is loaded before any command comes. */
function* changesIn(lines: readonly TextLine[]): Generator<Change | Problem> {
  const { commands, others } = separated(lines);
  yield* configured(others);
  for (const command of commands) yield readCommand(command);
}

export const EXABGP_CONFIG: NotationReader = {
  name: 'exabgp',
  title: 'ExaBGP',
  kind: 'configuration',
  score(lines) {
    const commands = lines.filter(({ text }) => isCommand(text)).length;
    return commands + linesWith(lines, FLAT_STATEMENT) + routeBlocksIn(lines).exabgp;
  },
  read: (lines, dialect) => finalTable(changesIn(lines), dialect),
};
