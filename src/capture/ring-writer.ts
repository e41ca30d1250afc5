import { rmSync } from 'node:fs';
import { extname } from 'node:path';
import { explainSystemError, UserError } from '../base/errors.js';
import { SECOND } from '../base/time.js';
import type { Frame } from './frame.js';
import { isMark } from './marks.js';
import { CaptureWriter, type FrameWriter, refuseStandardOutput } from './writer.js';

/** The values of `-b`, named as in dumpcap. */
export interface Ring {
  /** Start a new file after this many kilobytes, of 1,000 bytes each. */
  readonly filesize?: number;
  /** Start a new file after this many seconds. */
  readonly duration?: number;
  /** Keep only this many files. */
  readonly files?: number;
}

/** Reads the values of all `-b` flags, such as `filesize:1000` and `files:10`. */
export function parseRing(values: readonly string[]): Ring {
  const entries = values.map((text) => {
    const [, key, value] = /^(filesize|duration|files):(\d+|(?<=duration:)\d*\.\d+)$/.exec(text) ?? [];
    if (Number(value) > 0) return [key, Number(value)];
    throw new UserError(`-b ${text}: expected filesize:KB, duration:SECONDS or files:N, with a number above 0`);
  });
  const ring: Ring = Object.fromEntries(entries);
  if (ring.filesize === undefined && ring.duration === undefined)
    throw new UserError('-b does not say when to start a new file: add -b filesize:KB or -b duration:SECONDS');
  return ring;
}

/** As dumpcap names them, in local time: `bgp.pcapng` becomes `bgp_00001_20260314092600.pcapng`. */
function nameOf(path: string, number: number, time: number): string {
  const date = new Date(time / 1000);
  const local = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  const stamp = local.toISOString().slice(0, 19).replace(/\D/g, '');
  const extension = extname(path);
  const stem = path.slice(0, path.length - extension.length);
  return `${stem}_${`${number % 100_000}`.padStart(5, '0')}_${stamp}${extension}`;
}

/** Saves a live capture as a series of files, each a whole capture. It removes only files that it wrote. */
export class RingWriter implements FrameWriter {
  private writer: CaptureWriter;
  private readonly kept: string[] = [];
  private number = 0;

  constructor(
    private readonly path: string,
    private readonly ring: Ring,
    /** When the current file began. */
    private since = Date.now() * 1000,
  ) {
    refuseStandardOutput(path);
    this.writer = this.open(since);
  }

  write(frame: Frame): void {
    const { filesize = Number.POSITIVE_INFINITY, duration = Number.POSITIVE_INFINITY } = this.ring;
    const [age, period] = [frame.time - this.since, duration * SECOND];
    if (age >= period) this.rotate(frame.time - (age % period));
    else if (this.writer.size >= filesize * 1000 && !isMark(frame)) this.rotate(frame.time);
    this.writer.write(frame);
  }

  flush(): void {
    this.writer.flush();
  }

  close(): void {
    this.writer.close();
  }

  abandon(): void {
    this.writer.abandon();
  }

  private rotate(time: number): void {
    this.writer.close();
    this.since = time;
    this.writer = this.open(time);
  }

  private open(time: number): CaptureWriter {
    const name = nameOf(this.path, ++this.number, time);
    if (this.ring.files !== undefined && this.kept.push(name) > this.ring.files) {
      const [oldest] = this.kept.splice(0, 1);
      try {
        rmSync(oldest, { force: true });
      } catch (error) {
        throw explainSystemError(error, `cannot remove ${oldest}`);
      }
    }
    return new CaptureWriter(name, [], { isLive: true });
  }
}
