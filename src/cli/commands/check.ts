import { type Command, Option } from 'commander';
import { type CheckAnswer, CheckQuestion } from '../../answers/check.js';
import { TimeWindow, type WindowOptions } from '../../answers/time-window.js';
import { SEVERITIES, type Severity, severityRank } from '../../base/finding.js';
import { count } from '../../base/text.js';
import { caveatTexts } from '../../output/caveats.js';
import { groupLines, totalsText } from '../../output/finding-groups.js';
import { checkRecord } from '../../output/json.js';
import { type Line, styled } from '../../output/style.js';
import { CaptureTimes, formatTime } from '../../output/time-format.js';
import { liveFindingLine } from '../../output/timeline-text.js';
import { filterOf, filterTextWithin } from '../display-filter.js';
import { windowOptions } from '../options.js';
import { Run } from '../run.js';
import { type SourceFlags, withSource } from '../source-options.js';
import { EXIT, Output } from '../terminal-output.js';

export interface CheckFlags extends SourceFlags, WindowOptions {
  readonly failOn: Severity;
}

function summaryLines(answer: CheckAnswer, clock: CaptureTimes, { displayFilter, from, to }: CheckFlags): Line[] {
  const { rows, totals, summaries, frames, messages, rules, sessions, caveats } = answer;
  const seen = `${count(frames, 'frame')}, ${count(messages, 'message')} with ${count(rules, 'rule')} in ${count(sessions, 'session')}: `;
  const limits = [
    displayFilter?.trim() && ' under this filter',
    (from ?? to) && ' in the chosen time',
    caveats.length > 0 && ' so far',
  ];
  return [
    ...(rows.length > 0 ? [...groupLines(rows, clock), [styled(clock.zoneSentence, 'dim')]] : []),
    ...summaries.map((summary) => [summary]),
    [seen, styled(totalsText(totals), 'bold'), limits.filter(Boolean).join('')],
    ...caveatTexts(caveats).map((text) => [text]),
  ];
}

async function check(files: readonly string[], flags: CheckFlags): Promise<void> {
  const window = new TimeWindow(flags);
  const output = new Output(flags.json);
  const question = new CheckQuestion(filterOf(filterTextWithin(flags)), (event, problem, startTime) => {
    if (severityRank(problem.severity) >= severityRank(flags.failOn)) process.exitCode = EXIT.found;
    if (flags.json) output.json(checkRecord(event, problem));
    else if (run.live)
      output.write(
        liveFindingLine(event, problem, formatTime(flags.timeFormat, event.time, startTime), output.palette),
      );
  });
  const run = await Run.open(files, flags);
  // The exit code speaks for the whole file, also under `| head`.
  output.outlastsReader = !run.isStreaming;
  const { answer, analyser } = await run.ask(question, output, false);
  const { startTime, now } = analyser;
  if (!flags.json) output.section(summaryLines(answer, new CaptureTimes(startTime, now.time, flags.timeFormat), flags));
  await output.drained();
  await run.conclude();
  window.verify(startTime, now.time);
}

export function addCheckCommand(program: Command): void {
  withSource(program.command('check').description('findings only, grouped, and a summary'), ...windowOptions())
    .addOption(
      new Option('--fail-on <severity>', 'exit with 1 for a finding this severe or worse')
        .choices(SEVERITIES.toReversed())
        .default('error'),
    )
    .action(check);
}
