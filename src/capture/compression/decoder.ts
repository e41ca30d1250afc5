/** Gives the next compressed bytes, at most `READ_BYTES` of them, and an empty buffer at the end. */
export type ReadCompressed = () => Promise<Buffer>;
export const READ_BYTES = 64 << 10;

/**
 * Yields the data in chunks of bounded size, and may reuse a chunk's memory for the next one.
 * It yields an empty chunk while it works through input that gives no data, so that it can be stopped.
 */
export type Decoder = (read: ReadCompressed) => AsyncGenerator<Uint8Array, void>;

/** Why a decoder cannot go on. `unsupported`: the file may be sound, but uses an option that the decoder lacks. */
export class DecodeError extends Error {
  constructor(
    readonly kind: 'truncated' | 'corrupt' | 'unsupported',
    message: string,
  ) {
    super(message);
  }
}

/* In gzip, xz and zstd a checksum follows the data, so damage is found after some of that data has been used. */

export const cutShort = (): DecodeError =>
  new DecodeError('truncated', 'the data ends before its checksum, so it could not be verified');

export const damaged = (what: string): DecodeError =>
  new DecodeError('corrupt', `${what}, so what was read from this file may also be wrong`);
