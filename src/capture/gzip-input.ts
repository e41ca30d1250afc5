import { load } from '../base/package.js';
import { type ByteInput, ChunkedInput } from './byte-input.js';

/** zlib drops the output of the write that fails, so small writes lose little before the damage. */
const WRITE_BYTES = 4096;
const TRAILER_BYTES = 8;

export class GzipInput extends ChunkedInput {
  damage: ByteInput['damage'];
  private readonly gunzip = load('node:zlib').createGunzip();
  private readonly inflated: Buffer[] = [];
  private ended = false;
  private resume = (): void => {};

  /** `head` is what was read from `inner` to recognise the format. */
  constructor(
    private readonly inner: ByteInput,
    private head: Buffer,
  ) {
    super();
    this.gunzip.on('data', (chunk: Buffer) => this.inflated.push(chunk));
    this.gunzip.on('error', (error: NodeJS.ErrnoException) => {
      this.damage = { kind: error.code === 'Z_BUF_ERROR' ? 'truncated' : 'corrupt', cause: `gzip: ${error.message}` };
    });
    this.gunzip.on('close', () => {
      this.ended = true;
      this.resume();
    });
  }

  get progress(): number | undefined {
    return this.inner.progress;
  }

  protected async nextChunk(): Promise<Buffer | undefined> {
    while (this.inflated.length === 0 && !this.ended) {
      if (this.head.length === 0) {
        const buffer = Buffer.allocUnsafe(16 * WRITE_BYTES);
        this.head = buffer.subarray(0, await this.inner.read(buffer, 0, buffer.length));
      }
      await this.inflateSome();
    }
    return this.inflated.shift();
  }

  private inflateSome(): Promise<void> {
    // What may be the trailer goes in alone: a wrong checksum must not take the last data with it.
    const beforeTrailer = this.head.length - TRAILER_BYTES;
    const piece = this.head.subarray(0, beforeTrailer > 0 ? Math.min(WRITE_BYTES, beforeTrailer) : TRAILER_BYTES);
    this.head = this.head.subarray(piece.length);
    return new Promise((resolve) => {
      this.resume = resolve;
      if (this.ended) resolve();
      else if (piece.length === 0) this.gunzip.end();
      else this.gunzip.write(piece, () => resolve());
    });
  }

  close(): void {
    this.inner.close();
    this.gunzip.destroy();
  }
}
