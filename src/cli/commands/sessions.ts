import type { Command } from 'commander';
import { count } from '../../base/text.js';
import { visibleRules } from '../../filter/subject.js';
import { sessionHeading, sessionLines, sessionRecord } from '../../output/sessions-report.js';
import { filterOf } from '../display-filter.js';
import { tellInputFindings } from '../input-remarks.js';
import { Run } from '../run.js';
import type { SourceFlags } from '../source-options.js';
import { withSource } from '../source-options.js';
import { Output } from '../terminal-output.js';

async function sessions(files: readonly string[], flags: SourceFlags): Promise<void> {
  const filter = filterOf(flags.displayFilter);
  const output = new Output(flags.json);
  const passing = new Set<number>();
  const failures: string[] = [];
  const run = await Run.open(files, flags);
  const analyser = run.analyser({}, (event) => {
    tellInputFindings(event);
    const { direction, findings } = event;
    if (!direction)
      failures.push(...findings.filter(({ id }) => id === 'tcp.no-session').map(({ message }) => message));
    else if (filter && !passing.has(direction.session) && visibleRules(event, filter, analyser.startTime))
      passing.add(direction.session);
  });
  await run.readInto(analyser, output);

  const { sessions: kept, sessionCount } = analyser.network;
  for (const session of kept.values()) {
    if (filter && !passing.has(session.id)) continue;
    if (flags.json) {
      output.json(sessionRecord(session, analyser.causes.of(session)));
    } else {
      output.line(...sessionHeading(session));
      output.lines([...sessionLines(session, analyser.causes.of(session), output.width - 2), []], '  ');
    }
    await output.drained();
  }
  if (filter && passing.size === 0 && sessionCount > 0)
    output.remark(`the filter hides all ${count(sessionCount, 'session')}`);
  if (kept.size < sessionCount)
    output.remark(`the oldest ${count(sessionCount - kept.size, 'ended session')} are not kept`);
  for (const failure of failures) output.remark(failure);
  await output.drained();
  await run.conclude();
}

export function addSessionsCommand(program: Command): void {
  withSource(program.command('sessions').description('each session: what was agreed, how it ended and why')).action(
    sessions,
  );
}
