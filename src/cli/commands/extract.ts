import { type Command, Option } from 'commander';
import { filterOf } from '../../answers/display-filter.js';
import { TimeWindow, type WindowOptions } from '../../answers/time-window.js';
import { UserError } from '../../base/errors.js';
import { refuseOwnInput } from '../../capture/output-file.js';
import { CAPTURE_FORMATS, type CaptureFormat } from '../../capture/writer.js';
import { Extraction } from '../extraction.js';
import { warnOfInputFindings } from '../input-warnings.js';
import { windowOptions } from '../options.js';
import { maySave, Run } from '../run.js';
import { type SourceFlags, withSource } from '../source-options.js';
import { Output, warn } from '../terminal-output.js';

interface ExtractFlags extends SourceFlags, WindowOptions {
  readonly format: CaptureFormat;
}

async function extract(files: readonly string[], flags: ExtractFlags): Promise<void> {
  const { write: path, format } = flags;
  if (path === undefined) throw new UserError('extract needs -w FILE');
  refuseOwnInput('-w', path, [...(flags.read ?? []), ...files]);
  const extraction = new Extraction(filterOf(flags.displayFilter), new TimeWindow(flags));
  const run = await Run.open(files, { ...flags, write: undefined });
  const analyser = run.analyser({}, (event) => {
    warnOfInputFindings(event);
    extraction.observe(event);
  });
  extraction.watch(analyser);
  await run.readInto(analyser, new Output());
  warn(maySave(run.failure, path) ? extraction.save(path, run.paths, format) : `${path} was not written`);
  await run.conclude();
}

export function addExtractCommand(program: Command): void {
  const command = withSource(
    program
      .command('extract')
      .description('Write a small capture that can be read alone, with the findings as packet comments.'),
    ...windowOptions(),
    new Option('-F, --format <name>', 'the format to write').choices(CAPTURE_FORMATS).default('pcapng'),
  ).action(extract);
  for (const option of command.options) if (option.long === '--write') option.description = 'the file to write';
}
