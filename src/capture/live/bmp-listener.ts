import { once } from 'node:events';
import type { AddressInfo, Server, Socket } from 'node:net';
import { explainSystemError, UserError } from '../../base/errors.js';
import { type Finding, finding } from '../../base/finding.js';
import { LIMITS } from '../../base/limits.js';
import { load } from '../../base/package.js';
import { count } from '../../base/text.js';
import { EXPORTED_PDU, pduTags } from '../exported-pdu.js';
import { Frame, type FrameSource } from '../frame.js';
import { MARK, TICK_MILLISECONDS } from '../marks.js';
import { BMP_HEADER_BYTES, bmpHeaderProblem, bmpLength } from '../monitor-records.js';

const LOOPBACK = '127.0.0.1';
/** When this much waits to be analysed, the sockets are paused. */
const QUEUE_BYTES = 4 << 20;
const KEEPALIVE_MILLISECONDS = 60_000;

export function parseListenAddress(text: string): { host: string; port: number } {
  const [, bracketed, plain, port] = /^(?:(?:\[(.+)\]|(.*)):)?(\d{1,5})$/.exec(text) ?? [];
  const host = bracketed ?? (plain === 'localhost' ? LOOPBACK : plain || LOOPBACK);
  if (port === undefined || Number(port) > 0xffff || load('node:net').isIP(host) === 0)
    throw new UserError(`--bmp-listen: "${text}" is not PORT, ADDRESS:PORT or [IPV6]:PORT`);
  return { host, port: Number(port) };
}

function addressOctets(text: string): Buffer {
  const plain = text.replace(/^::ffff:(?=\d+\.)/, '').replace(/%.*/, '');
  if (!plain.includes(':')) return Buffer.from(plain.split('.').map(Number));
  const [head, tail = []] = plain.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...new Array(Math.max(0, 8 - head.length - tail.length)).fill('0'), ...tail];
  return Buffer.from(groups.map((group) => group.padStart(4, '0')).join(''), 'hex');
}

/**
 * A BMP station that only listens (RFC 7854 s3.2). Each message becomes a frame that names its router,
 * and an empty one stands for the end of a connection.
 */
export class BmpListener implements FrameSource {
  readonly frame = new Frame();
  readonly progress = undefined;
  private readonly sockets = new Set<Socket>();
  private queue: { readonly bytes: Buffer; readonly linkType: number; readonly milliseconds: number }[] = [];
  private taken = 0;
  private queuedBytes = 0;
  private connections = 0;
  private refused = 0;
  private messages = 0;
  private isClosed = false;
  private wake = (): void => {};

  private constructor(
    private readonly server: Server,
    readonly title: string,
  ) {
    server.on('connection', (socket) => this.serve(socket));
    // If an accept fails, for example because no descriptor is free, only that client is lost.
    server.on('error', () => this.refused++);
  }

  static async open(host: string, port: number): Promise<BmpListener> {
    const server = load('node:net').createServer();
    await once(server.listen(port, host), 'listening').catch((error) => {
      throw explainSystemError(error, `cannot listen on ${host} port ${port}`);
    });
    return new BmpListener(
      server,
      `BMP on ${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    );
  }

  get description(): string {
    return `listening for ${this.title}`;
  }

  get findings(): Finding[] {
    const message = `${count(this.refused, 'connection')} closed because of silence, or to stay within the limit of ${LIMITS.bmpConnections}`;
    return this.refused > 0 ? [finding('bmp.refused', message)] : [];
  }

  next(): boolean {
    if (this.taken === this.queue.length) return false;
    const { bytes, linkType, milliseconds } = this.queue[this.taken++];
    const [seconds, nanoseconds] = [Math.floor(milliseconds / 1000), (milliseconds % 1000) * 1e6];
    Object.assign(this.frame, { bytes, linkType, end: bytes.length, wireLength: bytes.length, seconds, nanoseconds });
    return true;
  }

  async fill(): Promise<boolean> {
    this.queue = this.queue.slice(this.taken);
    this.taken = 0;
    if (this.queuedBytes > QUEUE_BYTES) for (const socket of this.sockets) socket.resume();
    this.queuedBytes = 0;
    if (this.queue.length === 0 && !this.isClosed) {
      const timer = setTimeout(() => this.wake(), TICK_MILLISECONDS);
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
      clearTimeout(timer);
      if (this.queue.length === 0 && !this.isClosed)
        this.queue.push({ bytes: Buffer.alloc(0), linkType: MARK.tick, milliseconds: Date.now() });
    }
    return this.queue.length > 0;
  }

  close(): void {
    this.isClosed = true;
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
    this.wake();
  }

  async finish(): Promise<string> {
    return `${count(this.messages, 'BMP message')} received over ${count(this.connections, 'connection')}`;
  }

  private serve(socket: Socket): void {
    socket.on('error', () => {});
    const refuse = (): void => {
      this.refused++;
      socket.destroy();
    };
    if (this.sockets.size >= LIMITS.bmpConnections || !socket.remoteAddress) {
      refuse();
      return;
    }
    const tags = pduTags({
      protocol: 'bmp',
      address: addressOctets(socket.remoteAddress),
      port: socket.remotePort ?? 0,
    });
    const silence = setTimeout(refuse, 1000 * LIMITS.bmpSilenceSeconds).unref();
    let chunks: Buffer[] = [];
    let [held, needed] = [0, BMP_HEADER_BYTES];
    this.connections++;
    this.sockets.add(socket.setKeepAlive(true, KEEPALIVE_MILLISECONDS));
    socket.on('data', (chunk: Buffer) => {
      chunks.push(chunk);
      held += chunk.length;
      if (held < needed) return;
      let rest = Buffer.concat(chunks);
      for (needed = BMP_HEADER_BYTES; rest.length >= needed && !socket.destroyed; ) {
        if (bmpHeaderProblem(rest, 0)) {
          rest = rest.subarray(0, BMP_HEADER_BYTES);
          socket.destroy();
        } else if (bmpLength(rest, 0) > rest.length) {
          needed = bmpLength(rest, 0);
        } else {
          clearTimeout(silence);
          this.messages++;
          this.enqueue(tags, rest.subarray(0, bmpLength(rest, 0)));
          rest = rest.subarray(bmpLength(rest, 0));
        }
      }
      [chunks, held] = [[rest], rest.length];
      if (this.queuedBytes > QUEUE_BYTES) socket.pause();
    });
    socket.on('close', () => {
      clearTimeout(silence);
      this.sockets.delete(socket);
      if (this.isClosed) return;
      // An incomplete message is passed on too, so that the reader can say what was wrong with it.
      if (held > 0) this.enqueue(tags, Buffer.concat(chunks, Math.min(held, 0xffff)));
      this.enqueue(tags, Buffer.alloc(0));
    });
  }

  private enqueue(tags: Buffer, message: Buffer): void {
    this.queue.push({ bytes: Buffer.concat([tags, message]), linkType: EXPORTED_PDU, milliseconds: Date.now() });
    this.queuedBytes += message.length;
    this.wake();
  }
}
