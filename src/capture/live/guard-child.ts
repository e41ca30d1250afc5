/**
 * Runs dumpcap or tcpdump, and ends it when our stdin closes, which happens however flowspect dies.
 * On an idle link neither tool would notice by itself that its reader has gone.
 */
import { spawn } from 'node:child_process';
import { Socket } from 'node:net';
import { LIMITS } from '../../base/limits.js';

const PATIENCE_MILLISECONDS = 1500;

const [program, ...programArguments] = process.argv.slice(2);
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

function stop(): void {
  tool.kill('SIGTERM');
  setTimeout(() => tool.kill('SIGKILL'), PATIENCE_MILLISECONDS);
}

tool.on('error', (error) => {
  console.error(error.message);
  process.exit(1);
});
tool.on('close', (code) => output.end(() => process.exit(code ?? 1)));
process.stdin.resume().on('close', stop);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, stop);
