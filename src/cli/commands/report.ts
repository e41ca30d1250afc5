import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import { explainSystemError } from '../../base/errors.js';
import { memoryError } from '../../base/memory.js';
import { refuseOwnInput } from '../../capture/writer.js';
import { visibleFindings, visibleRules } from '../../filter/subject.js';
import { reportPage } from '../../output/incident/page.js';
import { reportRecords } from '../../output/incident/records.js';
import { screenLines } from '../../output/incident/screen.js';
import { StoryTeller } from '../../output/incident/teller.js';
import { peeringKey } from '../../queries/incident/outages.js';
import { filterOf, HeldRuleFilter } from '../display-filter.js';
import { Run } from '../run.js';
import { type SourceFlags, withSource } from '../source-options.js';
import { Output, tell } from '../terminal-output.js';

function savePage(path: string, page: string): void {
  try {
    writeFileSync(path, page);
  } catch (error) {
    throw explainSystemError(error, `cannot write ${path}`);
  }
  tell(`wrote ${path}`);
}

async function report(files: readonly string[], flags: SourceFlags & { readonly html?: string }): Promise<void> {
  const filter = filterOf(flags.displayFilter);
  const heldFilter = new HeldRuleFilter(filter);
  const output = new Output(flags.json);
  const pagePath = flags.html === '-' ? undefined : flags.html;
  if (pagePath !== undefined) refuseOwnInput(`--html`, pagePath, [...(flags.read ?? []), ...files]);
  const run = await Run.open(files, flags);
  const teller = new StoryTeller();
  const passing = new Set<string>();
  const analyser = run.analyser({ keepHistory: true }, (event) => {
    heldFilter.observe(event);
    teller.observe(event, visibleFindings(event, event.direction && filter, analyser.startTime));
    if (filter && event.direction && visibleRules(event, filter, analyser.startTime))
      passing.add(peeringKey(event.direction));
  });
  await run.readInto(analyser, output);

  const story = teller.story(
    analyser,
    flags.timeFormat,
    (held) => heldFilter.passes(held, analyser.startTime),
    ({ feeds }) => !filter || passing.has(peeringKey(feeds[0].direction)),
  );
  if (story.incident.lacksRoom) run.failure ??= memoryError();
  const page = (): string =>
    reportPage(story, run.paths.map((path) => basename(path)).join(', ') || 'live capture', flags);
  if (pagePath !== undefined) savePage(pagePath, page());
  if (flags.html === '-') output.write(page());
  else if (flags.json) for (const record of reportRecords(story)) output.json(record);
  else output.lines(screenLines(story, output.width, process.stdout.rows ? process.stdout.rows - 1 : undefined));
  await output.drained();
  await run.conclude();
}

export function addReportCommand(program: Command): void {
  withSource(
    program.command('report').description('the incident on one screen: outages, their causes, and what was covered'),
    new Option('--html <file>', 'also write one self-contained page'),
  ).action(report);
}
