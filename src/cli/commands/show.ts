import { type Command, Option } from 'commander';
import { filterOf, filterTextWithin } from '../../answers/display-filter.js';
import { TimeWindow, type WindowOptions } from '../../answers/time-window.js';
import type { BackendName } from '../../capture/live/backend-names.js';
import { listInterfaces } from '../../capture/live/live-source.js';
import type { TimelineEvent } from '../../diagnosis/events.js';
import { fieldTreeOf } from '../../diagnosis/quotation.js';
import { visibleRules } from '../../filter/subject.js';
import { writeEventLine } from '../../output/event-line.js';
import { detailRecord, eventRecord } from '../../output/json.js';
import { TimelineText } from '../../output/timeline-text.js';
import { type ColumnFlags, columnsOf, printColumns, withColumnOptions } from '../column-output.js';
import { filterHint } from '../filter-hint.js';
import { noteChosenZone, warnOfInputFindings } from '../input-warnings.js';
import { hexOption, protectOption, treeOption, wholeNumber, windowOptions } from '../options.js';
import { Run } from '../run.js';
import { withSource } from '../source-options.js';
import { Output, warn } from '../terminal-output.js';
import type { UiFlags } from './show-ui.js';

interface ShowFlags extends UiFlags, ColumnFlags, WindowOptions {
  readonly quiet?: boolean;
  readonly tui: boolean;
  readonly verbose?: boolean;
  readonly hex?: boolean;
  readonly listInterfaces?: boolean;
}

async function printInterfaces(backend: BackendName | undefined): Promise<void> {
  const output = new Output();
  for (const line of listInterfaces(backend)) output.line(line);
  await output.drained();
}

async function show(files: readonly string[], typed: ShowFlags): Promise<void> {
  const window = new TimeWindow(typed);
  const flags = { ...typed, displayFilter: filterTextWithin(typed) };
  if (flags.listInterfaces) return printInterfaces(flags.backend);
  const filter = filterOf(flags.displayFilter);
  if (filter && flags.write !== undefined)
    warn('-w saves everything, whatever -Y shows; flowspect extract saves only what a filter selects');
  const columns = columnsOf(flags);
  if (columns) return printColumns(await Run.open(files, flags), columns, filter, new Output());
  const wantsLines = flags.json || flags.verbose || flags.hex || flags.quiet || flags.outputFormat;
  if (flags.tui && !wantsLines && process.stdout.isTTY && process.env.TERM !== 'dumb') {
    const { showInUi } = await import('./show-ui.js');
    if (await showInUi(files, flags)) return;
  }

  const output = new Output(flags.json);
  const details = { palette: output.palette, tree: flags.verbose, hex: flags.hex };
  const text = new TimelineText(details, flags.timeFormat);
  const writeJson = (event: TimelineEvent, shown: number[] | undefined): void => {
    if (event.event !== 'message' || !(flags.verbose || flags.hex)) {
      writeEventLine(output.buffer, event, shown);
      return;
    }
    const { message } = event;
    output.json({ ...eventRecord(event, shown), ...detailRecord(message.bytes, () => fieldTreeOf(message), details) });
  };
  let printed = 0;
  noteChosenZone(flags.json);
  const run = await Run.open(files, flags);
  const analyser = run.analyser({}, (event) => {
    const shown = filter && visibleRules(event, filter, analyser.startTime);
    if (flags.quiet || (filter && !shown)) return warnOfInputFindings(event);
    printed++;
    if (flags.json) writeJson(event, shown);
    else text.write(output.buffer, event, shown, analyser.startTime);
    output.wrote();
  });
  await run.readInto(analyser, output);
  await output.drained();
  if (flags.quiet) warn('-q prints no timeline; flowspect report or check gives a summary');
  else if (printed === 0 && analyser.messages > 0) {
    const hint = filterHint(typed.displayFilter);
    warn(
      `${window.isChosen ? 'the filter, with --from and --to,' : 'the filter'} hides all ${analyser.messages} messages${hint}`,
    );
  }
  await run.conclude();
  window.verify(analyser.startTime, analyser.now.time);
}

export function addShowCommand(program: Command): void {
  withSource(
    withColumnOptions(
      program
        .command('show')
        .description(
          'Show every message in order: in a UI on a terminal, and otherwise as text. This is the default command.',
        ),
    ),
    new Option('-q, --quiet', 'print no timeline, as when only saving with -w'),
    ...windowOptions(),
    protectOption(),
    treeOption(),
    hexOption(),
    new Option('--no-tui', 'print text even on a terminal'),
    new Option(
      '--history <n>',
      'events that the UI keeps (default: all of a file, 500000 of a live capture or a pipe)',
    ).argParser(wholeNumber(1)),
  )
    .option('-D, --list-interfaces', 'list the interfaces to capture on')
    .action(show);
}
