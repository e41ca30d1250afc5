import { openInput } from '../answers/input.js';
import { Proposal } from '../answers/proposal.js';
import { type Question, readAll } from '../answers/read.js';
import { finish } from '../answers/work.js';
import { UserError } from '../base/errors.js';
import type { Frame, FrameSource } from '../capture/frame.js';
import { BmpListener, parseListenAddress } from '../capture/live/bmp-listener.js';
import { type LiveSource, openLive } from '../capture/live/live-source.js';
import { holdsData } from '../capture/output-file.js';
import { parseRing, RingWriter } from '../capture/ring-writer.js';
import { CaptureWriter, type FrameWriter } from '../capture/writer.js';
import { Analyser, type Stop } from '../diagnosis/analyser.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import type { AnalysisOptions } from '../model/options.js';
import { BGP_PORT } from '../sources/frame-reader.js';
import { textSource } from '../sources/text/source.js';
import { warnOfInputFindings } from './input-warnings.js';
import { decodeOptions, type Protected } from './options.js';
import { progressBar } from './progress.js';
import type { SourceFlags } from './source-options.js';
import { EXIT, type Output, warn } from './terminal-output.js';

/** A source that goes on until it is stopped. */
type Live = LiveSource | BmpListener;

type Flags = Omit<SourceFlags, 'timeFormat'> & { readonly protect?: Protected };

/** The kernel's filter needs ports. RFC 7854 assigns none. */
const USUAL_BMP_PORTS = [1790, 5000, 11019];
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const SILENT_PIPE_MILLISECONDS = 3000;
/** How long the answer from an interrupted file may take, so that Ctrl-C ends the command within a second. */
const INTERRUPTED_ANSWER_MILLISECONDS = 600;

const hasSource = (files: readonly string[], flags: Flags): boolean =>
  files.length > 0 || (flags.read ?? flags.interface ?? flags.bmpListen) !== undefined;

/** The rules of `--rule`, where they join a source. Without one, `Run` reads them as the source. */
export async function proposalOf(files: readonly string[], flags: Flags): Promise<Proposal | undefined> {
  return flags.rule && hasSource(files, flags) ? Proposal.of(flags.rule, flags) : undefined;
}

/** A part of a file must not replace an older, whole one. A corrupt input has no more to give, so it may make a new one. */
export const maySave = (stop: Stop | undefined, path: string): boolean =>
  !stop || (stop.cause === 'corrupt' && !holdsData(path));

/** One pass over a source: opens it, analyses it, saves it if asked, and says how that went. */
export class Run {
  private current: Analyser | undefined = undefined;
  private deadline: NodeJS.Timeout | undefined = undefined;
  private readonly stopping = new AbortController();

  private constructor(
    readonly paths: readonly string[],
    readonly source: FrameSource,
    readonly live: Live | undefined,
    private readonly writer: FrameWriter | undefined,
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
    const ring = flags.ringBuffer && parseRing(flags.ringBuffer);
    if (ring && (flags.write === undefined || (flags.interface ?? flags.bmpListen) === undefined))
      throw new UserError('-b rotates the files of a live capture: use it with -w FILE, and -i or --bmp-listen');
    const typed =
      flags.rule && !hasSource(files, flags) ? textSource(flags.rule, { ...flags, isProposed: true }) : undefined;
    const live = typed ? undefined : await openInterface(paths, flags);
    const source = typed ?? live ?? (await openWithNotice(paths, flags, chunkBytes));
    try {
      const { write } = flags;
      const isLive = live !== undefined;
      const writer =
        write === undefined
          ? undefined
          : ring
            ? new RingWriter(write, ring)
            : new CaptureWriter(write, [...paths, ...alsoRead, ...(flags.protect?.files ?? [])], { isLive });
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

  /** Why the input was not read to its end. What came before still stands. */
  get failure(): Stop | undefined {
    return this.current?.stop;
  }

  analyser(options: AnalysisOptions, listener: (event: TimelineEvent) => void): Analyser {
    const { flags, live } = this;
    const given = {
      ports: flags.port,
      views: flags.view && [flags.view],
      maxMessages: flags.count,
      isEndless: live !== undefined,
    };
    this.current = new Analyser({ ...flags, ...given, ...options }, listener);
    return this.current;
  }

  /** For a stream this is the normal end. For a file it is an interruption. */
  stop(): void {
    const { current } = this;
    if (!this.isStreaming && !this.stopping.signal.aborted)
      current?.stopEarly('interrupted', `stopped after frame ${current.frames}, before the end of the input`);
    this.stopping.abort();
    this.source.close();
  }

  /** Reads to the end. `pause` is called after each turn and before any wait for input, and may hold the reading back. */
  async read(analyser: Analyser, pause: () => Promise<void> | void): Promise<void> {
    const { source, writer, live, flags } = this;
    const save = writer && ((frame: Frame): void => writer.write(frame));
    if (!live) analyser.reader.onBgpFrame = save;
    const timer = flags.duration === undefined ? undefined : setTimeout(() => this.stop(), flags.duration * 1000);
    let isSaved = false;
    try {
      await readAll(source, analyser, {
        onFrame: live && save,
        afterTurn() {
          writer?.flush();
          return pause();
        },
        beforeEnd() {
          if (!live && flags.write !== undefined && !maySave(analyser.stop, flags.write)) return;
          writer?.close();
          isSaved = true;
        },
      });
    } finally {
      clearTimeout(timer);
      writer?.abandon();
      this.stopping.abort();
    }
    if (writer && isSaved && !live && analyser.isDone && !analyser.stop && flags.count === undefined)
      warn(`${flags.write} ends where the reading stopped, soon after the chosen moment`);
    if (writer && !live && !isSaved && analyser.stop?.cause !== 'error') warn(`${flags.write} was not written`);
  }

  /** The closing words on standard error, and the exit code if the input failed. */
  async conclude(): Promise<void> {
    if (this.live) warn(await this.live.finish());
    clearTimeout(this.deadline);
    if (!this.failure) return;
    warn(this.failure.message);
    process.exitCode = EXIT.failed;
  }

  /** Reads to the end for a command that prints: with a progress bar, and stopping cleanly on Ctrl-C. */
  async readInto(analyser: Analyser, output: Output, beforeWait?: () => void): Promise<void> {
    if (this.live) warn(this.live.description);
    // A closed pipe must not leave a saved file incomplete.
    output.outlastsReader ||= this.writer !== undefined && !this.isStreaming;
    const pause = async (): Promise<void> => {
      beforeWait?.();
      await output.drained(this.stopping.signal);
      progressBar.update(this.source.progress, analyser.frames);
    };
    await this.untilSignal(
      output,
      () => this.read(analyser, pause),
      () => this.stop(),
    );
  }

  /** During `read`, a signal calls `stop`, and what was read is still answered. At other times it ends the process. */
  async untilSignal<Result>(output: Output, read: () => Promise<Result>, stop: () => void): Promise<Result> {
    const onSignal = (): void => {
      stop();
      if (this.failure) this.deadline ??= setTimeout(() => this.giveUp(output), INTERRUPTED_ANSWER_MILLISECONDS);
    };
    for (const signal of STOP_SIGNALS) process.once(signal, onSignal);
    try {
      return await read();
    } finally {
      progressBar.clear();
      for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
    }
  }

  /** Reads to the end, and answers. */
  async ask<Answer>(
    question: Question<Answer>,
    output: Output,
    warnsOfInput = true,
  ): Promise<{ answer: Answer; analyser: Analyser }> {
    const analyser = this.analyser(question.options, (event) => {
      question.observe(event, analyser);
      if (warnsOfInput) warnOfInputFindings(event);
    });
    await this.readInto(analyser, output);
    return { answer: await finish(question.answer(analyser)), analyser };
  }

  private giveUp(output: Output): void {
    output.note('interrupted: this answer is incomplete');
    output.flush();
    warn(this.failure?.message ?? 'interrupted');
    process.exit(EXIT.failed);
  }
}

/** A pipe cannot be opened before its first bytes, which tell the format. */
function openWithNotice(paths: readonly string[], flags: Flags, chunkBytes: number | undefined): Promise<FrameSource> {
  const timer = setTimeout(() => {
    if (process.stderr.isTTY) warn('waiting for the pipe to deliver a capture (tcpdump needs -U -w -)');
  }, SILENT_PIPE_MILLISECONDS);
  return openInput(paths, flags, chunkBytes).finally(() => clearTimeout(timer));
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
        'no source: name a file, - for standard input, -i INTERFACE or --bmp-listen PORT (see --help)',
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
