import { existsSync } from 'node:fs';
import { type Command, CommanderError } from 'commander';
import { UserError } from '../base/errors.js';
import { closest } from '../base/text.js';
import { buildProgram, DEFAULT_COMMAND } from './program.js';
import { EXIT, tell } from './terminal-output.js';

const PROGRAM_WORDS = ['help', '-h', '--help', '-v', '--version'];

/** Puts the command first: `show` if none is named, or the one that follows leading switches such as --json. */
function withCommand(words: readonly string[], program: Command): string[] {
  if (PROGRAM_WORDS.includes(words[0])) return [...words];
  const names = program.commands.map((command) => command.name());
  const valued = program.commands.flatMap(({ options }) =>
    options.filter(({ required }) => required).flatMap(({ short, long }) => [short, long]),
  );
  const at = words.findIndex(
    (word, index) => !word.startsWith('-') && (index === 0 || !valued.includes(words[index - 1])),
  );
  if (names.includes(words[at])) return [words[at], ...words.toSpliced(at, 1)];
  const near = at === 0 && /^\w+$/.test(words[0]) && !existsSync(words[0]) && closest(words[0], names);
  if (near) throw new UserError(`"${words[0]}" is neither a file nor a command; did you mean ${near}?`);
  return [DEFAULT_COMMAND, ...words];
}

async function main(): Promise<void> {
  // Help and the version do not go through Output, which deals with a reader that has gone.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  const program = buildProgram();
  await program.parseAsync(withCommand(process.argv.slice(2), program), { from: 'user' });
}

main().catch((error: unknown) => {
  if (error instanceof CommanderError && error.exitCode === 0) return;
  process.exitCode = EXIT.failed;
  if (error instanceof CommanderError) tell(error.message.replace(/^error: /, '').replaceAll('\n', ' '));
  // By name, because the UI's bundle has its own copy of the class.
  else if (error instanceof Error && error.name === 'UserError') tell(error.message);
  else console.error('flowspect: this is a bug in flowspect, not a fault in the capture:', error);
  // A pipe or a capture child that is still open must not keep a failed command waiting.
  process.stdout.write('', () => process.exit());
});
