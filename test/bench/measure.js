import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

/** The command of the build in a checkout. */
export const buildIn = (checkout) => [process.execPath, join(checkout, 'dist/bin/flowspect.cjs')];
export const FLOWSPECT = buildIn(fileURLToPath(new URL('../..', import.meta.url)));

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const shown = (command) => command.map((word) => word.slice(0, 200)).join(' ');

/** Wall time, CPU time and peak resident memory of one whole process, with its output thrown away. */
function runOnce(command) {
  const started = performance.now();
  const { status, stderr } = spawnSync('/usr/bin/time', ['-f', '%M %U %S', ...command], {
    stdio: ['ignore', 'ignore', 'pipe'],
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`${shown(command)} failed: ${stderr}`);
  const [kilobytes, user, system] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return { wall: (performance.now() - started) / 1000, cpu: user + system, megabytes: (kilobytes * 1024) / 1e6 };
}

/** Runs the commands in turn, round after round, so that a slow spell of the machine hits them all. */
export function runInTurn(commands, rounds, clock = 'wall') {
  const results = Array.from({ length: rounds }, () => commands.map(runOnce));
  return commands.map((_, at) => ({
    seconds: median(results.map((round) => round[at][clock])),
    megabytes: Math.max(...results.map((round) => round[at].megabytes)),
    timesFirst: median(results.map((round) => round[at][clock] / round[0][clock])),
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
  if (found !== expected) throw new Error(`${shown(command)}: ${found} lines with ${text}, not ${expected}`);
}
