/* Writes flowspect(1) from the tables behind `--help`. The build saves it, and npm installs it. */
import type { Command, Option } from 'commander';
import { GLOSSARY } from '../base/glossary.js';
import { DESCRIPTION, EXAMPLES, EXIT_CODES, SOURCES } from './help.js';

/** Options that the same commands take. */
export interface OptionSet {
  readonly commands: readonly string[];
  readonly options: Option[];
}

/** Groups the options so that each is described once. */
export function optionSets({ commands }: Command): OptionSet[] {
  const takers = new Map<string, { readonly option: Option; readonly names: string[] }>();
  for (const command of commands)
    for (const option of command.options.filter(({ hidden }) => !hidden)) {
      const key = `${option.flags} ${option.description}`;
      takers.set(key, { option, names: [...(takers.get(key)?.names ?? []), command.name()] });
    }
  const sets = new Map<string, OptionSet>();
  for (const { option, names } of takers.values())
    sets.set(names.join(), { commands: names, options: [...(sets.get(names.join())?.options ?? []), option] });
  return [...sets.values()].sort((a, b) => b.commands.length - a.commands.length);
}

export function optionHelp({ description, argChoices, defaultValue }: Option, quote = (text: string) => text): string {
  const choices = argChoices?.map((choice) => quote(choice) + (choice === defaultValue ? ' (default)' : ''));
  return choices ? `${description}. One of: ${choices.join(', ')}` : description;
}

/** Keeps roff from changing what a reader may copy into a shell, and from taking a line for a request. */
const roff = (text: string): string =>
  text
    .replaceAll('\\', '\\e')
    .replaceAll('-', '\\-')
    .replaceAll("'", '\\(aq')
    .replace(/[^ -~]/gu, (character) => `\\[u${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}]`)
    .replace(/^\./, '\\&.');

const item = (term: string, text: string): string => `.TP\n\\fB${roff(term)}\\fP\n${roff(text)}`;

export function manPage(program: Command, version: string): string {
  const sets = optionSets(program);
  const items = ({ options }: OptionSet): string[] => options.map((option) => item(option.flags, optionHelp(option)));
  const commandSection = (command: Command): string[] => [
    `.SS "${roff(`${command.name()} ${command.usage()}`)}"`,
    roff(command.description()),
    ...sets.filter(({ commands }) => commands.join() === command.name()).flatMap(items),
  ];
  return [
    `.TH FLOWSPECT 1 "" "flowspect ${version}"\n.ad l\n.nh`,
    '.SH NAME\nflowspect \\- analyse BGP Flowspec',
    '.SH SYNOPSIS\n\\fBflowspect\\fP [\\fICOMMAND\\fP] [\\fIOPTIONS\\fP] \\fISOURCE\\fP',
    `.SH DESCRIPTION\n${roff(DESCRIPTION)}\n.PP\n${roff(SOURCES)}`,
    '.SH COMMANDS',
    ...program.commands.flatMap(commandSection),
    '.SH OPTIONS OF SEVERAL COMMANDS',
    ...sets
      .filter(({ commands }) => commands.length > 1)
      .flatMap((set) => [`.SS "${set.commands.join(', ')}"`, ...items(set)]),
    '.SH EXIT STATUS',
    ...EXIT_CODES.map(([code, meaning]) => item(code, meaning)),
    '.SH EXAMPLES',
    ...EXAMPLES.map(([line, purpose]) => item(line, purpose)),
    '.SH GLOSSARY',
    ...Object.entries(GLOSSARY).map(([term, meaning]) => item(term, meaning)),
    '.SH SEE ALSO\nThe guides and reference pages are in the \\fIdocs\\fP folder of the package.\n',
  ].join('\n');
}
