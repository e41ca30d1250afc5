import { type Command, Option } from 'commander';
import { type DiffAnswer, diffAnswer } from '../../answers/diff/answer.js';
import { type Side, sideQuestion, splitInTwo } from '../../answers/diff/sides.js';
import { filterOf } from '../../answers/display-filter.js';
import { finish } from '../../answers/work.js';
import { UserError } from '../../base/errors.js';
import { count, firstOf } from '../../base/text.js';
import { STDIN } from '../../capture/byte-input.js';
import {
  differenceLines,
  differenceRecord,
  differencesTotal,
  hitsText,
  sideCaveatTexts,
} from '../../output/diff-report.js';
import { styled } from '../../output/style.js';
import type { ViewName } from '../../sources/peer-events.js';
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
import { EXIT, Output } from '../terminal-output.js';

type SideName = 'a' | 'b';

export type DiffFlags = FileFlags &
  MomentFlags & { readonly [K in `${SideName}${'From' | 'To' | 'At'}`]?: string } & {
    readonly [K in `${SideName}${'Session' | 'AtFrame'}`]?: number;
  } & { readonly [K in `${SideName}View`]?: ViewName };

/** A listing that cannot all be read is bad input, although the rest of it is compared. */
async function readSide(
  name: SideName,
  path: string,
  flags: DiffFlags,
  output: Output,
): Promise<{ side: Side; conclude(): Promise<void> }> {
  const own = { at: flags[`${name}At`], atFrame: flags[`${name}AtFrame`] };
  const choice = { from: flags[`${name}From`], to: flags[`${name}To`], session: flags[`${name}Session`] };
  const question = sideQuestion(
    name,
    choice,
    momentOptions(hasMoment(own) ? own : flags),
    filterOf(flags.displayFilter),
  );
  const run = await Run.open([path], { ...flags, view: flags[`${name}View`] ?? flags.view });
  const { answer, analyser } = await run.ask(question, output);
  return {
    side: answer,
    conclude() {
      if (analyser.reader.texts.some(({ unreadLines }) => unreadLines > 0)) process.exitCode = EXIT.failed;
      return run.conclude();
    },
  };
}

async function printDifferences(answer: DiffAnswer, isJson: boolean | undefined, output: Output): Promise<void> {
  for (const side of ['a', 'b'] as const) {
    const label = `${side.toUpperCase()}:`;
    const { rules, tables } = answer[side];
    if (!isJson) output.line(styled(label, 'bold'), ` ${count(rules, 'rule')}  ${firstOf(tables, 4)}`.trimEnd());
    for (const text of sideCaveatTexts(answer, side)) output.note(`${isJson ? label : '  '} ${text}`);
  }
  if (answer.hits.length > 0 && !isJson) output.lines([[], [styled('Hits between the two listings', 'bold')]]);
  await output.each(answer.hits, (row) => output.note(`${isJson ? 'hits of' : ' '} ${hitsText(row)}`));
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
  const output = new Output(flags.json);
  const first = await readSide('a', pathA, flags, output);
  const isWithinOne = pathB === undefined && !Object.keys(flags).some((flag) => /^[ab][A-Z]/.test(flag));
  const second = isWithinOne ? first : await readSide('b', pathB ?? pathA, flags, output);
  const [a, b] = isWithinOne ? splitInTwo(first.side, pathA) : [first.side, second.side];
  const answer = await finish(diffAnswer(a, b));
  if (answer.rows.length > 0) process.exitCode = EXIT.found;
  await printDifferences(answer, flags.json, output);
  await output.drained();
  for (const read of new Set([first, second])) await read.conclude();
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
  const diffCommand = withMoment(
    program.command('diff').description('Compare the rules of two sources, or of two moments or directions in one.'),
  )
    .argument('<a>', "a capture, a BMP stream, an MRT file, a log, a router's listing or a configuration")
    .argument('[b]', 'the second source; without it, two directions, sessions or moments of the first are compared')
    .action(diff);
  for (const option of fileOptions()) diffCommand.addOption(option);
  addSideOptions(diffCommand, 'a');
  addSideOptions(diffCommand, 'b');
  withDecodeOptions(withOutputOptions(diffCommand));
}
