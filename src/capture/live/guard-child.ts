/**
 * Runs dumpcap or tcpdump, and ends it when our stdin closes, which happens however flowspect dies.
 * On an idle link neither tool would notice by itself that its reader has gone.
 */
import { spawn } from 'node:child_process';

const PATIENCE_MILLISECONDS = 1500;

const [program, ...programArguments] = process.argv.slice(2);
const tool = spawn(program, programArguments, { stdio: ['ignore', 'inherit', 'inherit'] });

function stop(): void {
  tool.kill('SIGTERM');
  setTimeout(() => tool.kill('SIGKILL'), PATIENCE_MILLISECONDS);
}

tool.on('error', (error) => {
  console.error(error.message);
  process.exit(1);
});
tool.on('exit', (code) => process.exit(code ?? 1));
process.stdin.resume().on('close', stop);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, stop);
