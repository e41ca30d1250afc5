/* npm run bench -- [OPTIONS] [NAME...]: see docs/reference/performance.md. */
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, statSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { storm } from './captures.js';
import { buildIn, checkComplete, FLOWSPECT, runInTurn } from './measure.js';
import { measureUi } from './ui.js';
import { CASES, FIELD, GROWTH } from './workloads.js';

const WORKLOADS = { ...FIELD, ...CASES, ...GROWTH };
const tenfold = (names) => names.map((name) => `${name}-x10`);
const GROUPS = {
  field: Object.keys(FIELD),
  cases: Object.keys(CASES),
  growth: tenfold(Object.keys(GROWTH)),
  tenfold: tenfold(['attack', 'blocklist', 'reflector', 'transit', 'storm', 'link', 'crowd']),
};
const NAMES = [...Object.keys(GROUPS), ...Object.keys(WORKLOADS), ...GROUPS.growth, ...GROUPS.tenfold, 'ui'];
const PACKAGES = 'tshark tcpdump bgpdump time bsdutils xz-utils';

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: process.env.BENCH_ROUNDS ?? '5' },
    against: { type: 'string' },
    cpu: { type: 'boolean' },
  },
});
const directory = process.env.BENCH_DIR ?? mkdtempSync(join(tmpdir(), 'flowspect-bench-'));

function inputOf([write, ...sizes]) {
  const path = join(directory, [write.name, ...sizes].join('-'));
  if (!existsSync(path)) {
    write(`${path}.part`, ...sizes);
    renameSync(`${path}.part`, path);
  }
  return path;
}

/** Writes the input, and checks that flowspect's output is complete. */
async function prepare(workload) {
  const path = inputOf(workload.input);
  const command = [...FLOWSPECT, ...workload.words(path)];
  await checkComplete(command, ...workload.complete);
  return { path, command, size: `${(statSync(path).size / 1e6).toFixed(1)} MB file` };
}

const inTurn = (commands, { rounds = 1 }) =>
  runInTurn(commands, rounds * Number(options.rounds), options.cpu ? 'cpu' : 'wall');
const figures = ({ seconds, megabytes }) => `${seconds.toFixed(seconds < 0.2 ? 3 : 2)} s, ${megabytes.toFixed(0)} MB`;

/** In turn with the other build if one is named, or else with the workload's peer. */
async function compare(workload) {
  const { path, command, size } = await prepare(workload);
  const other = options.against ? [...buildIn(options.against), ...workload.words(path)] : workload.peer?.(path);
  const [ours, theirs] = inTurn(other ? [command, other] : [command], workload);
  if (!other) return `${size}; ${figures(ours)}`;
  const name = options.against ?? other[0].split('/').at(-1);
  return `${size}; ${figures(ours)}; ${name} ${figures(theirs)}; ${(1 / theirs.timesFirst).toFixed(2)}x its time`;
}

async function grow(workloadAt) {
  const [small, large] = [await prepare(workloadAt(1)), await prepare(workloadAt(10))];
  const [once, tenTimes] = inTurn([small.command, large.command], {});
  const ratios = `${tenTimes.timesFirst.toFixed(1)}x the time, ${(tenTimes.megabytes / once.megabytes).toFixed(1)}x the memory`;
  return `n: ${figures(once)}; 10n: ${large.size}, ${figures(tenTimes)}; ${ratios}`;
}

function run(name) {
  if (name === 'ui') return measureUi(inputOf([storm, 1_000_000]), '1,000,004');
  return WORKLOADS[name] ? compare(WORKLOADS[name](1)) : grow(WORKLOADS[name.replace(/-x10$/, '')]);
}

try {
  const missing = ['tshark', 'tcpdump', 'bgpdump', '/usr/bin/time', 'script', 'xz'].filter(
    (program) => spawnSync(program, ['--version']).error,
  );
  if (missing.length > 0) throw new Error(`missing ${missing.join(', ')}: apt-get install ${PACKAGES}`);
  const unknown = positionals.find((name) => !NAMES.includes(name));
  if (unknown) throw new Error(`no workload "${unknown}"; there are: ${NAMES.join(' ')}`);
  if (!/^[1-9]\d*$/.test(options.rounds)) throw new Error('--rounds takes a whole number, such as 3');
  if (options.against && !existsSync(buildIn(options.against)[1]))
    throw new Error(`${options.against} has no build: run npm run build there`);
  mkdirSync(directory, { recursive: true });
  console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.versions.node}`);
  const chosen = positionals.length > 0 ? positionals : [...Object.keys(GROUPS), 'ui'];
  for (const name of chosen.flatMap((each) => GROUPS[each] ?? each)) {
    try {
      console.log(`${name.padEnd(22)} ${await run(name)}`);
    } catch (error) {
      console.error(`${name.padEnd(22)} ${error.message}`);
      process.exitCode = 1;
    }
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  if (!process.env.BENCH_DIR) rmSync(directory, { recursive: true });
}
