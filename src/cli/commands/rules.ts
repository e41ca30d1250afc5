import { type Command, Option } from 'commander';
import { ANSWER_BYTES } from '../../base/memory.js';
import { count, decimal } from '../../base/text.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import { heldSubject } from '../../filter/subject.js';
import { EXPORT_NAMES, type ExportName } from '../../flowspec/notation/export.js';
import { heldRecord } from '../../output/held-record.js';
import { heldRuleParts, heldRuleRemarks, tableHeading } from '../../output/rules-report.js';
import { endedSessionNotes, standingRemarks } from '../../output/standing-remarks.js';
import { paint, renderLine, styled } from '../../output/style.js';
import { formatTime } from '../../output/time-format.js';
import { type Acceptance, acceptance, viewsFor } from '../../queries/accepted.js';
import { caveatsOfRule, standingOf } from '../../queries/standing.js';
import { type Table, tablesOf } from '../../queries/tables.js';
import { type ColumnFlags, columnsOf, withColumnOptions } from '../column-output.js';
import { filterOf, HeldRuleFilter } from '../display-filter.js';
import { tellChosenZone, tellInputFindings } from '../input-remarks.js';
import { hasMoment, type MomentFlags, momentOptions, treeOption, withMoment } from '../options.js';
import { exportRules } from '../rule-export.js';
import { Run } from '../run.js';
import { type SourceFlags, withSource } from '../source-options.js';
import { Output, tell } from '../terminal-output.js';

export interface RulesFlags extends SourceFlags, MomentFlags, ColumnFlags {
  readonly verbose?: boolean;
  readonly as?: ExportName;
}

const MOST_ENDED_NOTES = 10;
const REJECTED = 'rejected by policy: the post-policy view does not hold it';

async function rules(files: readonly string[], flags: RulesFlags): Promise<void> {
  const filter = new HeldRuleFilter(filterOf(flags.displayFilter));
  const moment = momentOptions(flags);
  const columns = columnsOf(flags);
  const output = new Output(flags.json);
  tellChosenZone(flags.json);
  const run = await Run.open(files, flags);
  const options = { ...moment, views: viewsFor(flags.view), answerBytesPerRule: ANSWER_BYTES.sorted };
  const analyser = run.analyser(options, (event) => {
    filter.observe(event);
    tellInputFindings(event);
  });
  await run.readInto(analyser, output);

  const { startTime } = analyser;
  const standing = standingOf(analyser, { directions: ({ view }) => !flags.view || view === flags.view });
  const accepted = acceptance(analyser.network);
  if (flags.as || columns) {
    const passing = tablesOf(standing.rules)
      .flatMap((table) => table.rules.map(({ held }) => held))
      .filter((held) => filter.passes(held, startTime));
    const empty = passing.length === 0 && !standing.isBlind ? ['no rules to export', ...endedRemarks(analyser)] : [];
    const remarks = [...standingRemarks(standing), ...empty];
    if (flags.as) await exportRules(flags.as, passing, remarks, output);
    else if (columns) {
      output.write(columns.heading);
      await output.each(passing, (held) => {
        const subjects = [heldSubject(held, undefined, startTime)];
        output.write(columns.line({ all: subjects, passing: subjects }));
      });
      for (const remark of remarks) tell(remark);
    }
    await output.drained();
    return run.conclude();
  }
  let [held, shown] = [0, 0];
  for (const table of tablesOf(standing.rules)) {
    const passing = [...table.rules.keys()].filter((at) => filter.passes(table.rules[at].held, startTime));
    const caveats = caveatsOfRule(standing, table.rules[0].held);
    const print = flags.json
      ? (at: number) => output.json(heldRecord(table.rules[at].held, caveats, accepted(table.rules[at].held)))
      : rulePrinter(table, analyser, flags, output, accepted);
    held += table.rules.length;
    shown += passing.length;
    if (passing.length > 0 && !flags.json) output.line(...tableHeading(table, table.rules.length));
    await output.each(passing, print);
    if (passing.length > 0 && !flags.json) output.line();
  }
  const when = hasMoment(flags) ? 'at that moment' : 'at the end of the capture';
  if (held === 0 && !standing.isBlind)
    output.remark(
      standing.mayLackRules
        ? `what is held ${when} is unknown: the capture shows no rule in force`
        : `no rules are held ${when}`,
    );
  if (held > 0 && shown === 0) output.remark(`the filter hides all ${count(held, 'rule')}`);
  for (const remark of [...standingRemarks(standing), ...(standing.isBlind ? [] : endedRemarks(analyser))])
    output.remark(remark);
  await output.drained();
  await run.conclude();
}

/** Prints the rule at a place in the table, with its remarks. */
function rulePrinter(
  { rules }: Table,
  { frames, startTime }: Analyser,
  { timeFormat, verbose = false }: RulesFlags,
  output: Output,
  accepted: Acceptance,
): (at: number) => void {
  const numberWidth = String(rules.length).length + 2;
  const frameWidth = String(frames).length;
  const { palette } = output;
  return (at) => {
    const { held } = rules[at];
    const arrival = `${formatTime(timeFormat, held.time, startTime)}  frame ${decimal(held.frame).padEnd(frameWidth)}`;
    const number = decimal(at + 1).padStart(numberWidth);
    output.write(`${number}  ${paint(palette, arrival, 'dim')}  ${renderLine(heldRuleParts(held), palette)}\n`);
    for (const remark of [...heldRuleRemarks(held, verbose), ...(accepted(held) === false ? [REJECTED] : [])])
      output.line(' '.repeat(numberWidth + 4), styled(remark, 'dim'));
  };
}

function endedRemarks({ network }: Analyser): string[] {
  const ended = endedSessionNotes(network, (frame) => `--at-frame ${frame} shows them`);
  const earlier =
    ended.length > MOST_ENDED_NOTES
      ? [`${count(ended.length - MOST_ENDED_NOTES, 'earlier session')} also ended with rules; see flowspect sessions`]
      : [];
  return [...earlier, ...ended.slice(-MOST_ENDED_NOTES)];
}

export function addRulesCommand(program: Command): void {
  withMoment(
    withSource(
      withColumnOptions(
        program.command('rules').description('the rules that each receiver holds, in order of precedence'),
      ),
      treeOption('give the reason for every status and validation'),
      new Option('--as <notation>', "write the rules in another program's words")
        .choices(EXPORT_NAMES)
        .conflicts('json'),
    ),
  ).action(rules);
}
