import { type Command, InvalidArgumentError, Option } from 'commander';
import type { ChosenMoment } from '../answers/snapshot.js';
import { UserError } from '../base/errors.js';
import { parseTime } from '../base/time.js';
import { chooseZone } from '../base/time-zone.js';
import { SPEC_NAMES } from '../flowspec/specs.js';
import { FSV2_DRAFTS, FSV2_NUMBERINGS } from '../flowspec/v2/kinds.js';
import type { DecodeOptions } from '../model/options.js';
import { chooseAscii, isUtf8Locale } from '../output/ascii.js';
import { TIME_FORMAT_NAMES, TIME_FORMATS } from '../output/time-format.js';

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
      `It must be a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ' up'}.`,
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
    throw new InvalidArgumentError('SAFIs 1, 128, 133 and 134 are taken.');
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
    new Option('-Y, --display-filter <filter>', 'show only what passes a display filter'),
    new Option('--json', 'write JSON Lines'),
    ...more,
  ]);
}

/** What every command takes. */
export function withCommonOptions(command: Command): Command {
  return addGroup(command, 'Output:', [
    new Option('--tz <zone>', 'the zone of times typed and shown: Europe/Berlin, +05:30 or local (default: UTC)'),
    new Option('--ascii', 'marks and arrows in ASCII (default on a terminal whose locale is not UTF-8)'),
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
  new Option('--from <time>', 'leave out what is before this time'),
  new Option('--to <time>', 'leave out what is after this time'),
];

export const treeOption = (help = 'print the field tree'): Option => new Option('-V, --verbose', help);
export const hexOption = (): Option => new Option('-x, --hex', 'print the bytes');

export function withDecodeOptions(command: Command): Command {
  addGroup(command, 'Dialect:', [
    new Option('--spec <name>', 'the text to judge by').choices(SPEC_NAMES).default('rfc8955'),
    new Option('--nlri-errors <reading>', 'a malformed rule resets, or (leniently) withdraws')
      .choices(['reset', 'withdraw'])
      .default('reset'),
    new Option('--fsv2-safi <n[,m]>', 'decode SAFI n as Flowspec v2, and m as its VPN form').argParser(fsv2Safis),
    new Option('--fsv2-draft <name>', 'the FSv2 layout').choices(FSV2_DRAFTS).default(FSV2_DRAFTS[0]),
    new Option('--fsv2-numbering <section>', 'which type numbers of more-ip-filters apply')
      .choices(FSV2_NUMBERINGS)
      .default(FSV2_NUMBERINGS[0]),
    new Option('--enforce-first-as', "judge as a receiver that checks an eBGP path's first AS"),
    new Option('--pedantic', 'also report harmless habits that most speakers have'),
  ]);
  return addGroup(command, 'Session, in place of the OPENs and of inference:', [
    new Option('--add-path', 'every NLRI has a path id'),
    new Option('--no-add-path', 'no NLRI has one'),
    new Option('--as-size <octets>', 'AS numbers have 2 or 4 octets').argParser(asSize),
    new Option('--peering <kind>', 'the kind of session').choices(['ibgp', 'ebgp']),
    new Option('--extended-messages', 'messages may exceed 4096 octets'),
    new Option('--no-extended-messages', 'they may not'),
  ]);
}

export function withMoment(command: Command): Command {
  return command
    .addOption(
      new Option('--at <time>', 'as of a time: ISO 8601, HH:MM:SS[+HH:MM], or +SECONDS into the capture').conflicts(
        'atFrame',
      ),
    )
    .addOption(new Option('--at-frame <n>', 'as of just after a frame').argParser(wholeNumber(0)));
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
    throw new UserError('--fsv2-draft and --fsv2-numbering need --fsv2-safi, since FSv2 has no assigned SAFI');
  return flags;
}
