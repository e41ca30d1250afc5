import { once } from 'node:events';
import { explainSystemError } from '../base/errors.js';
import { printable } from '../base/text.js';
import { TextBuffer } from '../base/text-buffer.js';
import { asciiJson, asciiText, wantsAscii } from '../output/ascii.js';
import { jsonLine } from '../output/json.js';
import { allowsColour, type Line, type Palette, renderLine } from '../output/style.js';
import { progressBar } from './progress.js';

const FLUSH_BYTES = 64 << 10;
const ITEMS_PER_WAIT = 1000;

export const EXIT = { found: 1, failed: 2 } as const;

export function warn(message: string): void {
  progressBar.clear();
  const line = `flowspect: ${printable(message)}\n`;
  process.stderr.write(wantsAscii() ? asciiText(line) : line);
}

/** Standard output, buffered. Waiting for `drained` keeps a slow reader from growing our memory. */
export class Output {
  readonly palette: Palette = process.stdout.isTTY && allowsColour(process.env) ? 'colour' : 'none';
  readonly width = process.stdout.columns || 100;
  /** Whether to carry on, silently, when the reader has gone. */
  outlastsReader = false;
  private hasReader = true;
  private hasWritten = false;
  private items = 0;
  /** For writers of their own, which then call `wrote`. */
  readonly buffer = new TextBuffer(2 * FLUSH_BYTES);

  constructor(private readonly isJson = false) {
    process.stdout.on('error', (error: NodeJS.ErrnoException) => {
      this.hasReader = false;
      if (error.code === 'EPIPE') return this.outlastsReader || process.exit();
      const explained = explainSystemError(error, 'cannot write the output');
      warn(explained instanceof Error ? explained.message : error.message);
      process.exit(EXIT.failed);
    });
  }

  write(text: string): void {
    this.buffer.text(text);
    this.wrote();
  }

  wrote(): void {
    this.hasWritten = true;
    if (this.buffer.length >= FLUSH_BYTES) this.flush();
  }

  line(...line: Line): void {
    this.write(`${renderLine(line, this.palette)}\n`);
  }

  /** Lines set off by a blank one from whatever came before. */
  section(lines: readonly Line[]): void {
    this.lines(this.hasWritten ? [[], ...lines] : lines);
  }

  lines(lines: readonly Line[], indent = ''): void {
    for (const line of lines) this.line(line.length > 0 ? indent : '', ...line);
  }

  json(record: object): void {
    this.write(jsonLine(record));
  }

  /** A remark on the results. Beside JSON it goes to standard error. */
  note(text: string): void {
    if (this.isJson) warn(text);
    else this.line(text);
  }

  /** Has `write` write each item. Now and then it waits for the reader, and lets timers run. */
  async each<T>(items: Iterable<T>, write: (item: T) => void): Promise<void> {
    for (const item of items) {
      write(item);
      if (++this.items % ITEMS_PER_WAIT > 0) continue;
      await this.drained();
      await new Promise(setImmediate);
    }
  }

  async drained(signal?: AbortSignal): Promise<void> {
    this.flush();
    // The wait fails on `signal`, or on an error that the constructor's listener has dealt with.
    if (this.hasReader && process.stdout.writableNeedDrain)
      await once(process.stdout, 'drain', { signal }).catch(() => {});
  }

  flush(): void {
    const { buffer } = this;
    if (buffer.length === 0) return;
    if (process.stdout.isTTY) progressBar.clear();
    if (wantsAscii()) buffer.text((this.isJson ? asciiJson : asciiText)(buffer.takeText()));
    buffer.handOver((bytes) => {
      if (this.hasReader) process.stdout.write(bytes);
      return process.stdout.writableLength > 0;
    });
  }
}
