import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { UserError } from '../../base/errors.js';
import { load } from '../../base/package.js';
import { count, printable } from '../../base/text.js';
import { Frame, type FrameSource } from '../frame.js';
import type { BackendName } from './backend-names.js';
import { type Backend, findBackends } from './backends.js';
import { BackendUnusable, diagnose, dropsText, interfaceDown } from './diagnosis.js';
import { isUp, linkKindOf } from './interfaces.js';
import { defaultFilter } from './kernel-filter.js';
import { raisePriority } from './priority.js';

interface ParsedPacket {
  readonly header: {
    readonly timestampSeconds: number;
    readonly timestampMicroseconds: number;
    readonly originalLength: number;
  };
  readonly data: Buffer;
}

export interface LiveOptions {
  readonly backend?: BackendName;
  /** Replaces the default filter. */
  readonly filter?: string;
  readonly ports: readonly number[];
}

const KEPT_OUTPUT_CHARACTERS = 8192;
const LINK_CHECK_MILLISECONDS = 250;

/** Frames from a back end in a child process. The pipe is read only as fast as they are taken. */
export class LiveSource implements FrameSource {
  readonly frame = new Frame();
  readonly findings = [];
  readonly progress = undefined;
  /** Settles once frames can arrive, or the back end has failed to start. */
  readonly started: Promise<void>;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly exited: Promise<void>;
  private queue: ParsedPacket[] = [];
  private taken = 0;
  private frames = 0;
  private output = '';
  private stopping = false;
  private ended = false;
  private failure: UserError | undefined = undefined;
  private wake = (): void => {};

  constructor(
    private readonly backend: Backend,
    readonly interfaceName: string,
    filter: string,
    private readonly subject: string,
  ) {
    // In its own process group, so that Ctrl-C reaches only us and we can collect the last frames.
    this.child = load('node:child_process').spawn(process.execPath, backend.capture(interfaceName, filter), {
      detached: true,
    });
    if (this.child.pid !== undefined) raisePriority(this.child.pid);
    this.child.stdin.on('error', () => {});
    this.child.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.output = (this.output + text).slice(-KEPT_OUTPUT_CHARACTERS);
    });
    const parser = load('pcap-parser').parse(this.child.stdout);
    parser.on('packet', (packet: ParsedPacket) => {
      if (this.queue.push(packet) > 1) return;
      this.child.stdout.pause();
      this.wake();
    });
    parser.on('error', (error: Error) => {
      this.abandon(
        new UserError(`${backend.name} did not write classic pcap (${error.message}): try another --backend`),
      );
      this.child.stdout.destroy();
    });
    // Some versions of libpcap wait in silence for an interface to come back.
    const wasUp = isUp(interfaceName);
    const linkCheck = setInterval(
      () => wasUp && !isUp(interfaceName) && this.abandon(interfaceDown(interfaceName)),
      LINK_CHECK_MILLISECONDS,
    );
    this.exited = new Promise((resolve) => {
      this.child.on('error', (error) => this.abandon(new UserError(`cannot start ${backend.name}: ${error.message}`)));
      this.child.on('close', () => {
        clearInterval(linkCheck);
        if (!this.stopping) this.failure = diagnose(backend.name, interfaceName, filter, this.output);
        this.ended = true;
        this.wake();
        resolve();
      });
    });
    this.started = new Promise((resolve, reject) => {
      parser.on('globalHeader', ({ linkLayerType }: { linkLayerType: number }) => {
        this.frame.linkType = linkLayerType & 0xffff;
        resolve();
      });
      void this.exited.then(() => reject(this.failure));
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
    if (this.taken === this.queue.length) return false;
    const { header, data } = this.queue[this.taken++];
    const { frame } = this;
    frame.bytes = data;
    frame.end = data.length;
    frame.wireLength = header.originalLength;
    frame.seconds = header.timestampSeconds;
    frame.nanoseconds = header.timestampMicroseconds * 1000;
    this.frames++;
    return true;
  }

  async fill(): Promise<boolean> {
    this.queue = this.queue.slice(this.taken);
    this.taken = 0;
    while (this.queue.length === 0 && !this.ended) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        this.child.stdout.resume();
      });
    }
    if (this.queue.length === 0 && this.failure) throw this.failure;
    return this.queue.length > 0;
  }

  /** Asks the back end to stop. `fill` still gives the frames that it had. */
  close(): void {
    this.stopping = true;
    this.child.stdin.end();
  }

  /** Waits for the back end's end, and says what it saw. */
  async finish(): Promise<string> {
    this.close();
    this.child.stdout.removeAllListeners('data').resume();
    await this.exited;
    return `${count(this.frames, 'frame')} captured; ${dropsText(this.backend.name, this.output)}`;
  }

  private abandon(failure: UserError): void {
    if (!this.stopping) this.failure = failure;
    this.close();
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
