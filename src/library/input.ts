import { UserError } from '../base/errors.js';
import { IterableInput } from '../capture/byte-input.js';
import { openCapture } from '../capture/file-source.js';
import type { FrameSource } from '../capture/frame.js';
import { openFiles } from '../capture/open-files.js';
import { Analyser } from '../diagnosis/analyser.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import type { AnalysisOptions, DecodeOptions } from '../model/options.js';

export interface CaptureOptions extends DecodeOptions {
  /** TCP ports to take for BGP besides 179. */
  readonly ports?: readonly number[];
  /** Also read the BMP connections of a packet capture. */
  readonly bmp?: boolean;
}

/** A path, several paths to merge by time, a capture's bytes, or a stream of them. */
export type CaptureInput = string | readonly string[] | Uint8Array | AsyncIterable<Uint8Array>;

export function openInput(input: CaptureInput): Promise<FrameSource> {
  if (input instanceof Uint8Array) return openCapture('the capture', new IterableInput([input]));
  if (typeof input === 'string') return openFiles([input]);
  return Symbol.asyncIterator in input ? openCapture('the capture', new IterableInput(input)) : openFiles(input);
}

/** An answer from part of the input would pass for the whole, so damage throws. */
export async function analyseWhole(
  input: CaptureInput,
  options: AnalysisOptions,
  listener: (event: TimelineEvent) => void = () => {},
): Promise<Analyser> {
  const source = await openInput(input);
  const analyser = new Analyser(options, listener);
  try {
    while (!analyser.isDone && (await source.fill())) analyser.drain(source);
  } finally {
    source.close();
  }
  analyser.end(source.findings);
  const failure = source.findings.find(({ id }) => id === 'capture.corrupt') ?? analyser.failure;
  if (failure) throw new UserError(failure.message);
  return analyser;
}
