import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { packagePath } from '../base/package.js';
import { addCheckCommand } from './commands/check.js';
import { addCompletionCommand } from './commands/completion.js';
import { addDecodeCommand } from './commands/decode.js';
import { addDiffCommand } from './commands/diff.js';
import { addEncodeCommand } from './commands/encode.js';
import { addExplainCommand } from './commands/explain.js';
import { addExtractCommand } from './commands/extract.js';
import { addMatchCommand } from './commands/match.js';
import { addReportCommand } from './commands/report.js';
import { addRulesCommand } from './commands/rules.js';
import { addSessionsCommand } from './commands/sessions.js';
import { addShowCommand } from './commands/show.js';
import { DESCRIPTION, EXAMPLES, SOURCES } from './help.js';
import { withCommonOptions } from './options.js';

export const DEFAULT_COMMAND = 'show';

/** By the question that they answer, each with its line in `--help`. */
const COMMANDS: Readonly<Record<string, Readonly<Record<string, readonly [(program: Command) => void, string]>>>> = {
  'What happened?': {
    show: [addShowCommand, 'every message in order; a UI on a terminal (default)'],
    report: [addReportCommand, 'outages, their causes, and the protection that was lost'],
    sessions: [addSessionsCommand, 'what each session agreed, and why it ended'],
  },
  'Is anything wrong or unsafe?': {
    check: [addCheckCommand, 'malformed messages and dangerous rules'],
    diff: [addDiffCommand, 'differences between two sets of rules'],
  },
  'Which rules apply?': {
    rules: [addRulesCommand, 'the rules that each router holds, in order of precedence'],
    match: [addMatchCommand, 'the rules that hit a packet, or recorded traffic'],
  },
  'What are these bytes?': {
    decode: [addDecodeCommand, 'hex from a log or a ticket, as messages and rules'],
    encode: [addEncodeCommand, 'a rule, as the bytes of an UPDATE'],
    extract: [addExtractCommand, 'a small capture to send to a vendor'],
  },
  'How do I use flowspect?': {
    explain: [addExplainCommand, 'the meaning of a finding, a NOTIFICATION or a word'],
    completion: [addCompletionCommand, 'a completion script for bash or zsh'],
  },
};

export const COMMAND_NAMES = Object.values(COMMANDS).flatMap(Object.keys);

function closingHelp(): string {
  const width = Math.max(...EXAMPLES.map(([line]) => line.length));
  const examples = EXAMPLES.map(([line, purpose]) => `  ${line.padEnd(width)}  ${purpose}`);
  return ['', 'Examples:', ...examples, '', 'For the options of a command, run: flowspect COMMAND --help'].join('\n');
}

export function buildProgram(names = COMMAND_NAMES): Command {
  const program = new Command('flowspect')
    .description(`${DESCRIPTION}\n\n${SOURCES}`)
    .usage('[command] [options] SOURCE')
    .option('-v, --version', 'print the version')
    .enablePositionalOptions()
    .addHelpText('after', closingHelp)
    .exitOverride()
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({ outputError: () => {} });
  program.action(
    () => void process.stdout.write(`${JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version}\n`),
  );
  for (const [question, commands] of Object.entries(COMMANDS)) {
    program.commandsGroup(question);
    for (const [name, [add, summary]] of Object.entries(commands).filter(([name]) => names.includes(name))) {
      add(program);
      for (const command of program.commands) if (command.name() === name) withCommonOptions(command.summary(summary));
    }
  }
  program.helpCommand('help [command]', 'the options of a command');
  return program;
}
