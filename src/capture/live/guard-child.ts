/**
 * Runs dumpcap or tcpdump, and ends it when our stdin closes, which happens even when flowspect is killed.
 * On an idle link neither tool would notice by itself that its reader has gone.
 */
import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { LIMITS } from '../../base/limits.js';
import { startHeartbeat } from './heartbeat.js';

const KILL_AFTER_MILLISECONDS = 1500;

const [delayMilliseconds, program, ...programArguments] = process.argv.slice(2);
const tool = spawn(program, programArguments, { stdio: ['ignore', 'pipe', 'inherit'] });

// The tool blocks on a full pipe, and then loses frames. So they wait here while the reader is busy.
const output = new Socket({ fd: 1, readable: false }).on('error', () => {
  tool.stdout.destroy();
  stop();
});
tool.stdout.on('data', (records: Buffer) => {
  output.write(records);
  if (output.writableLength > LIMITS.liveQueueBytes) tool.stdout.pause();
});
output.on('drain', () => tool.stdout.resume());

/** A tool that is stopped, or waits for a processor, may hold frames back. Only Linux shows this. */
function isWaitingForFrames(): boolean {
  const status = `/proc/${tool.pid}/status`;
  return !existsSync(status) || /^State:\sS/m.test(readFileSync(status, 'latin1'));
}

startHeartbeat(output, (time) =>
  !tool.stdout.isPaused() && isWaitingForFrames() ? time - Number(delayMilliseconds) : undefined,
);

function stop(): void {
  tool.kill('SIGTERM');
  setTimeout(() => tool.kill('SIGKILL'), KILL_AFTER_MILLISECONDS);
}

tool.on('error', (error) => {
  console.error(error.message);
  process.exit(1);
});
tool.on('close', (code) => output.end(() => process.exit(code ?? 1)));
process.stdin.resume().on('close', stop);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, stop);
