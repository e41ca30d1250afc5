import { load } from '../../base/package.js';
import { cutShort, DecodeError, damaged, type ReadCompressed } from './decoder.js';

/** zlib drops the output of the write that fails, so small writes lose little before the damage. */
const WRITE_BYTES = 4096;
const TRAILER_BYTES = 8;

/** What may be the trailer is a piece of its own: a wrong checksum must not take the last data with it. */
function* piecesOf(bytes: Buffer): Generator<Buffer> {
  const trailer = Math.max(0, bytes.length - TRAILER_BYTES);
  for (let at = 0; at < trailer; at += WRITE_BYTES) yield bytes.subarray(at, Math.min(at + WRITE_BYTES, trailer));
  yield bytes.subarray(trailer);
}

export async function* gzip(read: ReadCompressed): AsyncGenerator<Uint8Array, void> {
  const inflated: Buffer[] = [];
  let failure: DecodeError | undefined;
  let resume = (): void => {};
  const gunzip = load('node:zlib')
    .createGunzip()
    .on('data', (chunk: Buffer) => inflated.push(chunk))
    .on('error', ({ code, message }: NodeJS.ErrnoException) => {
      failure = code === 'Z_BUF_ERROR' ? cutShort() : damaged(message);
    })
    .on('close', () => resume());
  const inflate = (piece: Buffer): Promise<void> =>
    new Promise((resolve) => {
      resume = resolve;
      if (gunzip.destroyed) resolve();
      else if (piece.length === 0) gunzip.end();
      else gunzip.write(piece, () => resolve());
    });
  try {
    for (let given = 0, isAtEnd = false; !isAtEnd; ) {
      const bytes = await read();
      isAtEnd = bytes.length === 0;
      for (const piece of piecesOf(bytes)) {
        // At a zero byte between two members, zlib takes all the rest for padding and ignores it.
        if (gunzip.bytesWritten === given) await inflate(piece);
        given += piece.length;
        yield* inflated.length > 0 ? inflated.splice(0) : [Buffer.alloc(0)];
        if (failure) throw failure;
        const ignored = piece.subarray(Math.max(0, piece.length - (given - gunzip.bytesWritten)));
        if (ignored.some(Boolean)) throw new DecodeError('corrupt', 'other bytes follow the compressed data');
      }
    }
  } finally {
    gunzip.destroy();
  }
}
