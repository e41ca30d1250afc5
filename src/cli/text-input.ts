import { existsSync } from 'node:fs';
import { UserError } from '../base/errors.js';
import { printable } from '../base/text.js';
import { openPath, STDIN } from '../capture/byte-input.js';
import { decompressed } from '../capture/compression/decompressed-input.js';
import { readAll } from '../sources/text/source.js';
import { EXIT, warn } from './terminal-output.js';

/** Enough to recognise a compressed file. */
const HEAD_BYTES = 16;

async function readFile(path: string): Promise<string> {
  const raw = openPath(path);
  const buffer = Buffer.alloc(HEAD_BYTES);
  let size = 0;
  for (let got = 1; got > 0 && size < HEAD_BYTES; size += got) got = await raw.read(buffer, size, HEAD_BYTES - size);
  const head = buffer.subarray(0, size);
  const name = path === STDIN ? 'standard input' : printable(path);
  const unpacked = decompressed(name, raw, head);
  const { text, findings } = await readAll(name, unpacked ?? raw, unpacked ? Buffer.alloc(0) : head);
  for (const { message } of findings) {
    warn(message);
    process.exitCode = EXIT.failed;
  }
  return text;
}

/** One word is a file's name if it is no hex, and there is such a file or the word ends as file names do. */
function isFileName(word: string): boolean {
  return (
    !/^[\da-f]+$/i.test(word) &&
    (existsSync(word) || /^\S{1,255}\.(?:txt|log|conf|cfg|json|hex|gz)(?:\.\d+)?$/i.test(word))
  );
}

/** The text of a command's arguments, or else of the file that they or -r name, or else of standard input. */
export async function readText(words: readonly string[], path: string | undefined, prompt: string): Promise<string> {
  const isGiven = words.length > 0 && words.join('') !== STDIN;
  if (isGiven && path !== undefined) throw new UserError('give either the text or -r FILE, not both');
  if (isGiven && words.length > 1 && words.every(isFileName)) throw new UserError('name one file at a time');
  if (isGiven) return words.length === 1 && isFileName(words[0]) ? readFile(words[0]) : words.join(' ');
  if ((path ?? STDIN) === STDIN && process.stdin.isTTY) warn(`${prompt}, then press Ctrl-D`);
  return readFile(path ?? STDIN);
}
