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
import { withCommonOptions } from './options.js';

export const DEFAULT_COMMAND = 'show';

const COMMANDS: Readonly<Record<string, (program: Command) => void>> = {
  show: addShowCommand,
  check: addCheckCommand,
  report: addReportCommand,
  rules: addRulesCommand,
  sessions: addSessionsCommand,
  decode: addDecodeCommand,
  encode: addEncodeCommand,
  match: addMatchCommand,
  diff: addDiffCommand,
  extract: addExtractCommand,
  explain: addExplainCommand,
  completion: addCompletionCommand,
};

export const COMMAND_NAMES = Object.keys(COMMANDS);

const EXAMPLES = `
Examples:
  flowspect outage.pcap                      browse a capture
  flowspect -i eth0 -w attack.pcapng         watch a link, and save it
  ssh router tcpdump -U -w - tcp port 179 | flowspect -
  flowspect check outage.pcap                what is malformed or suspect
  flowspect rules outage.pcap --at 14:05:00  what was in force then

Each command has its own --help; "flowspect show --help" has the timeline's options.`;

export function buildProgram(names = COMMAND_NAMES): Command {
  const program = new Command('flowspect')
    .description('Analyse BGP Flowspec in a capture file or on a live interface.')
    .usage(
      '[command] [options] SOURCE\n\nSOURCE is one or more capture files, - for standard input, -r FILE, or -i INTERFACE.',
    )
    .option('-v, --version', 'print the version')
    .enablePositionalOptions()
    .addHelpText('after', EXAMPLES)
    .exitOverride()
    .configureOutput({ outputError: () => {} });
  program.action(
    () => void process.stdout.write(`${JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version}\n`),
  );
  program.helpCommand(true);

  for (const name of names) COMMANDS[name](program);
  for (const command of program.commands) withCommonOptions(command);
  return program;
}
