import { load, loadAfresh } from '../base/package.js';
import { type ByteInput, ChunkedInput } from './byte-input.js';
import { GzipInput } from './gzip-input.js';

type Chunks = AsyncIterable<Uint8Array>;

/** Small reads keep what one of them can expand to small too. */
const READ_BYTES = 4096;

async function* zstd(chunks: Chunks): Chunks {
  const ready: Uint8Array[] = [];
  const decoder = new (load('fzstd').Decompress)((data) => ready.push(data));
  try {
    for await (const chunk of chunks) {
      decoder.push(chunk);
      yield* ready.splice(0);
    }
    decoder.push(new Uint8Array(0), true);
  } finally {
    yield* ready;
  }
}

async function* bzip2(chunks: Chunks): Chunks {
  const ready: Uint8Array[] = [];
  let failure: unknown;
  const decoder = load('unbzip2-stream')()
    .on('data', (data: Buffer) => ready.push(data))
    .on('error', (error) => {
      failure ??= error;
    });
  for await (const chunk of chunks) {
    decoder.write(chunk);
    yield* ready.splice(0);
    if (failure) throw failure;
  }
  decoder.end();
  yield* ready;
  if (failure) throw failure;
}

async function* xz(chunks: Chunks): Chunks {
  const iterator = chunks[Symbol.asyncIterator]();
  const compressed = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const { value } = await iterator.next();
        if (value) controller.enqueue(value);
        else controller.close();
      },
    },
    { highWaterMark: 0 },
  );
  // The package decodes one stream at a time and makes the others wait, so each file gets a copy of its own.
  const { XzReadableStream } = loadAfresh('xz-decompress');
  for await (const chunk of new XzReadableStream(compressed) as unknown as Chunks) yield Buffer.from(chunk);
}

/** By the bytes that a file starts with. A zstd file may start with a frame that is to be skipped. */
const FORMATS: readonly (readonly [RegExp, string, (chunks: Chunks) => Chunks])[] = [
  [/^(28b52ffd|5.2a4d18)/, 'zstd', zstd],
  [/^425a683[1-9](314159|177245)/, 'bzip2', bzip2],
  [/^fd377a585a00/, 'xz', xz],
];

class DecodedInput extends ChunkedInput {
  damage: ByteInput['damage'];
  private readonly chunks: AsyncIterator<Uint8Array>;
  private isAtEnd = false;
  /** A failure to read, as opposed to one to decode. */
  private failure: unknown;

  constructor(
    private readonly inner: ByteInput,
    head: Buffer,
    private readonly name: string,
    decode: (chunks: Chunks) => Chunks,
  ) {
    super();
    this.chunks = decode(this.compressed(head))[Symbol.asyncIterator]();
  }

  get progress(): number | undefined {
    return this.inner.progress;
  }

  protected async nextChunk(): Promise<Uint8Array | undefined> {
    try {
      return (await this.chunks.next()).value;
    } catch (error) {
      if (this.failure) throw this.failure;
      const cause = this.isAtEnd ? 'unexpected end of file' : error instanceof Error ? error.message : 'bad data';
      this.damage = { kind: this.isAtEnd ? 'truncated' : 'corrupt', cause: `${this.name}: ${cause}` };
      return undefined;
    }
  }

  close(): void {
    this.inner.close();
  }

  private async *compressed(head: Buffer): Chunks {
    for (let at = 0; at < head.length; at += READ_BYTES) yield head.subarray(at, at + READ_BYTES);
    for (;;) {
      const chunk = Buffer.allocUnsafeSlow(READ_BYTES);
      const got = await this.inner.read(chunk, 0, READ_BYTES).catch((error) => {
        this.failure = error;
        throw error;
      });
      this.isAtEnd = got === 0;
      if (this.isAtEnd) return;
      yield chunk.subarray(0, got);
    }
  }
}

/** The input decompressed, if `head`, which has been read from it, shows it to be compressed. */
export function decompressed(input: ByteInput, head: Buffer): ByteInput | undefined {
  const start = head.toString('hex', 0, 8);
  if (start.startsWith('1f8b')) return new GzipInput(input, head);
  const format = FORMATS.find(([magic]) => magic.test(start));
  return format && new DecodedInput(input, head, format[1], format[2]);
}
