import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { UserError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { chooseZone } from '../../base/time-zone.js';
import { STDIN } from '../../capture/byte-input.js';
import { compileFilter } from '../../filter/compile.js';
import { chooseAscii, isUtf8Locale } from '../../output/ascii.js';
import { allowsColour } from '../../output/style.js';
import { Capture, type SourceInfo } from '../../ui/capture.js';
import { Controller } from '../../ui/controller.js';
import { Display } from '../../ui/display.js';
import { Store } from '../../ui/store.js';
import { copyToClipboard, openKeyboard, takeMouse } from '../../ui/terminal.js';
import { Extraction } from '../extraction.js';
import { Run } from '../run.js';
import type { SourceFlags } from '../source-options.js';

/** Small reads keep each turn of the analysis short, so that keys are answered while a file loads. */
const CHUNK_BYTES = 32 << 10;
const STREAM_HISTORY = 500_000;
const QUIT_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

const SOURCE_FLAGS = ['write', 'interface', 'bmpListen', 'captureFilter', 'backend', 'duration'];

export interface UiFlags extends SourceFlags {
  readonly history?: number;
}

function sourceInfo({ live, paths, isStreaming }: Run, flags: UiFlags): SourceInfo {
  const names = paths.map((path) => (path === STDIN ? 'standard input' : basename(path)));
  const name = printable(live ? live.title : names.join(' '));
  const waitingFor = live?.description ?? (isStreaming ? `reading ${name}` : undefined);
  return { name, waitingFor, history: flags.history ?? (isStreaming ? STREAM_HISTORY : Number.POSITIVE_INFINITY) };
}

/** The UI keeps messages and not frames, so the source is read once more. */
async function saveShown(shown: Run, flags: UiFlags, path: string, filterText: string): Promise<string> {
  const paths = shown.isStreaming ? flags.write && [flags.write] : shown.paths;
  if (!paths) return 'A stream cannot be read again: start with -w FILE to save from it';
  if (existsSync(path)) return `${path} exists; choose another name`;
  try {
    const run = await Run.open(paths, {
      ...flags,
      read: [],
      ...Object.fromEntries(SOURCE_FLAGS.map((name) => [name, undefined])),
    });
    const extraction = new Extraction(compileFilter(filterText));
    const analyser = run.analyser({}, extraction.observe);
    extraction.watch(analyser);
    await run.read(analyser, () => {});
    return run.failure?.message ?? extraction.save(path, paths, 'pcapng');
  } catch (error) {
    if (error instanceof UserError) return error.message;
    throw error;
  }
}

/** Returns false, having done nothing, when there is no keyboard to drive a UI with. */
export async function showInUi(files: readonly string[], flags: UiFlags): Promise<boolean> {
  const keyboard = openKeyboard();
  if (!keyboard) return false;
  // The UI's bundle has its own copy of these choices.
  chooseZone(flags.tz);
  chooseAscii(flags.ascii || !isUtf8Locale(process.env));
  // The source opens first: ssh may still need the terminal to ask for a password.
  const run = await Run.open(files, flags, { chunkBytes: CHUNK_BYTES });
  const capture = new Capture(sourceInfo(run, flags), (options, listener) => run.analyser(options, listener));

  let markQuit = (): void => {};
  const hasQuit = new Promise<void>((resolve) => {
    markQuit = resolve;
  });
  const quit = (): void => {
    display.close();
    run.stop();
    markQuit();
  };
  const saves: Promise<string>[] = [];
  const save = async (path: string, filterText: string): Promise<void> => {
    store.notice = 'Saving';
    const saving = saveShown(run, flags, path, filterText);
    saves.push(saving);
    store.notice = printable(await saving);
    display.update();
  };
  const store = new Store(
    capture,
    { copy: copyToClipboard, quit, takeMouse, save },
    {
      palette: allowsColour(process.env) ? 'colour' : 'effects',
      timeFormat: flags.timeFormat,
      filterText: flags.displayFilter,
    },
  );
  const display = new Display(new Controller(store), keyboard);
  for (const signal of QUIT_SIGNALS) process.on(signal, quit);
  try {
    await run.read(capture.analyser, () => {
      capture.progress = run.source.progress;
      capture.trim();
      display.update();
    });
    capture.trim();
    capture.isReading = false;
    capture.failure = run.failure && printable(run.failure.message);
    display.update();
    await hasQuit;
  } finally {
    display.close();
  }
  // Quitting must not cut a file short.
  await Promise.all(saves);
  await run.conclude();
  return true;
}
