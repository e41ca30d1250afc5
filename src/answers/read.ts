import { UserError } from '../base/errors.js';
import { uptime } from '../base/time.js';
import type { Frame, FrameSource } from '../capture/frame.js';
import type { Analyser } from '../diagnosis/analyser.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import type { AnalysisOptions } from '../model/options.js';
import type { Work } from './work.js';

/** What someone wants to know of a source. The command and the library read it under `options`, and then ask. */
export interface Question<Answer> {
  readonly options: AnalysisOptions;
  observe(event: TimelineEvent, analyser: Analyser): void;
  answer(analyser: Analyser): Work<Answer>;
}

export interface ReadHooks {
  onFrame?(frame: Frame): void;
  /** Called after each turn, and so before any wait for input. It may hold the reading back. */
  afterTurn?(): Promise<void> | void;
  /** Called after the last frame. */
  beforeEnd?(): void;
}

/** A file is read without ever waiting, so timers, signals and keys get their turn this often. */
const TURN_MILLISECONDS = 8;

/**
 * The one read loop. It yields after each turn. Bad input does not throw: it is left in `analyser.stop`, and
 * what came before it still stands.
 */
export async function* readTurns(source: FrameSource, analyser: Analyser, hooks: ReadHooks = {}): AsyncGenerator<void> {
  const isStreaming = source.progress === undefined;
  try {
    let turnEnd = 0;
    for (let hasMore = false; !analyser.isDone && (hasMore || (await source.fill())); ) {
      hasMore = analyser.drain(source, hooks.onFrame, turnEnd);
      const isTurnOver = hasMore || uptime() >= turnEnd;
      if (!isTurnOver && !isStreaming) continue;
      await hooks.afterTurn?.();
      yield;
      if (!isTurnOver) continue;
      await new Promise(setImmediate);
      turnEnd = uptime() + TURN_MILLISECONDS;
    }
    const corruption = source.findings.find(({ id }) => id === 'capture.corrupt');
    if (corruption) analyser.stopEarly('corrupt', corruption.message);
    hooks.beforeEnd?.();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    analyser.stopEarly('error', error.message);
  } finally {
    source.close();
  }
  analyser.end(source.findings);
  yield;
}

export async function readAll(source: FrameSource, analyser: Analyser, hooks?: ReadHooks): Promise<void> {
  for await (const _ of readTurns(source, analyser, hooks));
}
