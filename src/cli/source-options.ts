import { Argument, type Command, Option } from 'commander';
import type { BackendName } from '../capture/live/backend-names.js';
import { BACKEND_NAMES } from '../capture/live/backend-names.js';
import type { TimeFormatName } from '../output/time-format.js';
import { VIEWS, type ViewName } from '../sources/peer-events.js';
import { TEXT_NOTATIONS } from '../sources/text/read-text.js';
import type { DecodeFlags } from './options.js';
import {
  addGroup,
  repeated,
  seconds,
  timeOptions,
  wholeNumber,
  withDecodeOptions,
  withOutputOptions,
} from './options.js';
import { withTsharkFlags } from './tshark-flags.js';

export interface FileFlags extends DecodeFlags {
  readonly port?: readonly number[];
  readonly bmp?: boolean;
  readonly notation?: string;
  readonly view?: ViewName;
}

export interface SourceFlags extends FileFlags {
  readonly read?: readonly string[];
  readonly rule?: readonly string[];
  readonly protect?: readonly string[];
  readonly interface?: string;
  readonly bmpListen?: string;
  readonly captureFilter?: string;
  readonly backend?: BackendName;
  readonly duration?: number;
  readonly count?: number;
  readonly write?: string;
  readonly ringBuffer?: readonly string[];
  readonly timeFormat: TimeFormatName;
}

export const viewOption = (flag: string, help: string): Option => new Option(`${flag} <name>`, help).choices(VIEWS);

export function fileOptions(): Option[] {
  const ports = (text: string, earlier: number[] = []): number[] => [
    ...earlier,
    ...text.split(',').map(wholeNumber(1, 65_535)),
  ];
  return [
    new Option('--port <n>', 'treat this TCP port as BGP, besides 179 (repeatable)').argParser(ports),
    new Option('--bmp', 'also read the BMP connections of a packet capture, on any port'),
    viewOption('--view', 'only this view of a BMP feed'),
    new Option('--notation <name>', 'read a text in this notation (default: recognise it by content)').choices(
      TEXT_NOTATIONS,
    ),
  ];
}

export function withSource(command: Command, ...outputOptions: Option[]): Command {
  command.addArgument(
    new Argument(
      '[file...]',
      'captures, BMP streams, MRT files, logs, listings or configurations, merged by time; a directory means all its files, and - means standard input',
    ),
  );
  addGroup(command, 'Source:', [
    new Option('-r, --read <file>', 'read a file (repeatable)').argParser(repeated),
    new Option('-i, --interface <name>', 'capture live'),
    new Option('-f, --capture-filter <filter>', "replace the kernel filter (tcpdump's syntax)"),
    new Option('--backend <name>', 'the program to capture with (default: the first that works)').choices(
      BACKEND_NAMES,
    ),
    new Option('--duration <seconds>', 'stop reading after this long').argParser(seconds),
    new Option('-c, --count <n>', 'stop after n BGP messages').argParser(wholeNumber(1)),
    ...fileOptions(),
    new Option('--bmp-listen <[address:]port>', 'listen for BMP from routers, on loopback unless an address is given'),
    new Option('-w, --write <file>', 'save as pcapng: all that is captured live, or the BGP frames of a file'),
    new Option(
      '-b, --ring-buffer <key:n>',
      'with a live -w, rotate files: filesize:KB, duration:SECONDS, files:N (repeatable)',
    ).argParser(repeated),
  ]);
  withOutputOptions(command, ...timeOptions(), ...outputOptions);
  return withTsharkFlags(withDecodeOptions(command));
}
