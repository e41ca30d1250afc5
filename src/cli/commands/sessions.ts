import { type Command, Option } from 'commander';
import { filterOf } from '../../answers/display-filter.js';
import { groupBy } from '../../base/collections.js';
import { count } from '../../base/text.js';
import { visibleRules } from '../../filter/subject.js';
import { isListing } from '../../model/direction.js';
import type { Session } from '../../model/sessions/session.js';
import { caveatTexts } from '../../output/caveats.js';
import { repeatKey, repeatsLine, sessionHeading, sessionLines, sessionRecord } from '../../output/sessions-report.js';
import { CaptureTimes } from '../../output/time-format.js';
import { warnOfInputFindings } from '../input-warnings.js';
import { Run } from '../run.js';
import type { SourceFlags } from '../source-options.js';
import { withSource } from '../source-options.js';
import { Output } from '../terminal-output.js';

async function sessions(files: readonly string[], flags: SourceFlags & { readonly unfold?: boolean }): Promise<void> {
  const filter = filterOf(flags.displayFilter);
  const output = new Output(flags.json);
  const passing = new Set<number>();
  const failures: string[] = [];
  const run = await Run.open(files, flags);
  const analyser = run.analyser({}, (event) => {
    warnOfInputFindings(event);
    const { direction, findings } = event;
    if (!direction)
      failures.push(...findings.filter(({ id }) => id === 'tcp.no-session').map(({ message }) => message));
    else if (filter && !passing.has(direction.session) && visibleRules(event, filter, analyser.startTime))
      passing.add(direction.session);
  });
  await run.readInto(analyser, output);

  const { sessions: kept, sessionCount } = analyser.network;
  const real = [...kept.values()].filter(({ halves }) => !isListing(halves[0].direction));
  const shown = real.filter(({ id }) => !filter || passing.has(id));
  const clock = new CaptureTimes(analyser.startTime, analyser.now.time, flags.timeFormat);
  const { causes } = analyser;
  const keyOf = (session: Session): string | number =>
    (flags.json || flags.unfold ? undefined : repeatKey(session, causes.of(session))) ?? session.id;
  for (const [session, ...repeats] of groupBy(shown, keyOf).values()) {
    if (flags.json) {
      output.json(sessionRecord(session, causes.of(session)));
    } else {
      output.line(...sessionHeading(session));
      output.lines([...sessionLines(session, causes.of(session), clock, output.width - 2), []], '  ');
      if (repeats.length > 0) output.lines([[repeatsLine(session, repeats, clock)], []]);
    }
    await output.drained();
  }
  if (shown.length > 0 && !flags.json) output.line(clock.zoneSentence);
  if (filter && passing.size === 0 && sessionCount > 0)
    output.note(`the filter hides all ${count(sessionCount, 'session')}`);
  if (kept.size < sessionCount)
    output.note(`${count(sessionCount - kept.size, 'ended session')} did not fit in the limit, and are left out`);
  if (real.length < kept.size) output.note('a listing or a configuration shows no sessions; use flowspect rules');
  const { stop } = analyser;
  for (const text of caveatTexts(stop ? [{ about: 'stopped', stop }] : [])) output.note(text);
  for (const failure of failures) output.note(failure);
  await output.drained();
  await run.conclude();
}

export function addSessionsCommand(program: Command): void {
  withSource(
    program.command('sessions').description('Show what each session agreed, and how and why it ended.'),
    new Option('--unfold', 'also print the sessions that only repeat an earlier one'),
  ).action(sessions);
}
