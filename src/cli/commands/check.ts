import { type Command, Option } from 'commander';
import { FindingGroups } from '../../answers/finding-groups.js';
import { SEVERITIES, type Severity, severityRank } from '../../base/finding.js';
import { count } from '../../base/text.js';
import { visibleFindings } from '../../filter/subject.js';
import { caveatTexts } from '../../output/caveats.js';
import { groupLines, totalsText } from '../../output/finding-groups.js';
import { directionRecord, findingRecord, stampRecord } from '../../output/json.js';
import { styled } from '../../output/style.js';
import { CaptureTimes } from '../../output/time-format.js';
import { filterOf } from '../display-filter.js';
import { Run } from '../run.js';
import type { SourceFlags } from '../source-options.js';
import { withSource } from '../source-options.js';
import { EXIT, Output } from '../terminal-output.js';

export interface CheckFlags extends SourceFlags {
  readonly failOn: Severity;
}

async function check(files: readonly string[], flags: CheckFlags): Promise<void> {
  const filter = filterOf(flags.displayFilter);
  const output = new Output(flags.json);
  const groups = new FindingGroups();
  const summaries: string[] = [];
  let rules = 0;
  const run = await Run.open(files, flags);
  const analyser = run.analyser({}, (event) => {
    const carried = event.event === 'message' ? event.message.rules : [];
    rules += carried.length;
    if (event.event === 'capture' && event.told?.record === 'summary') summaries.push(event.told.text);
    for (const problem of visibleFindings(event, filter, analyser.startTime)) {
      if (severityRank(problem.severity) >= severityRank(flags.failOn)) process.exitCode = EXIT.found;
      if (!flags.json) {
        groups.add(event, problem);
        continue;
      }
      output.json({
        ...stampRecord(event),
        ...(event.direction ? directionRecord(event.direction) : { session: null }),
        ...findingRecord(problem, carried),
      });
    }
  });
  // The exit code speaks for the whole file, also under `| head`.
  output.outlastsReader = !run.isStreaming;
  await run.readInto(analyser, output);
  if (!flags.json) {
    const clock = new CaptureTimes(analyser.startTime, analyser.now.time, flags.timeFormat);
    const lines = groupLines(groups.sorted(), clock);
    output.lines(lines.length > 0 ? [...lines, [styled(clock.zoneSentence, 'dim')]] : []);
    for (const summary of summaries) output.line(summary);
    const seen = `${count(analyser.messages, 'message')} with ${count(rules, 'rule')} in ${count(analyser.network.sessionCount, 'session')}`;
    output.line(
      `${count(analyser.frames, 'frame')}, ${seen}: `,
      styled(totalsText(groups.totals), 'bold'),
      filter ? ' under this filter' : '',
      analyser.stop ? ' so far' : '',
    );
    if (analyser.stop) output.lines([caveatTexts([{ about: 'stopped', stop: analyser.stop }])]);
  }
  await output.drained();
  await run.conclude();
}

export function addCheckCommand(program: Command): void {
  withSource(program.command('check').description('findings only, grouped, and a summary'))
    .addOption(
      new Option('--fail-on <severity>', 'exit with 1 for a finding this severe or worse')
        .choices(SEVERITIES.toReversed())
        .default('error'),
    )
    .action(check);
}
