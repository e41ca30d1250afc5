import { IterableInput } from '../../src/capture/byte-input.ts';
import { openCapture } from '../../src/capture/file-source.ts';
import { MergedSource } from '../../src/capture/merge.ts';
import { Analyser } from '../../src/diagnosis/analyser.ts';

/** Reads the files of a source together. */
export async function analyse({ files, options }, more = {}, listener = () => {}) {
  const analyser = new Analyser({ ...options, ...more }, listener);
  const inputs = files.map((file) => ({
    canReopen: true,
    open: () => openCapture('scenario', new IterableInput([file]), file.length + 1),
  }));
  const source = await MergedSource.open(inputs);
  while (!analyser.isDone && (await source.fill())) analyser.drain(source);
  analyser.end(source.findings);
  return analyser;
}
