import { UserError } from '../../base/errors.js';
import { load } from '../../base/package.js';
import { count, printable } from '../../base/text.js';
import { uptime } from '../../base/time.js';
import { Frame, type FrameSource } from '../frame.js';
import { MARK } from '../marks.js';
import type { BackendName } from './backend-names.js';
import { BackendProcess } from './backend-process.js';
import { type Backend, findBackends } from './backends.js';
import { BackendUnusable, dropsText, InterfaceUnavailable } from './diagnosis.js';
import { exists, isUp, linkKindOf } from './interfaces.js';
import { defaultFilter } from './kernel-filter.js';
import { LiveQueue } from './live-queue.js';

export interface LiveOptions {
  readonly backend?: BackendName;
  /** Replaces the default filter. */
  readonly filter?: string;
  readonly ports: readonly number[];
}

const LINK_CHECK_MILLISECONDS = 50;
/** The wait after a back end could not be started again. */
const RETRY_MILLISECONDS = 1000;

/**
 * Frames from a back end, which is read only as fast as they are taken. While the interface is down the capture
 * has a gap. tcpdump and dumpcap usually wait through it; a back end that ends is started again afterwards.
 */
export class LiveSource implements FrameSource {
  readonly frame = new Frame();
  readonly findings = [];
  readonly progress = undefined;
  /** Settles once frames can arrive, or the back end has failed to start. */
  readonly started: Promise<void>;
  private readonly queue = new LiveQueue();
  private process: BackendProcess | undefined = undefined;
  /** Whether `process` has begun to capture. */
  private isCapturing = false;
  /** Runs only if we can tell that the interface exists, and so can wait for it. */
  private linkCheck: NodeJS.Timeout | undefined = undefined;
  /* These two are times of `uptime`. */
  private gapStart: number | undefined = undefined;
  private nextAttempt = 0;
  private frames = 0;
  /** NaN once a back end has ended without a count. */
  private dropped = 0;
  private isClosed = false;
  private failure: UserError | undefined = undefined;
  private wake = (): void => {};

  constructor(
    private readonly backend: Backend,
    readonly interfaceName: string,
    private readonly filter: string,
    private readonly subject: string,
  ) {
    const reportsState = isUp(interfaceName) !== undefined;
    this.startBackend();
    this.started = new Promise((resolve, reject) => {
      this.wake = () => {
        if (!this.isCapturing) return reject(this.failure);
        if (exists(interfaceName))
          this.linkCheck = setInterval(() => this.checkLink(reportsState), LINK_CHECK_MILLISECONDS);
        this.wake = () => {};
        resolve();
      };
    });
  }

  get backendName(): BackendName {
    return this.backend.name;
  }

  get title(): string {
    return `${this.interfaceName} (${this.backendName})`;
  }

  get description(): string {
    const times = this.backend.name === 'cap' ? " (timestamps are arrival times, not the kernel's)" : '';
    return printable(`capturing ${this.subject} on ${this.interfaceName} with ${this.backend.name}${times}`);
  }

  next(): boolean {
    const captured = this.queue.take();
    if (!captured) return false;
    const { frame } = this;
    frame.bytes = captured.bytes;
    frame.end = captured.bytes.length;
    frame.wireLength = captured.wireLength;
    frame.linkType = captured.linkType;
    frame.seconds = captured.seconds;
    frame.nanoseconds = captured.nanoseconds;
    if (captured.linkType >= 0) this.frames++;
    return true;
  }

  async fill(): Promise<boolean> {
    while (this.queue.isEmpty && (this.process || !this.isClosed)) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        this.process?.resume();
      });
    }
    if (this.queue.isEmpty && this.failure) throw this.failure;
    return !this.queue.isEmpty;
  }

  /** Asks the back end to stop. `fill` still gives the frames that it had. */
  close(): void {
    this.isClosed = true;
    clearInterval(this.linkCheck);
    this.process?.stop();
    this.wake();
  }

  /** Waits for the back end's end, and says what it saw. */
  async finish(): Promise<string> {
    this.close();
    this.process?.discardFrames();
    await this.process?.exited;
    return `${count(this.frames, 'frame')} captured; ${dropsText(this.backend.name, this.dropped)}`;
  }

  private startBackend(): void {
    this.process = new BackendProcess(this.backend, this.interfaceName, this.filter, {
      started: () => {
        this.isCapturing = true;
        this.endGap();
        this.wake();
      },
      frame: (frame) => {
        this.queue.addFrame(frame);
        this.wake();
      },
      sureUntil: (milliseconds) => {
        if (!this.isCapturing) return;
        this.queue.advance(milliseconds);
        this.wake();
      },
      ended: (failure) => this.backendEnded(failure),
    });
  }

  private backendEnded(failure: UserError | undefined): void {
    if (!this.isCapturing) this.nextAttempt = uptime() + RETRY_MILLISECONDS;
    else this.dropped += this.process?.dropped ?? (this.backend.name === 'cap' ? 0 : Number.NaN);
    this.process = undefined;
    this.isCapturing = false;
    const canWait = this.linkCheck && (failure instanceof InterfaceUnavailable || isUp(this.interfaceName) === false);
    if (failure && canWait) {
      this.startGap();
    } else {
      this.failure = failure;
      this.close();
    }
    this.queue.releaseMarks();
    this.wake();
  }

  /** Where the system does not report the interface's state, only starting a back end shows it. */
  private checkLink(reportsState: boolean): void {
    if (reportsState && !isUp(this.interfaceName)) this.startGap();
    else if (this.isCapturing) this.endGap();
    else if (!this.process && uptime() >= this.nextAttempt) this.startBackend();
  }

  private startGap(): void {
    if (this.gapStart !== undefined) return;
    this.gapStart = uptime();
    this.queue.addMark(MARK.gapStart, `interface ${this.interfaceName} went down; nothing is captured until it is up`);
  }

  private endGap(): void {
    if (this.gapStart === undefined) return;
    const seconds = ((uptime() - this.gapStart) / 1000).toFixed(1);
    this.gapStart = undefined;
    this.queue.addMark(MARK.gapEnd, `capturing on ${this.interfaceName} again, after a gap of ${seconds} s`);
  }
}

/** Starts the first back end that can capture here. */
export async function openLive(interfaceName: string, { backend, filter, ports }: LiveOptions): Promise<LiveSource> {
  const subject = filter === undefined ? `TCP port ${ports.join(', ')}` : `"${filter}"`;
  let refusal: unknown;
  for (const candidate of findBackends(backend)) {
    const source = new LiveSource(
      candidate,
      interfaceName,
      filter ?? defaultFilter(ports, linkKindOf(interfaceName)),
      subject,
    );
    try {
      await source.started;
      return source;
    } catch (error) {
      if (!(error instanceof BackendUnusable)) throw error;
      refusal = error;
    }
  }
  throw refusal;
}

export function listInterfaces(backend: BackendName | undefined): string[] {
  let complaint = '';
  for (const {
    list: [program, ...programArguments],
  } of findBackends(backend)) {
    const { status, stdout, stderr, error } = load('node:child_process').spawnSync(program, programArguments, {
      encoding: 'utf8',
    });
    if (status === 0) return stdout.split('\n').filter(Boolean).map(printable);
    complaint = error?.message ?? stderr.trim().split('\n')[0];
  }
  throw new UserError(`cannot list the interfaces (${complaint}): try another --backend, or sudo`);
}
