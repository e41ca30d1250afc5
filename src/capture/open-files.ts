import { UserError } from '../base/errors.js';
import { openPath, STDIN } from './byte-input.js';
import { type OpenText, openCapture } from './file-source.js';
import type { FrameSource } from './frame.js';
import { MergedSource } from './merge.js';

function openOne(path: string, chunkBytes?: number, openText?: OpenText): Promise<FrameSource> {
  if (path === STDIN && process.stdin.isTTY)
    throw new UserError('standard input is a terminal; pipe a capture into it, or name a file');
  return openCapture(path === STDIN ? 'standard input' : path, openPath(path), chunkBytes, openText);
}

/** The frames of one or more capture files, merged by time. `-` is standard input. */
export async function openFiles(
  paths: readonly string[],
  chunkBytes?: number,
  openText?: OpenText,
): Promise<FrameSource> {
  if (paths.indexOf(STDIN) !== paths.lastIndexOf(STDIN)) throw new UserError('standard input can be read only once');
  const sources: FrameSource[] = [];
  try {
    for (const path of paths) sources.push(await openOne(path, chunkBytes, openText));
  } catch (error) {
    for (const source of sources) source.close();
    throw error;
  }
  return sources.length === 1 ? sources[0] : new MergedSource(sources);
}
