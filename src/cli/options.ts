import { readFileSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { ChosenMoment } from '../answers/snapshot.js';
import { explainSystemError, UserError } from '../base/errors.js';
import { parseTime } from '../base/time.js';
import { chooseZone } from '../base/time-zone.js';
import { protectedTraffic } from '../diagnosis/guards/protections.js';
import { NLRI_ERROR_CHOICES, PLATFORM_NAMES } from '../flowspec/dialect.js';
import { SPEC_NAMES } from '../flowspec/specs.js';
import { FSV2_DRAFTS, FSV2_NUMBERINGS } from '../flowspec/v2/kinds.js';
import type { DecodeOptions } from '../model/options.js';
import { chooseAscii, isUtf8Locale } from '../output/ascii.js';
import { TIME_FORMAT_NAMES, TIME_FORMATS } from '../output/time-format.js';
import { decodeText } from '../sources/text/encodings.js';

export interface DecodeFlags extends DecodeOptions {
  readonly displayFilter?: string;
  readonly json?: boolean;
  readonly tz?: string;
  readonly ascii?: boolean;
}

export interface MomentFlags {
  readonly at?: string;
  readonly atFrame?: number;
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(
      `It must be a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ' upwards'}.`,
    );
  };
}

/** Timers take at most 2^31 milliseconds. */
const LONGEST_DURATION = 2_000_000;

export function seconds(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) > 0 && Number(text) <= LONGEST_DURATION) return Number(text);
  throw new InvalidArgumentError(`It must be a number of seconds above 0 and up to ${LONGEST_DURATION}.`);
}

export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

function fsv2Safis(text: string): number[] {
  const safis = text.split(',').map(wholeNumber(1, 255));
  if (safis.length > 2 || safis[0] === safis[1])
    throw new InvalidArgumentError('Give one SAFI, or two different ones: plain, then VPN.');
  if (safis.some((safi) => [1, 128, 133, 134].includes(safi)))
    throw new InvalidArgumentError(
      'SAFIs 1, 128, 133 and 134 are already assigned. Give the SAFI that your routers use for v2.',
    );
  return safis;
}

function asSize(text: string): number {
  if (text === '2' || text === '4') return Number(text);
  throw new InvalidArgumentError('It must be 2 or 4.');
}

export function addGroup(command: Command, group: string, options: readonly Option[]): Command {
  for (const option of options) command.addOption(option.helpGroup(group));
  return command;
}

export function withOutputOptions(command: Command, ...more: Option[]): Command {
  return addGroup(command, 'Output:', [
    new Option('-Y, --display-filter <filter>', 'show only what matches a display filter'),
    new Option('--json', 'write JSON Lines'),
    ...more,
  ]);
}

/** What every command takes. */
export function withCommonOptions(command: Command): Command {
  return addGroup(command, 'Output:', [
    new Option(
      '--tz <zone>',
      'the time zone for input and output, such as Europe/Berlin, +05:30 or local (default: UTC)',
    ),
    new Option('--ascii', 'print only ASCII (the default on a terminal that is not set to UTF-8)'),
  ]).hook('preAction', () => {
    const { tz, ascii } = command.opts();
    chooseAscii(ascii || (process.stdout.isTTY && !isUtf8Locale(process.env)));
    chooseZone(tz);
  });
}

export function timeOptions(): Option[] {
  const formats = TIME_FORMAT_NAMES.map((name) => `${name}: ${TIME_FORMATS[name].help}`).join('; ');
  return [new Option('-t, --time-format <format>', formats).choices(TIME_FORMAT_NAMES).default('u')];
}

export const windowOptions = (): Option[] => [
  new Option('--from <time>', 'leave out everything before this time'),
  new Option('--to <time>', 'leave out everything after this time'),
];

export const ruleOption = (): Option =>
  new Option('--rule <text>', 'try a proposed rule, alone or with the rules of the source (repeatable)').argParser(
    repeated,
  );

function protectedTexts(text: string): string[] {
  if (!text.startsWith('@')) return [text];
  try {
    const lines = decodeText(readFileSync(text.slice(1))).split(/\r\n|\r|\n/);
    const texts = lines.map((line) => line.replace(/#.*/, '').trim()).filter(Boolean);
    if (texts.length > 0) return texts;
  } catch (error) {
    throw explainSystemError(error, `cannot read ${text.slice(1)}`);
  }
  throw new UserError(`${text.slice(1)} names no traffic to protect. Write one prefix or match on each line`);
}

/** The texts of `--protect`, with the files that they came from. */
export type Protected = readonly string[] & { readonly files?: readonly string[] };

export const protectOption = (): Option =>
  new Option(
    '--protect <match>',
    'traffic that no rule may drop, limit or redirect: a destination prefix, the match part of a rule, or @FILE with one on each line (repeatable)',
  ).argParser((text, earlier: Protected = []) => {
    const texts = protectedTexts(text);
    // A mistake must show before a live capture starts.
    protectedTraffic(texts);
    const files = [...(earlier.files ?? []), ...(text.startsWith('@') ? [text.slice(1)] : [])];
    return Object.assign([...earlier, ...texts], { files });
  });

export const treeOption = (help = 'print the field tree'): Option => new Option('-V, --verbose', help);
export const hexOption = (): Option => new Option('-x, --hex', 'print the bytes');

export const platformOption = (): Option =>
  new Option('--platform <name>', 'also apply what this vendor documents about its routers').choices(PLATFORM_NAMES);

export function withDecodeOptions(command: Command): Command {
  addGroup(command, 'Dialect:', [
    new Option('--spec <name>', 'the RFC or draft to check against').choices(SPEC_NAMES).default('rfc8955'),
    platformOption(),
    new Option(
      '--nlri-errors <reading>',
      'what the receiver does on a malformed rule: reset the session, or treat it as a withdrawal',
    )
      .choices(NLRI_ERROR_CHOICES)
      .default('reset'),
    new Option('--fsv2-safi <n[,m]>', 'decode SAFI n as Flowspec v2, and m as its VPN form').argParser(fsv2Safis),
    new Option('--fsv2-draft <name>', 'the Flowspec v2 draft to follow').choices(FSV2_DRAFTS).default(FSV2_DRAFTS[0]),
    new Option(
      '--fsv2-numbering <section>',
      'the section of more-ip-filters that gives the type numbers (its two tables differ)',
    )
      .choices(FSV2_NUMBERINGS)
      .default(FSV2_NUMBERINGS[0]),
    new Option('--enforce-first-as', 'assume that the receiver checks the first AS of an eBGP path'),
    new Option('--pedantic', 'also report harmless faults that are common'),
  ]);
  return addGroup(command, 'Session (use these when the capture has no OPENs, or they are wrong):', [
    new Option('--add-path', 'assume that every NLRI has a path id'),
    new Option('--no-add-path', 'assume that no NLRI has a path id'),
    new Option('--as-size <octets>', 'assume AS numbers of 2 or 4 octets').argParser(asSize),
    new Option('--peering <kind>', 'assume this kind of session').choices(['ibgp', 'ebgp']),
    new Option('--extended-messages', 'assume that messages may be longer than 4096 octets'),
    new Option('--no-extended-messages', 'assume that messages may not be longer than 4096 octets'),
  ]);
}

export function withMoment(command: Command): Command {
  return command
    .addOption(
      new Option(
        '--at <time>',
        'use the rules held at this time: ISO 8601, HH:MM[:SS], or +SECONDS from the start',
      ).conflicts('atFrame'),
    )
    .addOption(new Option('--at-frame <n>', 'use the rules held just after this frame').argParser(wholeNumber(0)));
}

export function momentOptions({ at, atFrame }: MomentFlags): ChosenMoment {
  return { untilFrame: atFrame, untilTime: at === undefined ? undefined : parseTime(at) };
}

export function hasMoment({ at, atFrame }: MomentFlags): boolean {
  return at !== undefined || atFrame !== undefined;
}

export function decodeOptions(flags: DecodeFlags): DecodeOptions {
  const choosesLayout = flags.fsv2Draft !== FSV2_DRAFTS[0] || flags.fsv2Numbering !== FSV2_NUMBERINGS[0];
  if (choosesLayout && !flags.fsv2Safi)
    throw new UserError(
      '--fsv2-draft and --fsv2-numbering need --fsv2-safi N, because Flowspec v2 has no assigned SAFI',
    );
  return flags;
}
