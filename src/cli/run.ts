import { UserError } from '../base/errors.js';
import type { Frame, FrameSource } from '../capture/frame.js';
import { BmpListener, parseListenAddress } from '../capture/live/bmp-listener.js';
import { type LiveSource, openLive } from '../capture/live/live-source.js';
import { openFiles } from '../capture/open-files.js';
import { CaptureWriter } from '../capture/writer.js';
import { Analyser } from '../diagnosis/analyser.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import type { AnalysisOptions } from '../model/options.js';
import { BGP_PORT } from '../sources/frame-reader.js';
import { decodeOptions } from './options.js';
import { progressBar } from './progress.js';
import type { SourceFlags } from './source-options.js';
import { EXIT, type Output, tell } from './terminal-output.js';

/** A source that goes on until it is stopped. */
type Live = LiveSource | BmpListener;

type Flags = Omit<SourceFlags, 'timeFormat'>;

/** The kernel's filter needs ports. RFC 7854 assigns none. */
const USUAL_BMP_PORTS = [1790, 5000, 11019];
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const SILENT_PIPE_MILLISECONDS = 3000;
/** A file is read without ever waiting, so timers, signals and keys get their turn this often. */
const TURN_SECONDS = 0.008;

/** One pass over a source: opens it, analyses it, saves it if asked, and says how that went. */
export class Run {
  /** Why the input could not be read to its end. What came before it still stands. */
  failure: UserError | undefined = undefined;
  /** Whether a file was left unread because the user said stop. */
  wasInterrupted = false;
  private readonly stopping = new AbortController();

  private constructor(
    readonly paths: readonly string[],
    readonly source: FrameSource,
    readonly live: Live | undefined,
    private readonly writer: CaptureWriter | undefined,
    private readonly flags: Flags,
  ) {}

  /** `alsoRead` are other inputs that -w must not overwrite. */
  static async open(
    files: readonly string[],
    flags: Flags,
    { chunkBytes, alsoRead = [] }: { chunkBytes?: number; alsoRead?: readonly string[] } = {},
  ): Promise<Run> {
    const paths = [...(flags.read ?? []), ...files];
    decodeOptions(flags);
    const live = await openInterface(paths, flags);
    const source = live ?? (await openAndTellOfWait(paths, chunkBytes));
    try {
      const writer =
        flags.write === undefined
          ? undefined
          : new CaptureWriter(flags.write, [...paths, ...alsoRead], { isLive: live !== undefined });
      return new Run(paths, source, live, writer, flags);
    } catch (error) {
      source.close();
      throw error;
    }
  }

  /** Whether the input goes on until someone stops it. */
  get isStreaming(): boolean {
    return this.source.progress === undefined;
  }

  analyser(options: AnalysisOptions, listener: (event: TimelineEvent) => void): Analyser {
    return new Analyser(
      {
        ...this.flags,
        ports: this.flags.port,
        views: this.flags.view && [this.flags.view],
        maxMessages: this.flags.count,
        isEndless: this.live !== undefined,
        ...options,
      },
      listener,
    );
  }

  stop(): void {
    this.wasInterrupted = !this.isStreaming;
    this.stopping.abort();
    this.source.close();
  }

  /** Reads to the end. `pause` is called after each turn and before any wait for input, and may hold the reading back. */
  async read(analyser: Analyser, pause: () => Promise<void> | void): Promise<void> {
    const { source, writer, live, isStreaming } = this;
    const save = writer && ((frame: Frame): void => writer.write(frame));
    if (!live) analyser.reader.onBgpFrame = save;
    const timer =
      this.flags.duration === undefined ? undefined : setTimeout(() => this.stop(), this.flags.duration * 1000);
    try {
      for (let turnEnd = 0; !analyser.isDone && (await source.fill()); ) {
        analyser.drain(source, live && save);
        const isTurnOver = process.uptime() >= turnEnd;
        if (!isTurnOver && !isStreaming) continue;
        writer?.flush();
        await pause();
        if (!isTurnOver) continue;
        await new Promise(setImmediate);
        turnEnd = process.uptime() + TURN_SECONDS;
      }
      writer?.close();
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.failure = error;
    } finally {
      clearTimeout(timer);
      source.close();
    }
    analyser.end(source.findings);
    const corruption = source.findings.find(({ id }) => id === 'capture.corrupt');
    if (corruption) this.failure ??= new UserError(corruption.message);
    if (analyser.failure) this.failure ??= new UserError(`${analyser.failure.message} (${analyser.failure.id})`);
  }

  /** The closing words on standard error, and the exit code if the input failed. */
  async conclude(): Promise<void> {
    if (this.live) tell(await this.live.finish());
    if (!this.failure) return;
    tell(this.failure.message);
    process.exitCode = EXIT.failed;
  }

  /** Reads to the end for a command that prints: with a progress bar, and stopping cleanly on Ctrl-C. */
  async readInto(analyser: Analyser, output: Output, beforeWait?: () => void): Promise<void> {
    const stop = (): void => this.stop();
    for (const signal of STOP_SIGNALS) process.once(signal, stop);
    if (this.live) tell(this.live.description);
    // A closed pipe must not leave a saved file incomplete.
    output.outlastsReader ||= this.writer !== undefined && !this.isStreaming;
    await this.read(analyser, async () => {
      beforeWait?.();
      await output.drained(this.stopping.signal);
      progressBar.update(this.source.progress, analyser.frames);
    });
    progressBar.clear();
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
    if (this.wasInterrupted)
      this.failure ??= new UserError(`stopped after frame ${analyser.frames}, before the end of the input`);
  }
}

/** A pipe cannot be opened before its first bytes, which tell the format. */
function openAndTellOfWait(paths: readonly string[], chunkBytes: number | undefined): Promise<FrameSource> {
  const timer = setTimeout(() => {
    if (process.stderr.isTTY) tell('waiting for the pipe to deliver a capture (tcpdump needs -U -w -)');
  }, SILENT_PIPE_MILLISECONDS);
  return openFiles(paths, chunkBytes).finally(() => clearTimeout(timer));
}

async function openInterface(paths: readonly string[], flags: Flags): Promise<Live | undefined> {
  if (flags.bmpListen !== undefined) {
    if (paths.length > 0 || flags.interface !== undefined)
      throw new UserError('--bmp-listen is a source of its own: give no file or interface with it');
    const { host, port } = parseListenAddress(flags.bmpListen);
    return BmpListener.open(host, port);
  }
  if (flags.interface === undefined) {
    if (paths.length === 0)
      throw new UserError(
        'no source: name a capture file, - for standard input, -i INTERFACE or --bmp-listen PORT (see --help)',
      );
    if (flags.captureFilter !== undefined) throw new UserError('-f is for live capture; to filter a file use -Y');
    if (flags.backend !== undefined) throw new UserError('--backend is for live capture, with -i');
    return undefined;
  }
  if (paths.length > 0) throw new UserError('give either files or -i, not both');
  return openLive(flags.interface, {
    backend: flags.backend,
    filter: flags.captureFilter,
    ports: [...new Set([BGP_PORT, ...(flags.port ?? []), ...(flags.bmp ? USUAL_BMP_PORTS : [])])],
  });
}
