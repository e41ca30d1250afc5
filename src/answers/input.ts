import { UserError } from '../base/errors.js';
import { IterableInput } from '../capture/byte-input.js';
import { openCapture } from '../capture/file-source.js';
import type { FrameSource } from '../capture/frame.js';
import { openFiles } from '../capture/open-files.js';
import { Analyser } from '../diagnosis/analyser.js';
import type { AnalysisOptions } from '../model/options.js';
import { type TextOptions, textOpener } from '../sources/text/source.js';
import { type Question, readAll } from './read.js';
import { finish } from './work.js';

/** A path, several paths to merge by time, a file's bytes, or a stream of them. */
export type CaptureInput = string | readonly string[] | Uint8Array | AsyncIterable<Uint8Array>;

/** With `text`, a text is a source too. */
export function openInput(input: CaptureInput, text?: TextOptions, chunkBytes?: number): Promise<FrameSource> {
  const openText = text && textOpener(text, Array.isArray(input) && input.length > 1);
  const open = (chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<FrameSource> =>
    openCapture('the capture', new IterableInput(chunks), chunkBytes, openText);
  if (input instanceof Uint8Array) return open([input]);
  if (typeof input === 'string') return openFiles([input], chunkBytes, openText);
  return Symbol.asyncIterator in input ? open(input) : openFiles(input, chunkBytes, openText);
}

/** Reads the whole input and answers. A program could take an answer from a part for the whole, so damage throws. */
export async function ask<Answer>(
  input: CaptureInput,
  options: AnalysisOptions & TextOptions,
  question: Question<Answer>,
): Promise<Answer> {
  const analyser: Analyser = new Analyser({ ...options, ...question.options }, (event) =>
    question.observe(event, analyser),
  );
  await readAll(await openInput(input, options), analyser);
  if (analyser.stop) throw new UserError(analyser.stop.message);
  return finish(question.answer(analyser));
}
