import { closeSync, createReadStream, fstatSync, openSync, readdirSync, readSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { explainSystemError, UserError } from '../base/errors.js';
import { load } from '../base/package.js';
import { uptime } from '../base/time.js';

export const STDIN = '-';

export interface ByteInput {
  /** Fills part of `target` from `offset` on and returns how much; 0 at the end. */
  read(target: Buffer, offset: number, length: number): Promise<number>;
  close(): void;
  readonly progress: number | undefined;
  /** Set when the end was not a clean one. */
  readonly damage?: { readonly kind: 'truncated' | 'corrupt'; readonly cause: string };
}

const TURN_MILLISECONDS = 50;
let turnEnd = 0;

/** Files are read without waiting, so long work calls this to let signals and timers run. */
export async function takeTurns(): Promise<void> {
  if (uptime() < turnEnd) return;
  await new Promise(setImmediate);
  turnEnd = uptime() + TURN_MILLISECONDS;
}

/** A process may have few files open. Beyond this many, the oldest is closed, and opened again when it is read. */
const MOST_DESCRIPTORS = 128;
const descriptors = new Map<FileInput, number>();

class FileInput implements ByteInput {
  private position = 0;
  private closed = false;

  constructor(
    private readonly path: string,
    descriptor: number,
    private readonly status: Stats,
  ) {
    this.hold(descriptor);
  }

  get progress(): number {
    return Math.min(1, this.position / (this.status.size || 1));
  }

  async read(target: Buffer, offset: number, length: number): Promise<number> {
    if (this.closed) return 0;
    try {
      const got = readSync(descriptors.get(this) ?? this.reopen(), target, offset, length, this.position);
      this.position += got;
      return got;
    } catch (error) {
      throw explainSystemError(error, `cannot read ${this.path}`);
    }
  }

  close(): void {
    this.release();
    this.closed = true;
  }

  private hold(descriptor: number): number {
    if (descriptors.size === MOST_DESCRIPTORS) descriptors.keys().next().value?.release();
    descriptors.set(this, descriptor);
    return descriptor;
  }

  private release(): void {
    const descriptor = descriptors.get(this);
    if (descriptor !== undefined) closeSync(descriptor);
    descriptors.delete(this);
  }

  private reopen(): number {
    const descriptor = this.hold(openSync(this.path, 'r'));
    if (fstatSync(descriptor).ino === this.status.ino) return descriptor;
    throw new UserError(`${this.path} was replaced while it was being read; run the command again`);
  }
}

/** An input that comes in chunks of its own choosing. */
export abstract class ChunkedInput implements ByteInput {
  private chunk: Uint8Array | undefined = new Uint8Array(0);

  abstract readonly progress: number | undefined;
  abstract close(): void;
  protected abstract nextChunk(): Promise<Uint8Array | undefined>;

  async read(target: Buffer, offset: number, length: number): Promise<number> {
    while (this.chunk?.length === 0) this.chunk = await this.nextChunk();
    if (!this.chunk) return 0;
    const taken = this.chunk.subarray(0, length);
    target.set(taken, offset);
    this.chunk = this.chunk.subarray(taken.length);
    return taken.length;
  }
}

class StreamInput extends ChunkedInput {
  readonly progress = undefined;
  private readonly chunks: AsyncIterator<Uint8Array>;
  private closed = false;

  constructor(
    private readonly name: string,
    private readonly stream: Readable,
  ) {
    super();
    this.chunks = stream[Symbol.asyncIterator]();
  }

  protected async nextChunk(): Promise<Uint8Array | undefined> {
    try {
      return (await this.chunks.next()).value;
    } catch (error) {
      if (this.closed) return undefined;
      throw explainSystemError(error, `cannot read ${this.name}`);
    }
  }

  close(): void {
    this.closed = true;
    this.stream.destroy();
  }
}

export class IterableInput extends ChunkedInput {
  readonly progress = undefined;
  private readonly chunks: Iterator<Uint8Array> | AsyncIterator<Uint8Array>;

  constructor(chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>) {
    super();
    this.chunks = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
  }

  protected async nextChunk(): Promise<Uint8Array | undefined> {
    return (await this.chunks.next()).value;
  }

  close(): void {
    void this.chunks.return?.();
  }
}

export function openPath(path: string): ByteInput {
  if (path === STDIN) return new StreamInput('standard input', process.stdin);
  try {
    const descriptor = openSync(path, 'r');
    const status = fstatSync(descriptor);
    if (status.isFile()) return new FileInput(path, descriptor, status);
    // A socket's wait can be interrupted; a thread blocked in read(2) would hold up the exit.
    if (status.isFIFO())
      return new StreamInput(path, new (load('node:net').Socket)({ fd: descriptor, writable: false }));
    if (!status.isDirectory()) return new StreamInput(path, createReadStream('', { fd: descriptor }));
    closeSync(descriptor);
    throw new UserError(`cannot read ${path}: it is a directory; name a file in it`);
  } catch (error) {
    throw explainSystemError(error, `cannot read ${path}`);
  }
}

/** Pads each number, so that `dump2` sorts before `dump10`. */
const sortKey = (name: string): string => name.replace(/\d+/g, (digits) => digits.padStart(20, '0'));

/** Replaces each directory by the files in it, in the order of their names. Hidden files and subdirectories are left out. */
export function listFiles(paths: readonly string[]): string[] {
  const statusOf = (path: string) => statSync(path, { throwIfNoEntry: false });
  return paths.flatMap((path) => {
    try {
      if (path === STDIN || !statusOf(path)?.isDirectory()) return [path];
      const files = readdirSync(path)
        .filter((name) => !name.startsWith('.') && statusOf(join(path, name))?.isFile())
        .map((name) => ({ name, key: sortKey(name) }))
        .sort((a, b) => (a.key < b.key ? -1 : 1));
      if (files.length === 0) throw new UserError(`${path} is a directory without files; name a capture`);
      return files.map(({ name }) => join(path, name));
    } catch (error) {
      throw explainSystemError(error, `cannot read ${path}`);
    }
  });
}
