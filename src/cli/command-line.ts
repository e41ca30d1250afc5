import { existsSync } from 'node:fs';
import { type Command, CommanderError } from 'commander';
import { UserError } from '../base/errors.js';
import { closest, listOf } from '../base/text.js';
import { buildProgram, COMMAND_NAMES, DEFAULT_COMMAND } from './program.js';
import { EXIT, warn } from './terminal-output.js';

const PROGRAM_WORDS = ['help', '-h', '--help', '-v', '--version'];

/** Puts the command first: `show` if none is named, or the one that follows switches or the file. */
function withCommand(words: readonly string[], program: Command): string[] {
  if (PROGRAM_WORDS.includes(words[0])) return [...words];
  const valued = program.commands.flatMap(({ options }) =>
    options.filter(({ required }) => required).flatMap(({ short, long }) => [short, long].filter(Boolean)),
  );
  const plain = [...words.keys()].filter(
    (index) => !words[index].startsWith('-') && !valued.includes(words[index - 1]),
  );
  // After the first word, a file that has the name of a command is read as a file.
  const at = plain.find(
    (index) => COMMAND_NAMES.includes(words[index]) && (index === plain[0] || !existsSync(words[index])),
  );
  if (at !== undefined) return [words[at], ...words.toSpliced(at, 1)];
  const near = plain[0] === 0 && /^\w+$/.test(words[0]) && !existsSync(words[0]) && closest(words[0], COMMAND_NAMES);
  if (near) throw new UserError(`"${words[0]}" is neither a file nor a command; did you mean ${near}?`);
  return [DEFAULT_COMMAND, ...words];
}

async function dispatch(words: readonly string[]): Promise<void> {
  // Declaring every command's options slows the start.
  const namesAny = words.some((word) => COMMAND_NAMES.includes(word) || PROGRAM_WORDS.includes(word));
  const program = buildProgram(namesAny ? COMMAND_NAMES : [DEFAULT_COMMAND]);
  await program.parseAsync(withCommand(words, program), { from: 'user' });
}

/** Names the commands that have an option which this one lacks. */
function whereToUse(words: readonly string[], { code, message }: CommanderError): string | undefined {
  if (code !== 'commander.unknownOption') return undefined;
  const flag = words
    .map((word) => word.split('=')[0])
    .find((word) => word.startsWith('-') && message.includes(`'${word}`));
  const takers = buildProgram().commands.filter(({ options }) =>
    options.some(({ short, long }) => flag && [short, long].includes(flag)),
  );
  const names = takers.map((command) => command.name());
  return names.length > 0 ? `unknown option '${flag}' here: it belongs to flowspect ${listOf(names)}` : undefined;
}

function fail(words: readonly string[], error: unknown): void {
  if (error instanceof CommanderError && error.exitCode === 0) return;
  process.exitCode = EXIT.failed;
  if (error instanceof CommanderError)
    warn(whereToUse(words, error) ?? error.message.replace(/^error: /, '').replaceAll('\n', ' '));
  // By name, because the UI's bundle has its own copy of the class.
  else if (error instanceof Error && error.name === 'UserError') warn(error.message);
  else console.error('flowspect: this is a bug in flowspect, not a fault in your input:', error);
}

/** Runs one command, and sets the exit code. */
export const runCommandLine = (words: readonly string[]): Promise<void> =>
  dispatch(words).catch((error) => fail(words, error));
