import { cutShort, DecodeError, damaged, type ReadCompressed } from './decoder.js';
import { type WasmExports, WasmPool } from './wasm.js';

/** XZ Embedded, the decoder of the Linux kernel. */
interface XzEmbedded extends WasmExports {
  create_context(): number;
  destroy_context(context: number): void;
  /** A length of 0 says that the input has ended. */
  supply_input(context: number, length: number): void;
  get_next_output(context: number): number;
}

const pool = new WasmPool<XzEmbedded>('xz-decompress');

/** The words at the start of a context. */
const WORD = { bufferSize: 0, input: 1, inputPosition: 2, output: 4, outputPosition: 5, count: 6 } as const;
/** `enum xz_ret` in xz.h. */
const RESULT = { ok: 0, end: 1, noMemory: 3, memoryLimit: 4, options: 6, noProgress: 8 } as const;

function errorOf(result: number): DecodeError {
  if (result === RESULT.noProgress) return cutShort();
  if (result === RESULT.options) return new DecodeError('unsupported', 'it uses SHA-256 or a special filter');
  if (result === RESULT.noMemory || result === RESULT.memoryLimit)
    return new DecodeError('unsupported', 'its dictionary is too large');
  return damaged('the compressed data or its checksum is damaged');
}

export async function* xz(read: ReadCompressed): AsyncGenerator<Uint8Array, void> {
  const library = pool.take();
  const context = library.create_context();
  // The memory moves when it grows, so no view of it is kept.
  const words = (): Uint32Array => new Uint32Array(library.memory.buffer, context, WORD.count);
  const size = words()[WORD.bufferSize];
  try {
    for (let rest: Buffer = Buffer.alloc(0); ; ) {
      if (rest.length === 0) rest = await read();
      const bytes = rest.subarray(0, size);
      rest = rest.subarray(size);
      new Uint8Array(library.memory.buffer).set(bytes, words()[WORD.input]);
      library.supply_input(context, bytes.length);
      for (let hasMore = true; hasMore; ) {
        words()[WORD.outputPosition] = 0;
        const result = library.get_next_output(context);
        if (result !== RESULT.ok && result !== RESULT.end) throw errorOf(result);
        const produced = words()[WORD.outputPosition];
        hasMore = words()[WORD.inputPosition] < bytes.length || produced === size;
        yield new Uint8Array(library.memory.buffer, words()[WORD.output], produced);
        if (result === RESULT.end) return;
      }
    }
  } finally {
    library.destroy_context(context);
    pool.giveBack(library);
  }
}
