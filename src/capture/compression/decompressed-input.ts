import { UserError } from '../../base/errors.js';
import { type ByteInput, ChunkedInput, takeTurns } from '../byte-input.js';
import { bzip2 } from './bzip2.js';
import { DecodeError, type Decoder, READ_BYTES } from './decoder.js';
import { gzip } from './gzip.js';
import { xz } from './xz.js';
import { zstd } from './zstd.js';

interface Format {
  readonly name: string;
  /** The first bytes, in hex. */
  readonly magic: RegExp;
  readonly decode: Decoder;
  readonly options?: string;
}

const FORMATS: readonly Format[] = [
  { name: 'gzip', magic: /^1f8b/, decode: gzip },
  // A zstd file may start with a frame that is to be skipped.
  { name: 'zstd', magic: /^(28b52ffd|5.2a4d18)/, decode: zstd, options: ' --long=31' },
  { name: 'bzip2', magic: /^425a683[1-9](314159|177245)/, decode: bzip2 },
  { name: 'xz', magic: /^fd377a585a00/, decode: xz },
];

class DecompressedInput extends ChunkedInput {
  damage: ByteInput['damage'];
  private readonly chunks: ReturnType<Decoder>;
  private isClosed = false;

  constructor(
    private readonly name: string,
    private readonly inner: ByteInput,
    private head: Buffer,
    private readonly format: Format,
  ) {
    super();
    this.chunks = format.decode(() => this.readCompressed());
  }

  get progress(): number | undefined {
    return this.inner.progress;
  }

  /** After `close`, the memory of the current chunk may belong to another file. */
  override async read(target: Buffer, offset: number, length: number): Promise<number> {
    return this.isClosed ? 0 : super.read(target, offset, length);
  }

  close(): void {
    this.isClosed = true;
    this.inner.close();
    void this.chunks.return();
  }

  protected async nextChunk(): Promise<Uint8Array | undefined> {
    await takeTurns();
    try {
      return (await this.chunks.next()).value ?? undefined;
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      const { name, options = '' } = this.format;
      const pipe = `${name} -dc${options} FILE | flowspect -`;
      if (error.kind === 'unsupported')
        throw new UserError(`cannot decompress ${this.name}: ${error.message}; read it with: ${pipe}`);
      if (!this.isClosed) this.damage = { kind: error.kind, cause: `${name}: ${error.message}` };
      return undefined;
    }
  }

  private async readCompressed(): Promise<Buffer> {
    if (this.head.length === 0) {
      const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
      return buffer.subarray(0, await this.inner.read(buffer, 0, READ_BYTES));
    }
    const bytes = this.head.subarray(0, READ_BYTES);
    this.head = this.head.subarray(READ_BYTES);
    return bytes;
  }
}

/** The input decompressed, if `head`, which has been read from it, shows that it is compressed. */
export function decompressed(name: string, input: ByteInput, head: Buffer): ByteInput | undefined {
  const start = head.toString('hex', 0, 8);
  const format = FORMATS.find(({ magic }) => magic.test(start));
  return format && new DecompressedInput(name, input, head, format);
}
