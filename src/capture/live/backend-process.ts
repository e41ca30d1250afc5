import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Readable } from 'node:stream';
import { UserError } from '../../base/errors.js';
import { load } from '../../base/package.js';
import type { Frame } from '../frame.js';
import type { Backend } from './backends.js';
import { diagnose, droppedIn } from './diagnosis.js';
import { raisePriority } from './priority.js';

interface ParsedPacket {
  readonly header: {
    readonly timestampSeconds: number;
    readonly timestampMicroseconds: number;
    readonly originalLength: number;
  };
  readonly data: Buffer;
}

export type Captured = Pick<Frame, 'bytes' | 'wireLength' | 'linkType' | 'seconds' | 'nanoseconds'>;

export interface BackendListener {
  /** Frames can arrive from now on. */
  started(): void;
  frame(frame: Captured): void;
  /** All frames up to this time on the system's clock have been given. */
  sureUntil(milliseconds: number): void;
  /** Without a failure, it was asked to stop. */
  ended(failure: UserError | undefined): void;
}

const KEPT_OUTPUT_CHARACTERS = 8192;

/** One run of a back end in a child process. It pauses after each batch of frames, until `resume`. */
export class BackendProcess {
  readonly exited: Promise<void>;
  private readonly child: ChildProcessWithoutNullStreams;
  private errorOutput = '';
  private bytesRead = 0;
  private isStopping = false;
  private failure: UserError | undefined = undefined;

  constructor(
    private readonly backend: Backend,
    interfaceName: string,
    filter: string,
    private readonly listener: BackendListener,
  ) {
    // In its own process group, so that Ctrl-C reaches only us and we can collect the last frames.
    this.child = load('node:child_process').spawn(process.execPath, backend.capture(interfaceName, filter), {
      detached: true,
      stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
    });
    if (this.child.pid !== undefined) raisePriority(this.child.pid);
    this.child.stdin.on('error', () => {});
    this.child.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.errorOutput = (this.errorOutput + text).slice(-KEPT_OUTPUT_CHARACTERS);
    });
    this.readFrames();
    this.readHeartbeats(this.child.stdio[3] as Readable);
    this.exited = new Promise((resolve) => {
      this.child.on('error', (error) => this.fail(`cannot start ${backend.name}: ${error.message}`));
      this.child.on('close', () => {
        if (!this.isStopping) this.failure = diagnose(backend.name, interfaceName, filter, this.errorOutput);
        listener.ended(this.failure);
        resolve();
      });
    });
  }

  /** How many frames it dropped, if it said so at its end. */
  get dropped(): number | undefined {
    return droppedIn(this.errorOutput);
  }

  resume(): void {
    this.child.stdout.resume();
  }

  /** The frames that it has captured still arrive. */
  stop(): void {
    this.isStopping = true;
    this.child.stdin.end();
  }

  discardFrames(): void {
    this.child.stdout.removeAllListeners('data').resume();
  }

  private readFrames(): void {
    const { stdout } = this.child;
    const parser = load('pcap-parser').parse(stdout);
    let linkType = 0;
    stdout.on('data', (bytes: Buffer) => {
      this.bytesRead += bytes.length;
    });
    parser.on('globalHeader', ({ linkLayerType }: { linkLayerType: number }) => {
      linkType = linkLayerType & 0xffff;
      this.listener.started();
    });
    parser.on('packet', ({ header, data }: ParsedPacket) => {
      stdout.pause();
      this.listener.frame({
        bytes: data,
        wireLength: header.originalLength,
        linkType,
        seconds: header.timestampSeconds,
        nanoseconds: header.timestampMicroseconds * 1000,
      });
    });
    parser.on('error', (error: Error) => {
      this.fail(`${this.backend.name} did not write classic pcap (${error.message}): try another --backend`);
      stdout.destroy();
    });
  }

  /** See heartbeat.ts. A beat that is ahead of the frames read so far is ignored. */
  private readHeartbeats(pipe: Readable): void {
    let unfinished = '';
    pipe.setEncoding('latin1').on('error', () => {});
    pipe.on('data', (text: string) => {
      const lines = (unfinished + text).split('\n');
      unfinished = lines.pop() ?? '';
      const [milliseconds, bytes] = (lines.at(-1) ?? '').split(' ').map(Number);
      if (bytes > 0 && bytes <= this.bytesRead) this.listener.sureUntil(milliseconds);
    });
  }

  private fail(message: string): void {
    if (!this.isStopping) this.failure = new UserError(message);
    this.stop();
  }
}
