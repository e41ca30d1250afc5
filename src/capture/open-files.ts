import { statSync } from 'node:fs';
import { UserError } from '../base/errors.js';
import { listFiles, openPath, STDIN } from './byte-input.js';
import { type OpenText, openCapture } from './file-source.js';
import type { FrameSource } from './frame.js';
import { MergedSource } from './merge.js';

/** The frames of one or more files, merged by time. `-` is standard input, and a directory stands for its files. */
export async function openFiles(
  paths: readonly string[],
  chunkBytes?: number,
  openText?: OpenText,
): Promise<FrameSource> {
  if (paths.indexOf(STDIN) !== paths.lastIndexOf(STDIN)) throw new UserError('standard input can be read only once');
  if (paths.includes(STDIN) && process.stdin.isTTY)
    throw new UserError('standard input is a terminal; pipe a capture into it, or name a file');
  const inputs = listFiles(paths).map((path) => ({
    open: (bytes?: number) => openCapture(path === STDIN ? 'standard input' : path, openPath(path), bytes, openText),
    canReopen: path !== STDIN && statSync(path, { throwIfNoEntry: false })?.isFile() === true,
  }));
  return inputs.length === 1 ? inputs[0].open(chunkBytes) : MergedSource.open(inputs, chunkBytes);
}
