import { Socket } from 'node:net';
import { TICK_MILLISECONDS } from '../marks.js';

/*
 * Silence on a pipe may mean a silent link or a stalled back end. So a back end writes a line to a second pipe
 * a few times a second: a time in milliseconds, and how many bytes of its output hold all frames up to that time.
 */

const HEARTBEAT_DESCRIPTOR = 3;

/** `sureUntil` is called after waiting input has been read, with a time from before that. It may skip a beat. */
export function startHeartbeat(output: Socket, sureUntil: (now: number) => number | undefined): void {
  const pipe = new Socket({ fd: HEARTBEAT_DESCRIPTOR, readable: false }).on('error', () => {});
  setInterval(() => {
    const now = Date.now();
    setImmediate(() => {
      const time = sureUntil(now);
      if (time !== undefined && !pipe.writableNeedDrain) pipe.write(`${time} ${output.bytesWritten}\n`);
    });
  }, TICK_MILLISECONDS);
}
