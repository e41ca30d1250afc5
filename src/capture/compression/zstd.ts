import { cutShort, DecodeError, damaged, READ_BYTES, type ReadCompressed } from './decoder.js';
import { type WasmExports, WasmPool } from './wasm.js';

/** The streaming interface of libzstd, the reference decoder of RFC 8878. */
interface Libzstd extends WasmExports {
  malloc(bytes: number): number;
  free(address: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /** 0 at the end of a frame whose checksum is right, above 0 inside a frame, and below 0 for an error. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

const pool = new WasmPool<Libzstd>('zstddec/stream', { env: { emscripten_notify_memory_growth() {} } });

const OUTPUT_BYTES = 1 << 20;
/** A ZSTD_inBuffer and then a ZSTD_outBuffer: each is an address, a size and a position. */
const WORD = { inputPosition: 2, output: 3, outputPosition: 5, count: 6 } as const;
const DEFAULT_WINDOW_LIMIT = 2 ** 27 + 1;
const LARGEST_WINDOW = 2 ** 30;

/** The codes are those of zstd_errors.h. */
function errorOf(code: number): DecodeError {
  if (code === 16 || code === 64) return new DecodeError('unsupported', 'its window is too large');
  if (code === 32) return new DecodeError('unsupported', 'it needs a dictionary, which zstd takes with -D');
  return damaged(code === 22 ? 'the checksum is wrong' : 'the compressed data is damaged');
}

/** Allows `zstd --long=30`. This build lacks the function that sets the limit, so the field is found by its default. */
function raiseWindowLimit({ memory }: Libzstd, context: number): void {
  const words = new Uint32Array(memory.buffer, context);
  words[words.indexOf(DEFAULT_WINDOW_LIMIT)] = LARGEST_WINDOW;
}

export async function* zstd(read: ReadCompressed): AsyncGenerator<Uint8Array, void> {
  const library = pool.take();
  const context = library.ZSTD_createDCtx();
  raiseWindowLimit(library, context);
  const buffers = library.malloc(4 * WORD.count + READ_BYTES + OUTPUT_BYTES);
  const input = buffers + 4 * WORD.count;
  const output = input + READ_BYTES;
  // The memory moves when it grows, so no view of it is kept.
  const words = (): Uint32Array => new Uint32Array(library.memory.buffer, buffers, WORD.count);
  try {
    let status = 0;
    for (let bytes = await read(); bytes.length > 0; bytes = await read()) {
      new Uint8Array(library.memory.buffer).set(bytes, input);
      words().set([input, bytes.length, 0, output, OUTPUT_BYTES]);
      for (let hasMore = true; hasMore; ) {
        words()[WORD.outputPosition] = 0;
        status = library.ZSTD_decompressStream(context, buffers + 4 * WORD.output, buffers);
        if (status < 0) throw errorOf(-status);
        const produced = words()[WORD.outputPosition];
        hasMore = words()[WORD.inputPosition] < bytes.length || (produced === OUTPUT_BYTES && status > 0);
        yield new Uint8Array(library.memory.buffer, output, produced);
      }
    }
    if (status > 0) throw cutShort();
  } finally {
    library.free(buffers);
    library.ZSTD_freeDCtx(context);
    pool.giveBack(library);
  }
}
