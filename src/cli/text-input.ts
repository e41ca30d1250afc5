import { UserError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { type ByteInput, openPath, STDIN } from '../capture/byte-input.js';
import { decodePastedText } from '../sources/paste/pasted-hex.js';
import { tell } from './terminal-output.js';

const CHUNK_BYTES = 1 << 16;

/** All of an input as text. `head` has been read from it already. */
export async function readRest(input: ByteInput, head: Buffer = Buffer.alloc(0)): Promise<string> {
  const chunks = [head];
  try {
    for (let size = head.length, got = 1; got > 0; size += got) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      got = await input.read(chunk, 0, CHUNK_BYTES);
      chunks.push(got < CHUNK_BYTES ? Buffer.from(chunk.subarray(0, got)) : chunk);
      if (size + got > LIMITS.pastedBytes)
        throw new UserError(`the input is over ${LIMITS.pastedBytes >> 20} MiB; split it, or pick its lines with grep`);
    }
  } finally {
    input.close();
  }
  return decodePastedText(Buffer.concat(chunks));
}

/** The text of a command's arguments, or else of a file, or else of standard input. */
export async function readText(words: readonly string[], path: string | undefined, prompt: string): Promise<string> {
  const isGiven = words.length > 0 && words.join('') !== STDIN;
  if (isGiven && path !== undefined) throw new UserError('give either the text or -r FILE, not both');
  if (isGiven) return words.join(' ');
  if ((path ?? STDIN) === STDIN && process.stdin.isTTY) tell(`${prompt}, then press Ctrl-D`);
  return readRest(openPath(path ?? STDIN));
}
