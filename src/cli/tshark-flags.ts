import { type Command, InvalidArgumentError, Option } from 'commander';
import { UserError } from '../base/errors.js';
import { seconds, wholeNumber } from './options.js';

/** tshark's flags that have another name here. */
const EQUIVALENTS: Readonly<Record<string, string>> = {
  '-R <filter>': 'use -Y for a display filter',
  '-z <statistics>': 'use flowspect report, check or sessions',
  '-O <protocols>': 'use -V for the field tree',
  '-s <snaplen>': 'whole frames are always captured',
  '-o <preference>': 'see the Dialect and Session options in --help',
};

/** flowspect always does what these ask for. */
const HARMLESS = ['-n', '-l', '-P', '-2'];

function decodedPort(text: string, earlier: number[] = []): number[] {
  const [, port, protocol] = /^tcp\.port==(\d+),(\w+)$/.exec(text) ?? [];
  if (protocol === 'bgp') return [...earlier, wholeNumber(1, 65_535)(port)];
  throw new InvalidArgumentError(protocol === 'bmp' ? 'Use --bmp.' : 'Write tcp.port==N,bgp, or use --port N.');
}

function stopAfter(text: string): number {
  if (text.startsWith('duration:')) return seconds(text.slice('duration:'.length));
  throw new InvalidArgumentError('Write duration:N, or use -c N to stop after N messages.');
}

/** Lets a command that reads a source take the flags that tshark's users type. */
export function withTsharkFlags(command: Command): Command {
  const options = [
    ...[...HARMLESS, ...Object.keys(EQUIVALENTS)].map((flags) => new Option(flags)),
    new Option('-d <rule>').argParser(decodedPort),
    new Option('-a <condition>').argParser(stopAfter),
  ];
  for (const option of options) command.addOption(option.hideHelp());
  for (const [flags, advice] of Object.entries(EQUIVALENTS))
    command.on(`option:${flags[1]}`, () => {
      throw new UserError(`${flags.slice(0, 2)} is a tshark option that flowspect does not have: ${advice}`);
    });
  return command.hook('preAction', () => {
    const { a: duration, d: decoded, port = [] } = command.opts();
    if (duration) command.setOptionValue('duration', duration);
    if (decoded) command.setOptionValue('port', [...port, ...decoded]);
  });
}
