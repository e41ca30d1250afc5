/* npm run bench [-- NAME...]: see docs/performance.md. BENCH_DIR keeps the generated captures between runs. */
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as writers from './captures.js';
import { checkComplete, FLOWSPECT, runInTurn } from './measure.js';
import { BMP_PORT, bmpAttack, bmpTable, bmpTrickle, tableDump, updatesOfTable } from './monitoring.js';
import * as networks from './networks.js';
import { measureUi } from './ui.js';

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);
const directory = process.env.BENCH_DIR ?? mkdtempSync(join(tmpdir(), 'flowspect-bench-'));

function capture(write, ...sizes) {
  const path = join(directory, `${write.name}-${sizes.join('-')}.pcap`);
  if (!existsSync(path)) write(path, ...sizes);
  return path;
}

const figures = ({ seconds, megabytes }) => `${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB`;
const sizeOf = (path) => `${(statSync(path).size / 1e6).toFixed(0)} MB file`;

/** `complete` is some text and the number of output lines that must hold it. */
async function compare(path, ours, complete, peer, rounds = ROUNDS) {
  const command = [...FLOWSPECT, ...ours, path];
  await checkComplete(command, ...complete);
  const [mine, theirs] = runInTurn(peer ? [command, peer] : [command], rounds);
  const against = peer ? `; ${peer[0]} ${figures(theirs)}; ${theirs.timesFirst.toFixed(2)}x its speed` : '';
  return `${sizeOf(path)}; ${figures(mine)}${against}`;
}

const tshark = (path, ...options) => ['tshark', '-n', '-r', path, ...options];
const fields = (filter, field) => ['-Y', filter, '-T', 'fields', '-e', field];
const asFlowspec = (path) => tshark(path, ...fields('bgp.flowspec_nlri', 'bgp.flowspec_nlri.dst_prefix_filter'));
const ONLY_RULES = ['-Y', 'flowspec'];
const RULE_LINE = / {2}[-+~] ipv[46] {2}/;
/** Both tools print only the rules, of which the capture has `rules`. */
function network(write, sizes, rules) {
  const path = capture(write, ...sizes);
  return compare(path, ONLY_RULES, [RULE_LINE, rules], asFlowspec(path));
}
/** A workload in turn with itself at ten times the size. `lines` is what the smaller must print. */
async function tenfold(write, sizes, ours, text, lines) {
  const paths = [1, 10].map((times) => capture(write, ...sizes.map((size) => times * size)));
  const commands = paths.map((path) => [...FLOWSPECT, ...ours, path]);
  await checkComplete(commands[1], text, 10 * lines);
  const [, large] = runInTurn(commands, 3);
  return `${sizeOf(paths[1])}; ${figures(large)}; ${large.timesFirst.toFixed(1)}x the time of the smaller`;
}
function feed(write, size, summary) {
  const path = capture(write, size);
  return compare(path, ['check', '--bmp'], [summary, 1], [...asFlowspec(path), '-d', `tcp.port==${BMP_PORT},bmp`]);
}

const WORKLOADS = {
  attack: () => network(networks.attack, [200_000], 200_000),
  blocklist: () => network(networks.blocklist, [200_000], 200_000),
  reflector: () => network(networks.reflector, [200_000], 200_000),
  trickle: () => network(networks.trickle, [200_000], 200_000),
  transit: () => network(networks.transit, [1_000_000, 5000], 5000),
  mrt() {
    const path = capture(tableDump, 1_000_000);
    return compare(path, ['check'], ['1,000,000 messages', 1], ['bgpdump', '-m', path]);
  },
  'bmp-attack': () => feed(bmpAttack, 200_000, '200,000 messages with 200,000 rules'),
  'bmp-trickle': () => feed(bmpTrickle, 200_000, '200,000 messages with 200,000 rules'),
  'bmp-table': () =>
    feed(bmpTable, 1_000_000, `${updatesOfTable(1_000_000).toLocaleString('en')} messages with 0 rules`),
  storm() {
    const path = capture(writers.storm, 200_000);
    return compare(path, [], ['+ ipv4', 200_000], asFlowspec(path));
  },
  json() {
    const path = capture(writers.storm, 200_000);
    return compare(path, ['--json'], ['"op":"announce"', 200_000], tshark(path, '-T', 'ek', '-J', 'bgp'), 3);
  },
  link() {
    const path = capture(writers.link, 1_000_000);
    return compare(path, [], ['+ ipv4', 1000], ['tcpdump', '-nvv', '-r', path, 'tcp', 'port', '179'], 3 * ROUNDS);
  },
  async startup() {
    const command = [...FLOWSPECT, fileURLToPath(new URL('../../fixtures/demo.pcap', import.meta.url))];
    await checkComplete(command, 'nlri.out-of-order  ', 1);
    const [node, ours] = runInTurn([[process.execPath, '-e', '0'], command], 8 * ROUNDS);
    return `${ours.seconds.toFixed(3)} s; node -e 0 ${node.seconds.toFixed(3)} s; ${ours.timesFirst.toFixed(2)}x its time`;
  },
  crowd: () => compare(capture(writers.crowd, 100_000), ['rules'], ['⇒', 100_000]),
  async match() {
    const packets = 2_000_000;
    const path = capture(writers.rulesAndTraffic, 10_000, packets);
    const command = [...FLOWSPECT, 'match', path, '--traffic', path];
    await checkComplete(command, '⇒', 10_000);
    const [result] = runInTurn([command], ROUNDS);
    return `${figures(result)}; ${(1000 * Math.round(packets / result.seconds / 1000)).toLocaleString('en')} packets/s over the whole process`;
  },
  async log() {
    const path = join(directory, 'large.log');
    const sample = readFileSync(new URL('../../fixtures/logs/exabgp.log', import.meta.url), 'utf8');
    const copies = Math.floor(2 ** 24 / sample.length);
    writeFileSync(path, sample.repeat(copies));
    return compare(path, ['decode', '-r'], ['+ ipv4', copies], undefined, 3);
  },
  ui: () => measureUi(capture(writers.storm, 1_000_000), '1,000,004'),
  'attack-x10': () => tenfold(networks.attack, [200_000], ONLY_RULES, RULE_LINE, 200_000),
  'blocklist-x10': () => tenfold(networks.blocklist, [200_000], ONLY_RULES, RULE_LINE, 200_000),
  'reflector-x10': () => tenfold(networks.reflector, [200_000], ONLY_RULES, RULE_LINE, 200_000),
  'transit-x10': () => tenfold(networks.transit, [1_000_000, 5000], ONLY_RULES, RULE_LINE, 5000),
  'storm-x10': () => tenfold(writers.storm, [200_000], [], '+ ipv4', 200_000),
  'link-x10': () => tenfold(writers.link, [1_000_000], [], '+ ipv4', 1000),
  'crowd-x10': () => tenfold(writers.crowd, [100_000], ['rules'], '⇒', 100_000),
};

const missing = ['tshark', 'tcpdump', 'bgpdump', '/usr/bin/time', 'script'].filter(
  (program) => spawnSync(program, ['--version']).error,
);
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(WORKLOADS);
try {
  if (missing.length > 0)
    throw new Error(`missing ${missing.join(', ')}: apt-get install tshark tcpdump bgpdump time bsdutils`);
  console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.versions.node}`);
  for (const name of chosen) {
    if (!WORKLOADS[name]) throw new Error(`no workload "${name}"; there are: ${Object.keys(WORKLOADS).join(' ')}`);
    console.log(`${name.padEnd(14)} ${await WORKLOADS[name]()}`);
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  if (!process.env.BENCH_DIR) rmSync(directory, { recursive: true });
}
