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
const stormText = (updates, peer, rounds) =>
  compare(capture(writers.storm, updates), [], ['+ ipv4', updates], peer, rounds);
const stormJson = (updates, peer, rounds) =>
  compare(capture(writers.storm, updates), ['--json'], ['"op":"announce"', updates], peer, rounds);
const link = (frames, peer, rounds) =>
  compare(capture(writers.link, frames), [], ['+ ipv4', frames / 1000], peer, rounds);
const asFlowspec = (path) => tshark(path, ...fields('bgp.flowspec_nlri', 'bgp.flowspec_nlri.dst_prefix_filter'));
/** Both tools print only the rules, of which the capture has `rules`. */
function network(write, sizes, rules, withPeer = true) {
  const path = capture(write, ...sizes);
  return compare(
    path,
    ['-Y', 'flowspec'],
    [/ {2}[-+~] ipv[46] {2}/, rules],
    withPeer && asFlowspec(path),
    withPeer ? ROUNDS : 3,
  );
}
function feed(write, size, summary) {
  const path = capture(write, size);
  return compare(path, ['check', '--bmp'], [summary, 1], [...asFlowspec(path), '-d', `tcp.port==${BMP_PORT},bmp`]);
}
const crowd = (rules, rounds) => compare(capture(writers.crowd, rules), ['rules'], ['⇒', rules], undefined, rounds);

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
  storm: () => stormText(200_000, asFlowspec(capture(writers.storm, 200_000))),
  json: () => stormJson(200_000, tshark(capture(writers.storm, 200_000), '-T', 'ek', '-J', 'bgp'), 3),
  link: () =>
    link(1_000_000, ['tcpdump', '-nvv', '-r', capture(writers.link, 1_000_000), 'tcp', 'port', '179'], 3 * ROUNDS),
  async startup() {
    const command = [...FLOWSPECT, fileURLToPath(new URL('../../fixtures/demo.pcap', import.meta.url))];
    await checkComplete(command, 'nlri.out-of-order  ', 1);
    const [node, ours] = runInTurn([[process.execPath, '-e', '0'], command], 8 * ROUNDS);
    return `${ours.seconds.toFixed(3)} s; node -e 0 ${node.seconds.toFixed(3)} s; ${ours.timesFirst.toFixed(2)}x its time`;
  },
  crowd: () => crowd(100_000),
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
  'attack-x10': () => network(networks.attack, [2_000_000], 2_000_000, false),
  'blocklist-x10': () => network(networks.blocklist, [2_000_000], 2_000_000, false),
  'reflector-x10': () => network(networks.reflector, [2_000_000], 2_000_000, false),
  'transit-x10': () => network(networks.transit, [10_000_000, 50_000], 50_000, false),
  'storm-x10': () => stormText(2_000_000, undefined, 1),
  'link-x10': () => link(10_000_000, undefined, 1),
  'crowd-x10': () => crowd(1_000_000, 1),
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
