import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

export const FLOWSPECT = [process.execPath, fileURLToPath(new URL('../../dist/bin/flowspect.cjs', import.meta.url))];

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Wall time and peak resident memory of one whole process, with its output thrown away. */
function runOnce(command) {
  const started = performance.now();
  const { status, stderr } = spawnSync('/usr/bin/time', ['-f', '%M', ...command], {
    stdio: ['ignore', 'ignore', 'pipe'],
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`${command.join(' ')} failed: ${stderr}`);
  return {
    seconds: (performance.now() - started) / 1000,
    megabytes: (Number(stderr.trim().split('\n').at(-1)) * 1024) / 1e6,
  };
}

/** Runs the commands in turn, round after round, so that a slow spell of the machine hits them all. */
export function runInTurn(commands, rounds) {
  const results = Array.from({ length: rounds }, () => commands.map(runOnce));
  return commands.map((_, at) => ({
    seconds: median(results.map((round) => round[at].seconds)),
    megabytes: Math.max(...results.map((round) => round[at].megabytes)),
    timesFirst: median(results.map((round) => round[at].seconds / round[0].seconds)),
  }));
}

/** Fails unless the command's output has exactly `expected` lines that hold `text`, a string or a pattern. */
export async function checkComplete(command, text, expected) {
  const child = spawn(command[0], command.slice(1), { stdio: ['ignore', 'pipe', 'ignore'] });
  let found = 0;
  const lines = createInterface({ input: child.stdout }).on('line', (line) => {
    if (typeof text === 'string' ? line.includes(text) : text.test(line)) found++;
  });
  await once(lines, 'close');
  if (found !== expected) throw new Error(`${command.join(' ')}: ${found} lines with ${text}, not ${expected}`);
}
