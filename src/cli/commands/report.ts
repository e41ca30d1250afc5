import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import { filterOf } from '../../answers/display-filter.js';
import { ReportBuilder } from '../../answers/report/answer.js';
import { TimeWindow, type WindowOptions } from '../../answers/time-window.js';
import { OutOfMemory } from '../../answers/work.js';
import { UserError } from '../../base/errors.js';
import { isSameOutput, OutputFile, refuseOwnInput, refuseToReplaceEvidence } from '../../capture/output-file.js';
import { reportPage } from '../../output/report/page.js';
import { reportRecords } from '../../output/report/records.js';
import { screenLines } from '../../output/report/screen.js';
import { reportViewOf } from '../../output/report/words.js';
import { windowOptions } from '../options.js';
import { Run } from '../run.js';
import { type SourceFlags, withSource } from '../source-options.js';
import { Output, warn } from '../terminal-output.js';

interface ReportFlags extends SourceFlags, WindowOptions {
  readonly html?: string;
}

function checkPagePath(path: string, files: readonly string[], { read = [], write }: ReportFlags): void {
  refuseOwnInput('--html', path, [...read, ...files]);
  refuseToReplaceEvidence('--html', path);
  if (write !== undefined && isSameOutput(path, write))
    throw new UserError('--html and -w name the same file; give each its own name');
}

function savePage(path: string, page: string): void {
  const file = new OutputFile(path);
  file.write(page);
  file.commit();
  warn(`wrote ${path}`);
}

async function report(files: readonly string[], flags: ReportFlags): Promise<void> {
  const question = new ReportBuilder(filterOf(flags.displayFilter), new TimeWindow(flags));
  const output = new Output(flags.json);
  const pagePath = flags.html === '-' ? undefined : flags.html;
  if (pagePath !== undefined) checkPagePath(pagePath, files, flags);
  const run = await Run.open(files, flags);
  const { answer, analyser } = await run.ask(question, output, false);
  if (answer.cutShort) analyser.stopEarly('memory', new OutOfMemory().message);
  const story = reportViewOf(answer, flags.timeFormat);
  const page = (): string =>
    reportPage(story, run.paths.map((path) => basename(path)).join(', ') || 'live capture', flags);
  if (pagePath !== undefined) savePage(pagePath, page());
  if (flags.html === '-') output.write(page());
  else if (flags.json) await output.each(reportRecords(story), (record) => output.json(record));
  else if (!process.stdout.isTTY) output.lines(screenLines(story, Infinity));
  else output.lines(screenLines(story, output.width, process.stdout.rows ? process.stdout.rows - 1 : undefined));
  await output.drained();
  await run.conclude();
}

export function addReportCommand(program: Command): void {
  withSource(
    program.command('report').description('Summarise the outages, their causes, and the protection that was lost.'),
    ...windowOptions(),
    new Option('--html <file>', 'also write one self-contained page'),
  ).action(report);
}
