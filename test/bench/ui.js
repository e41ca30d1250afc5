import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { FLOWSPECT, median } from './measure.js';

const KEY_PRESSES = 100;

/** Drives the UI through a 200x50 pseudo-terminal, and times what comes back. */
export async function measureUi(path, lastMessageCount) {
  const env = { ...process.env, TERM: 'xterm-256color', NODE: FLOWSPECT[0], MAIN: FLOWSPECT[1], CAPTURE: path };
  const started = performance.now();
  const terminal = spawn(
    'script',
    ['-qfec', 'stty cols 200 rows 50; echo "pid $$."; exec "$NODE" "$MAIN" "$CAPTURE"', '/dev/null'],
    { env },
  );
  let seen = '';
  let isLoading = true;
  terminal.stdout.setEncoding('utf8').on('data', (text) => {
    seen += text;
    if (seen.includes(`${lastMessageCount} messages`)) isLoading = false;
  });
  const until = async (text) => {
    while (!seen.includes(text)) await once(terminal.stdout, 'data', { signal: AbortSignal.timeout(60_000) });
  };
  await until('⇒');
  const firstScreen = (performance.now() - started) / 1000;
  const pid = /pid (\d+)\./.exec(seen)[1];

  let row = 1;
  const press = async (key, expected) => {
    seen = '';
    const pressed = performance.now();
    terminal.stdin.write(key);
    await until(expected);
    return performance.now() - pressed;
  };
  const stepDown = async () => {
    const milliseconds = await press('j', ` ${++row} of `);
    await sleep(100);
    return milliseconds;
  };
  await press('g', ' 1 of ');
  const loading = [];
  while (isLoading) loading.push(await stepDown());
  const loaded = (performance.now() - started) / 1000;
  const idle = [];
  while (idle.length < KEY_PRESSES) idle.push(await stepDown());
  const megabytes = (Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6;
  terminal.stdin.end('q');
  await once(terminal, 'close');
  const spread = (values) => {
    const sorted = values.toSorted((a, b) => a - b);
    return `median ${median(sorted).toFixed(0)} ms, 95th percentile ${sorted[Math.floor(0.95 * sorted.length)].toFixed(0)} ms, worst ${sorted.at(-1).toFixed(0)} ms`;
  };
  return `first screen ${firstScreen.toFixed(2)} s; loaded in ${loaded.toFixed(1)} s; a key while loading: ${spread(loading)}; once loaded: ${spread(idle)}; ${megabytes.toFixed(0)} MB`;
}
