import { readFileSync } from 'node:fs';
import { Command, Option } from 'commander';
import { SEVERITIES } from '../base/finding.js';
import { packagePath } from '../base/package.js';
import { FAMILY_NAMES } from '../flowspec/rule.js';
import { check } from './commands/check.js';
import { decode } from './commands/decode.js';
import { diff } from './commands/diff.js';
import { explain } from './commands/explain.js';
import { match } from './commands/match.js';
import { rules } from './commands/rules.js';
import { sessions } from './commands/sessions.js';
import { show } from './commands/show.js';
import {
  hexOption,
  portOption,
  treeOption,
  wholeNumber,
  withDecodeOptions,
  withMoment,
  withOutputOptions,
  withSource,
} from './options.js';

export const DEFAULT_COMMAND = 'show';

const EXAMPLES = `
Examples:
  flowspect outage.pcap                      browse a capture
  flowspect -i eth0 -w attack.pcapng         watch a link, and save it
  ssh router tcpdump -U -w - tcp port 179 | flowspect -
  flowspect check outage.pcap                what is malformed or suspect
  flowspect rules outage.pcap --at 14:05:00  what was in force then

Each command has its own --help; "flowspect show --help" has the timeline's options.`;

function addSideOptions(command: Command, side: 'a' | 'b'): void {
  const options = [
    new Option(`--${side}-from <address>`, 'only rules sent by this address'),
    new Option(`--${side}-to <address>`, 'only rules sent to this address'),
    new Option(`--${side}-session <n>`, 'only rules of this session').argParser(wholeNumber(1)),
    new Option(`--${side}-at <time>`, 'as of this time').conflicts(`${side}AtFrame`),
    new Option(`--${side}-at-frame <n>`, 'as of just after this frame').argParser(wholeNumber(0)),
  ];
  for (const option of options) command.addOption(option.helpGroup(`Side ${side.toUpperCase()}:`));
}

export function buildProgram(): Command {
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
  program.action(() => console.log(JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version));
  program.helpCommand(true);

  withSource(
    program
      .command(DEFAULT_COMMAND)
      .description('the timeline: a UI on a terminal, text otherwise (the default command)'),
    treeOption(),
    hexOption(),
    new Option('--no-tui', 'print text even on a terminal'),
    new Option(
      '--history <n>',
      'events that the UI keeps (default: all of a file, 500000 of a live capture or a pipe)',
    ).argParser(wholeNumber(1)),
  )
    .option('-D, --list-interfaces', 'list the interfaces to capture on')
    .action(show);

  withSource(program.command('check').description('findings only, grouped, and a summary'))
    .addOption(
      new Option('--fail-on <severity>', 'exit with 1 for a finding this severe or worse')
        .choices(SEVERITIES.toReversed())
        .default('error'),
    )
    .action(check);

  withMoment(
    withSource(
      program.command('rules').description('the rules that each receiver holds, in order of precedence'),
      treeOption('give the reason for every status and validation'),
    ),
  ).action(rules);

  withSource(program.command('sessions').description('each session: what was agreed, how it ended and why')).action(
    sessions,
  );

  withDecodeOptions(
    withOutputOptions(
      program.command('decode').description('decode pasted hex: BGP messages, or bare NLRI'),
      treeOption(),
      hexOption(),
    ),
  )
    .argument('[hex...]', 'the bytes; standard input if absent')
    .addOption(
      new Option('--nlri <family>', 'the bytes are NLRI of this family, from the length on').choices(FAMILY_NAMES),
    )
    .action(decode);

  withMoment(
    withSource(
      program.command('match').description('which rules hit a packet, or the packets of a capture'),
      treeOption('also the rules that came close; in JSON, the uncaught traffic'),
    ),
  )
    .option(
      '--packet <spec>',
      "a packet, such as 'udp 198.51.100.1:53 > 203.0.113.1:999 len 1400'; also flags, type, code, dscp, frag, label, ttl",
    )
    .option('--traffic <file>', 'a capture of traffic, which may be the source itself')
    .option('--replay', "use the table as it stood at each packet's time")
    .action(match);

  const diffCommand = withMoment(program.command('diff').description('how two rule tables differ'))
    .argument('<a>', 'a capture')
    .argument('[b]', 'another; without it, two directions, sessions or moments of the first')
    .addOption(portOption())
    .action(diff);
  addSideOptions(diffCommand, 'a');
  addSideOptions(diffCommand, 'b');
  withDecodeOptions(withOutputOptions(diffCommand));

  program
    .command('explain')
    .description('what a finding means and what to do; without an id, all findings')
    .argument('[id]', 'a finding id, such as nlri.out-of-order')
    .option('--json', 'write JSON Lines')
    .action(explain);
  return program;
}
