/* node test/bench/ui.js [keys] [live]: measures the built UI in a 200x50 pseudo-terminal. See docs/reference/performance.md. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { u32 } from '../support/bgp.js';
import { announce, nlri, withdraw } from '../support/flowspec.js';
import { SessionFile, storm } from './captures.js';
import { FLOWSPECT } from './measure.js';

const END_OF_FRAME = '\x1b[?2026l';
const CLEARS = ['\x1b[2J', '\x1b[3J', '\x1b[J', '\x1bc'];
const PAGE_DOWN = '\x1b[6~';

/** What a user does in a loaded capture. Each key changes the screen. */
const TOUR = [...'jjjjjjkkkk', ...Array(5).fill(PAGE_DOWN), ...'Gkk2jjjkkk1\tjjj\tlk\tzz+-hh3451??/bgp\x1bg'];
const TOURS = 4;

/** The UI in a pseudo-terminal. `line` is a shell command, in which `flowspect` is the built one. */
class Session {
  seen = '';
  frames = 0;
  clears = 0;
  bytes = 0;

  constructor(line, variables) {
    const env = { ...process.env, TERM: 'xterm-256color', LANG: 'C.UTF-8', NODE: FLOWSPECT[0], MAIN: FLOWSPECT[1] };
    const flowspect = `flowspect() { sh -c 'echo "pid $$."; exec "$NODE" $NODE_FLAGS "$MAIN" "$@"' sh "$@"; }`;
    this.terminal = spawn('script', ['-qfec', `stty cols 200 rows 50; ${flowspect}; ${line}`, '/dev/null'], {
      env: { ...env, ...variables },
    });
    this.terminal.stdout.setEncoding('utf8').on('data', (text) => {
      this.seen = this.seen.slice(-1e5) + text;
      this.pid ??= /pid (\d+)\./.exec(this.seen)?.[1];
      if (this.frames > 0 && CLEARS.some((clear) => text.includes(clear))) this.clears++;
      this.frames += text.split(END_OF_FRAME).length - 1;
      this.bytes += text.length;
    });
  }

  async until(text) {
    const signal = AbortSignal.timeout(30_000);
    while (!this.seen.includes(text) && !signal.aborted)
      await once(this.terminal.stdout, 'data', { signal }).catch(() => {});
    if (this.seen.includes(text)) return;
    this.terminal.kill();
    throw new Error(`the screen did not show ${JSON.stringify(text)} after key ${JSON.stringify(this.lastKey)}`);
  }

  /** Waits for work in the background, such as sorting the rules. */
  async untilIdle() {
    const isRunning = () => readFileSync(`/proc/${this.pid}/stat`, 'utf8').includes(') R ');
    for (let before = -1; this.cpu > before + 1 || isRunning(); await sleep(30)) before = this.cpu;
  }

  /** Milliseconds that the main thread has run. Unlike the clock, this does not depend on the machine's load. */
  get cpu() {
    return Number(readFileSync(`/proc/${this.pid}/schedstat`, 'utf8').split(' ')[0]) / 1e6;
  }

  megabytes(name) {
    return Math.round(
      new RegExp(`${name}:\\s+(\\d+)`).exec(readFileSync(`/proc/${this.pid}/status`, 'utf8'))[1] / 976.6,
    );
  }

  /** The time until `expected` is on the screen. */
  async press(key, expected = END_OF_FRAME) {
    this.seen = '';
    this.lastKey = key;
    const [pressed, cpu] = [performance.now(), this.cpu];
    this.terminal.stdin.write(key);
    await this.until(expected);
    return { key, wall: performance.now() - pressed, cpu: this.cpu - cpu };
  }

  async quit() {
    this.terminal.stdin.end('q');
    await once(this.terminal, 'close');
  }
}

function spread(presses, measure) {
  const sorted = presses.map((press) => press[measure]).sort((a, b) => a - b);
  const at = (share) => `${sorted[Math.floor(share * (sorted.length - 1))].toFixed(0)} ms`;
  return `median ${at(0.5)}, 95th percentile ${at(0.95)}, worst ${at(1)}`;
}

/** Opens a file, and times keys while it loads and afterwards. */
export async function measureUi(path, lastMessageCount) {
  const started = performance.now();
  const seconds = () => ((performance.now() - started) / 1000).toFixed(2);
  const ui = new Session('flowspect "$CAPTURE"', { CAPTURE: path });
  let isLoading = true;
  ui.terminal.stdout.on('data', () => {
    if (ui.seen.includes(`${lastMessageCount} messages`)) isLoading = false;
  });
  await ui.until('⇒');
  const firstScreen = seconds();
  await ui.press('g', ' 1 of ');
  const loading = [];
  while (isLoading) {
    loading.push(await ui.press('j', ` ${loading.length + 2} of `));
    await sleep(100);
  }
  const loaded = `loaded in ${seconds()} s, ${ui.megabytes('VmHWM')} MB`;
  await ui.untilIdle();
  const presses = [];
  const bytesBefore = ui.bytes;
  for (let tour = 0; tour < TOURS; tour++)
    for (const key of TOUR) {
      presses.push(await ui.press(key));
      // A million rules are sorted in the background before their rows can be selected.
      if (key === '2') await ui.until(', from frame ');
      await ui.untilIdle();
    }
  const written = Math.round((ui.bytes - bytesBefore) / presses.length);
  await ui.quit();
  const slowest = presses.toSorted((a, b) => b.cpu - a.cpu).slice(0, 5);
  return [
    `first screen ${firstScreen} s; ${loaded}`,
    `a key while loading: ${spread(loading, 'wall')}`,
    `a key once loaded (${presses.length} presses, all views): ${spread(presses, 'wall')}`,
    `the same in CPU time: ${spread(presses, 'cpu')}`,
    `slowest: ${slowest.map(({ key, cpu }) => `${JSON.stringify(key)} ${cpu.toFixed(0)} ms`).join(', ')}`,
    `${written} characters written for a key; the screen was cleared ${ui.clears} times`,
  ].join('\n  ');
}

/** Rules come and go, and 1,000 are held at any time. */
function turnover(path, messages) {
  const file = new SessionFile(path);
  const rule = (number) => nlri(1, 32, u32(0x0a000000 + number));
  for (let number = 0; number < messages / 2; number++) {
    file.send(announce(rule(number + 1000)));
    file.send(withdraw(rule(number)));
  }
  file.close();
}

/** Feeds a file through a pipe in small pieces, and measures the heap after a full collection as it goes. */
async function measureLive(path, directory, seconds) {
  const [hook, log] = [join(directory, 'heap.cjs'), join(directory, 'heap.log')];
  const record = `gc(); const { heapUsed, arrayBuffers } = process.memoryUsage(); require('fs').appendFileSync(process.env.LOG, ((heapUsed + arrayBuffers) / 1e6).toFixed(1) + ' ')`;
  writeFileSync(hook, `process.on('SIGUSR2', () => { ${record} });`);
  writeFileSync(log, '');
  const pieces = seconds * 20;
  const feed = `for n in $(seq 0 ${pieces}); do dd if="$CAPTURE" bs=${Math.ceil(statSync(path).size / pieces)} skip=$n count=1 status=none; sleep 0.05; done`;
  const ui = new Session(`{ ${feed}; touch "$LOG.done"; } | flowspect --history 10000 -`, {
    CAPTURE: path,
    LOG: log,
    NODE_FLAGS: `--expose-gc --require ${hook}`,
  });
  await ui.until('⇒');
  const resident = [];
  for (await sleep(seconds * 100); !existsSync(`${log}.done`); await sleep(seconds * 100)) {
    process.kill(ui.pid, 'SIGUSR2');
    resident.push(ui.megabytes('VmRSS'));
  }
  await ui.quit();
  rmSync(`${log}.done`);
  return [
    `${ui.frames} frames drawn; the screen was cleared ${ui.clears} times`,
    `heap and buffers over the run, MB: ${readFileSync(log, 'utf8')}`,
    `resident, MB: ${resident.join(' ')}`,
  ].join('\n  ');
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const directory = process.env.BENCH_DIR ?? mkdtempSync(join(tmpdir(), 'flowspect-bench-'));
  const capture = (write, size) => {
    const path = join(directory, `${write.name}-${size}.pcap`);
    if (!existsSync(path)) write(path, size);
    return path;
  };
  const measures = {
    keys: () => measureUi(capture(storm, 1_000_000), '1,000,004'),
    live: () => measureLive(capture(turnover, 400_000), directory, Number(process.env.BENCH_SECONDS ?? 20)),
  };
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(measures))
    console.log(`${name}\n  ${await measures[name]()}`);
  if (!process.env.BENCH_DIR) rmSync(directory, { recursive: true });
}
