import { type Command, Option } from 'commander';
import { takeOldest } from '../base/collections.js';
import { UserError } from '../base/errors.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import { type Filter, type Subject, subjectsOf } from '../filter/subject.js';
import { Columns } from '../output/columns.js';
import { warnOfInputFindings } from './input-warnings.js';
import { addGroup, repeated } from './options.js';
import type { Run } from './run.js';
import type { Output } from './terminal-output.js';

export interface ColumnFlags {
  readonly outputFormat?: string;
  readonly field?: readonly string[];
  readonly fieldOption?: readonly string[];
}

/** A message may be printed this many frames after its own, when it waited behind a hole. */
const FRAMES_REMEMBERED = 20_000;

export function withColumnOptions(command: Command): Command {
  return addGroup(command, 'Output:', [
    new Option('-T, --output-format <name>', 'fields (as tshark), csv, json or text').choices([
      'fields',
      'csv',
      'json',
      'text',
    ]),
    new Option('-e, --field <name>', 'a filter field as a column (repeatable)').argParser(repeated),
    new Option('-E, --field-option <setting>', 'header=y, separator=, quote=d, aggregator=; or occurrence=f').argParser(
      repeated,
    ),
  ]).hook('preAction', () => {
    if (command.opts().outputFormat === 'json') command.setOptionValue('json', true);
  });
}

export function columnsOf(flags: ColumnFlags & { readonly json?: boolean }): Columns | undefined {
  const { outputFormat, field = [], fieldOption = [], json } = flags;
  const hasColumns = outputFormat === 'fields' || outputFormat === 'csv';
  if (hasColumns && json) throw new UserError(`give either --json or -T ${outputFormat}`);
  if (hasColumns) return new Columns(outputFormat === 'csv', field, fieldOption);
  if (field.length + fieldOption.length > 0) throw new UserError('-e and -E go with -T fields or -T csv');
  return undefined;
}

/** The timeline's messages as rows: one for each frame as in tshark, or for each rule in CSV. */
export async function printColumns(
  run: Run,
  columns: Columns,
  filter: Filter | undefined,
  output: Output,
): Promise<void> {
  const remainders = new Map<number, number>();
  let all: Subject[] = [];
  const flush = (): void => {
    const passing = filter ? all.filter(filter) : all;
    const nanoseconds = [remainders.get(all[0]?.frame) ?? 0, analyser.startRemainder] as const;
    const rows = columns.isCsv ? passing.map((one) => ({ all: [one], passing: [one] })) : [{ all, passing }];
    if (passing.length > 0) for (const row of rows) output.write(columns.line({ ...row, nanoseconds }));
    all = [];
  };
  const analyser = run.analyser({}, (event: TimelineEvent) => {
    warnOfInputFindings(event);
    if (event.event !== 'message') return;
    if (all.length > 0 && all[0].frame !== event.frame) flush();
    all.push(...subjectsOf(event, analyser.startTime));
  });
  analyser.reader.onSegment = (_, frames) => {
    if (remainders.size > FRAMES_REMEMBERED) takeOldest(remainders, FRAMES_REMEMBERED / 2);
    const remainder = frames[frames.length - 1].nanoseconds % 1000;
    if (remainder > 0) remainders.set(analyser.frames, remainder);
  };
  output.write(columns.heading);
  await run.readInto(analyser, output, flush);
  flush();
  await output.drained();
  await run.conclude();
}
