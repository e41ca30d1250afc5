import { Argument, type Command, InvalidArgumentError, Option } from 'commander';
import type { BackendName } from '../capture/live/backend-names.js';
import { BACKEND_NAMES } from '../capture/live/backend-names.js';
import type { TimeFormatName } from '../output/time-format.js';
import type { DecodeFlags } from './options.js';
import { addGroup, timeOptions, wholeNumber, withDecodeOptions, withOutputOptions } from './options.js';

export interface FileFlags extends DecodeFlags {
  readonly port?: readonly number[];
}

export interface SourceFlags extends FileFlags {
  readonly read?: readonly string[];
  readonly interface?: string;
  readonly captureFilter?: string;
  readonly backend?: BackendName;
  readonly duration?: number;
  readonly count?: number;
  readonly write?: string;
  readonly timeFormat: TimeFormatName;
}

/** Timers take at most 2^31 milliseconds. */
const LONGEST_DURATION = 2_000_000;

function seconds(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) > 0 && Number(text) <= LONGEST_DURATION) return Number(text);
  throw new InvalidArgumentError(`It must be a number of seconds above 0 and up to ${LONGEST_DURATION}.`);
}

export function portOption(): Option {
  const ports = (text: string, earlier: number[] = []): number[] => [
    ...earlier,
    ...text.split(',').map(wholeNumber(1, 65_535)),
  ];
  return new Option('--port <n>', 'take this TCP port for BGP, besides 179 (repeatable)').argParser(ports);
}

export function withSource(command: Command, ...outputOptions: Option[]): Command {
  command.addArgument(new Argument('[file...]', 'captures, merged by time; - is standard input'));
  addGroup(command, 'Source:', [
    new Option('-r, --read <file>', 'read a capture (repeatable)').argParser((path, earlier: string[] = []) => [
      ...earlier,
      path,
    ]),
    new Option('-i, --interface <name>', 'capture live'),
    new Option('-f, --capture-filter <filter>', "replace the kernel filter (tcpdump's syntax)"),
    new Option('--backend <name>', 'capture with this, not the first that works').choices(BACKEND_NAMES),
    new Option('--duration <seconds>', 'stop reading after this long').argParser(seconds),
    new Option('-c, --count <n>', 'stop after n BGP messages').argParser(wholeNumber(1)),
    portOption(),
    new Option('-w, --write <file>', 'save as pcapng: all that is captured live, or the BGP frames of a file'),
  ]);
  withOutputOptions(command, ...timeOptions(), ...outputOptions);
  return withDecodeOptions(command);
}
