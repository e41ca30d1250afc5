import { type Command, Option } from 'commander';
import { type DiffAnswer, diffAnswer } from '../../answers/diff/answer.js';
import type { Compared } from '../../answers/diff/differences.js';
import { listedSide } from '../../answers/diff/listed-side.js';
import { type Side, sideQuestion, splitInTwo } from '../../answers/diff/sides.js';
import { finish } from '../../answers/work.js';
import { UserError } from '../../base/errors.js';
import { count, firstOf } from '../../base/text.js';
import { STDIN } from '../../capture/byte-input.js';
import { TextInput } from '../../capture/file-source.js';
import { type Filter, loneSubject } from '../../filter/subject.js';
import { Dialect } from '../../flowspec/dialect.js';
import { type Listing, readListing } from '../../flowspec/notation/listing.js';
import { differenceLines, differenceRecord, differencesTotal, sideCaveatTexts } from '../../output/diff-report.js';
import { styled } from '../../output/style.js';
import type { View } from '../../sources/bmp/messages.js';
import { withoutAllLineNumbers, withoutTimes } from '../../sources/paste/line-repairs.js';
import { logLines } from '../../sources/paste/log-lines.js';
import { filterOf } from '../display-filter.js';
import {
  hasMoment,
  type MomentFlags,
  momentOptions,
  wholeNumber,
  withDecodeOptions,
  withMoment,
  withOutputOptions,
} from '../options.js';
import { Run } from '../run.js';
import { type FileFlags, fileOptions, viewOption } from '../source-options.js';
import { EXIT, Output, tell } from '../terminal-output.js';
import { readRest } from '../text-input.js';

type SideName = 'a' | 'b';

export type DiffFlags = FileFlags &
  MomentFlags & { readonly [K in `${SideName}${'From' | 'To' | 'At'}`]?: string } & {
    readonly [K in `${SideName}${'Session' | 'AtFrame'}`]?: number;
  } & { readonly [K in `${SideName}View`]?: View };

interface ReadSide extends Side {
  conclude(): Promise<void>;
}

async function listingIn({ rest, head }: TextInput, path: string, flags: DiffFlags): Promise<Listing> {
  const lines = [...logLines(await readRest(rest, head), true)];
  const [plain, numbered] = [lines, withoutAllLineNumbers(lines)].map(
    (each) => each && readListing(withoutTimes(each), new Dialect(flags)),
  );
  // Only the result tells `2001:` as a line's number from the start of an address.
  const listing = numbered && numbered.rules.length > (plain?.rules.length ?? 0) ? numbered : plain;
  if (listing) return listing;
  throw new UserError(
    `${path} is text, and no line of it is a rule as Junos, IOS XR or XE, Arista, GoBGP, BIRD, ExaBGP, FRR or flowspect lists one`,
  );
}

/** A listing that cannot all be read is bad input, although the rest of it is compared. */
function asSide(read: ReadSide | Listing, other: ReadSide | Listing, filter: Filter | undefined): ReadSide {
  if ('tables' in read) return read;
  const others = (): Compared[] =>
    'tables' in other
      ? [...other.tables.values()].flatMap(({ rules }) => rules)
      : other.rules.map(({ rule }) => ({ rule, isDoubtful: false }));
  return {
    ...listedSide(read, others, ({ rule }) => !filter || filter(loneSubject(undefined, rule, []))),
    async conclude() {
      if (read.problems.length === 0) return;
      tell(
        `${count(read.problems.length, 'line')} of the listing could not be read, first line ${read.problems[0].line}`,
      );
      process.exitCode = EXIT.failed;
    },
  };
}

async function readSide(
  name: SideName,
  path: string,
  flags: DiffFlags,
  displayFilter: Filter | undefined,
  output: Output,
): Promise<ReadSide | Listing> {
  const own = { at: flags[`${name}At`], atFrame: flags[`${name}AtFrame`] };
  const choice = { from: flags[`${name}From`], to: flags[`${name}To`], session: flags[`${name}Session`] };
  const question = sideQuestion(name, choice, momentOptions(hasMoment(own) ? own : flags), displayFilter);
  const run = await Run.open([path], { ...flags, view: flags[`${name}View`] ?? flags.view }).catch((error) => {
    if (error instanceof TextInput) return error;
    throw error;
  });
  if (run instanceof TextInput) return listingIn(run, path, flags);
  return { ...(await run.ask(question, output)).answer, conclude: () => run.conclude() };
}

async function printDifferences(answer: DiffAnswer, isJson: boolean | undefined, output: Output): Promise<void> {
  for (const side of ['a', 'b'] as const) {
    const label = `${side.toUpperCase()}:`;
    const { rules, tables } = answer[side];
    if (!isJson) output.line(styled(label, 'bold'), ` ${count(rules, 'rule')}  ${firstOf(tables, 4)}`.trimEnd());
    for (const text of sideCaveatTexts(answer, side)) output.remark(`${isJson ? label : '  '} ${text}`);
  }
  if (isJson) return output.each(answer.rows, (row) => output.json(differenceRecord(row)));
  await output.each(answer.rows.entries(), ([at, row]) => {
    if (at === 0 || row.table !== answer.rows[at - 1].table)
      output.lines(row.table ? [[], [styled(row.table, 'bold')]] : [[]]);
    output.lines(differenceLines(row));
  });
  output.lines([[], [differencesTotal(answer)]]);
}

async function diff(pathA: string, pathB: string | undefined, flags: DiffFlags): Promise<void> {
  if (pathA === STDIN && (pathB ?? STDIN) === STDIN)
    throw new UserError('standard input can be read only once: save the capture to a file');
  const filter = filterOf(flags.displayFilter);
  const output = new Output(flags.json);
  const first = await readSide('a', pathA, flags, filter, output);
  const isWithinOne = pathB === undefined && !Object.keys(flags).some((flag) => /^[ab][A-Z]/.test(flag));
  const second = isWithinOne ? first : await readSide('b', pathB ?? pathA, flags, filter, output);
  const read = [asSide(first, second, filter), asSide(second, first, filter)];
  const [a, b] = isWithinOne ? splitInTwo(read[0], pathA) : read;
  const answer = await finish(diffAnswer(a, b));
  if (answer.rows.length > 0) process.exitCode = EXIT.found;
  await printDifferences(answer, flags.json, output);
  await output.drained();
  for (const side of pathB === undefined ? [read[0]] : read) await side.conclude();
}

function addSideOptions(command: Command, side: 'a' | 'b'): void {
  const options = [
    new Option(`--${side}-from <address>`, 'only rules sent by this address'),
    new Option(`--${side}-to <address>`, 'only rules sent to this address'),
    new Option(`--${side}-session <n>`, 'only rules of this session').argParser(wholeNumber(1)),
    viewOption(`--${side}-view`, 'only this view of a BMP feed'),
    new Option(`--${side}-at <time>`, 'as of this time').conflicts(`${side}AtFrame`),
    new Option(`--${side}-at-frame <n>`, 'as of just after this frame').argParser(wholeNumber(0)),
  ];
  for (const option of options) command.addOption(option.helpGroup(`Side ${side.toUpperCase()}:`));
}

export function addDiffCommand(program: Command): void {
  const diffCommand = withMoment(program.command('diff').description('how two rule tables differ'))
    .argument('<a>', "a capture, a BMP stream, an MRT file or a router's listing")
    .argument('[b]', 'another; without it, two directions, sessions or moments of the first')
    .action(diff);
  for (const option of fileOptions()) diffCommand.addOption(option);
  addSideOptions(diffCommand, 'a');
  addSideOptions(diffCommand, 'b');
  withDecodeOptions(withOutputOptions(diffCommand));
}
