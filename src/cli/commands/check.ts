import { type Command, Option } from 'commander';
import { CheckQuestion } from '../../answers/check.js';
import { filterOf, filterTextWithin } from '../../answers/display-filter.js';
import { TimeWindow, type WindowOptions } from '../../answers/time-window.js';
import { UserError } from '../../base/errors.js';
import { SEVERITIES, type Severity, severityRank } from '../../base/finding.js';
import { checkCaveats, checkLines } from '../../output/check-report.js';
import { checkRecord } from '../../output/json.js';
import { CaptureTimes, formatTime } from '../../output/time-format.js';
import { liveFindingLine } from '../../output/timeline-text.js';
import {
  hasMoment,
  type MomentFlags,
  momentOptions,
  protectOption,
  ruleOption,
  windowOptions,
  withMoment,
} from '../options.js';
import { proposalOf, Run } from '../run.js';
import { type SourceFlags, withSource } from '../source-options.js';
import { EXIT, Output, warn } from '../terminal-output.js';

export interface CheckFlags extends SourceFlags, WindowOptions, MomentFlags {
  readonly failOn: Severity;
}

async function check(files: readonly string[], flags: CheckFlags): Promise<void> {
  const { displayFilter, from, to, platform, timeFormat } = flags;
  if (flags.rule ? (from ?? to) : hasMoment(flags))
    throw new UserError('with --rule, choose the moment with --at or --at-frame. Without it, use --from and --to');
  const window = new TimeWindow(flags);
  const output = new Output(flags.json);
  const proposal = await proposalOf(files, flags);
  const scope = { filter: filterOf(filterTextWithin(flags)), moment: momentOptions(flags), proposal };
  const question = new CheckQuestion(scope, (event, problem, startTime) => {
    if (severityRank(problem.severity) >= severityRank(flags.failOn)) process.exitCode = EXIT.found;
    if (flags.json) output.json(checkRecord(event, problem));
    else if (run.live)
      output.write(liveFindingLine(event, problem, formatTime(timeFormat, event.time, startTime), output.palette));
  });
  const run = await Run.open(files, flags);
  // The exit code speaks for the whole file, also under `| head`.
  output.outlastsReader = !run.isStreaming;
  const { answer, analyser } = await run.ask(question, output, false);
  const { startTime, now, reader } = analyser;
  const clock = new CaptureTimes(startTime, now.time, timeFormat);
  const limits = `${displayFilter?.trim() ? ' under this filter' : ''}${(from ?? to) ? ' in the chosen time' : ''}`;
  if (!flags.json) output.section(checkLines(answer, { clock, isText: reader.frameWord === 'line', platform, limits }));
  else if (proposal || !analyser.stop) for (const text of checkCaveats(answer)) warn(text);
  await output.drained();
  await run.conclude();
  window.verify(startTime, now.time);
}

export function addCheckCommand(program: Command): void {
  const command = program
    .command('check')
    .description('List what is wrong or unsafe, with the worst first. With --rule, check a rule before it is sent.');
  withMoment(withSource(command, ...windowOptions()))
    .addOption(ruleOption())
    .addOption(protectOption())
    .addOption(
      new Option('--fail-on <severity>', 'exit with 1 for a finding this severe or worse')
        .choices(SEVERITIES.toReversed())
        .default('error'),
    )
    .action(check);
}
