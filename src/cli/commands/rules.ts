import { type Command, Option } from 'commander';
import { filterOf } from '../../answers/display-filter.js';
import { type RuleRow, rulesQuestion } from '../../answers/rules.js';
import { timeKnown } from '../../base/log-time.js';
import { decimal } from '../../base/text.js';
import { frameWord } from '../../base/text-lines.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import { heldSubject } from '../../filter/subject.js';
import { EXPORT_NAMES, type ExportName } from '../../flowspec/notation/export.js';
import { caveatTexts } from '../../output/caveats.js';
import { ruleRowRecord } from '../../output/held-record.js';
import { ruleRowParts, ruleRowRemarks, tableHeading, whyNoRules } from '../../output/rules-report.js';
import { paint, renderLine, styled } from '../../output/style.js';
import { formatTime } from '../../output/time-format.js';
import { type ColumnFlags, columnsOf, withColumnOptions } from '../column-output.js';
import { filterHint } from '../filter-hint.js';
import { noteChosenZone } from '../input-warnings.js';
import { hasMoment, type MomentFlags, momentOptions, ruleOption, treeOption, withMoment } from '../options.js';
import { exportRules } from '../rule-export.js';
import { proposalOf, Run } from '../run.js';
import { type SourceFlags, withSource } from '../source-options.js';
import { Output, warn } from '../terminal-output.js';

export interface RulesFlags extends SourceFlags, MomentFlags, ColumnFlags {
  readonly verbose?: boolean;
  readonly as?: ExportName;
}

async function rules(files: readonly string[], flags: RulesFlags): Promise<void> {
  const question = rulesQuestion(
    momentOptions(flags),
    flags.view,
    filterOf(flags.displayFilter),
    await proposalOf(files, flags),
  );
  const columns = columnsOf(flags);
  const output = new Output(flags.json);
  noteChosenZone(flags.json);
  const run = await Run.open(files, flags);
  const { answer, analyser } = await run.ask(question, output);
  const { rows } = answer;
  const remarks = [
    ...whyNoRules(
      answer,
      hasMoment(flags) ? 'at that moment' : `at the end of the ${analyser.reader.texts[0]?.kind ?? 'capture'}`,
    ).map((text) => text + (answer.held > 0 ? filterHint(flags.displayFilter, true) : '')),
    ...caveatTexts(answer.caveats),
  ];
  if (flags.as || columns) {
    // Beside rules that go to a program, sessions that ended earlier are only noise.
    const current = answer.caveats.filter(({ about }) => about !== 'ended-session' && about !== 'earlier-sessions');
    const notes = rows.length > 0 ? caveatTexts(current) : remarks;
    if (flags.as)
      await exportRules(
        flags.as,
        rows.map(({ held }) => held),
        notes,
        output,
      );
    else if (columns) {
      output.write(columns.heading);
      await output.each(rows, ({ held }) => {
        const subjects = [heldSubject(held, undefined, analyser.startTime)];
        output.write(columns.line({ all: subjects, passing: subjects }));
      });
      for (const note of notes) warn(note);
      const rejected = rows.filter(({ accepted }) => accepted === false).length;
      if (rejected > 0) warn(`policy rejected ${rejected} of these rules; --view post-policy leaves those out`);
    }
  } else {
    await output.each(rows, (row) =>
      flags.json ? output.json(ruleRowRecord(row)) : printRow(row, analyser, flags, output),
    );
    for (const remark of remarks) output.note(remark);
  }
  await output.drained();
  await run.conclude();
}

function printRow(
  row: RuleRow,
  { frames, startTime }: Analyser,
  { timeFormat, verbose = false }: RulesFlags,
  output: Output,
): void {
  const { held, table, position } = row;
  const { palette } = output;
  if (row === table.rows[0]) output.line(...tableHeading(table));
  const number = decimal(position).padStart(decimal(table.size).length + 2);
  const time = held.written?.isProposed ? startTime : held.time;
  const when = timeKnown(startTime) === 'none' ? '' : `${formatTime(timeFormat, time, startTime)}  `;
  const place = `${frameWord(table.direction.via)} ${decimal(held.written?.line ?? held.frame).padEnd(decimal(frames).length)}`;
  const arrival = held.written?.isProposed ? 'proposed'.padEnd(when.length + place.length) : when + place;
  output.write(`${number}  ${paint(palette, arrival, 'dim')}  ${renderLine(ruleRowParts(row), palette)}\n`);
  for (const remark of ruleRowRemarks(row, verbose)) output.line(' '.repeat(number.length + 4), styled(remark, 'dim'));
  if (row === table.rows.at(-1)) output.line();
}

export function addRulesCommand(program: Command): void {
  withMoment(
    withSource(
      withColumnOptions(
        program
          .command('rules')
          .description('List the rules that each receiver holds, in the order in which it evaluates them.'),
      ),
      treeOption('give the reason for every status and validation'),
      new Option('--as <notation>', "write the rules in another program's words")
        .choices(EXPORT_NAMES)
        .conflicts('json'),
    ),
  )
    .addOption(ruleOption())
    .action(rules);
}
