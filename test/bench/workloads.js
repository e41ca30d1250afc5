/*
 * What the benchmark runs. Each workload is a function of a scale, 1 or 10, and gives:
 *   input     the function that writes the input, and the sizes to pass to it
 *   words     flowspect's arguments, given the input's path
 *   complete  some text or a pattern, and the number of output lines that must have it
 *   peer      the command of another tool that does a comparable job, if there is one
 */
import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import * as captures from './captures.js';
import * as growth from './growth.js';
import { BMP_PORT, bmpAttack, bmpTable, bmpTrickle, tableDump } from './monitoring.js';
import * as networks from './networks.js';

const fixture = (name) => fileURLToPath(new URL(`../../fixtures/${name}`, import.meta.url));
const grouped = (number) => number.toLocaleString('en');
const command =
  (...words) =>
  (path) => [...words, path];

const RULE_FIELDS = ['-Y', 'bgp.flowspec_nlri', '-T', 'fields', '-e', 'bgp.flowspec_nlri.dst_prefix_filter'];
const tshark = command('tshark', '-n', ...RULE_FIELDS, '-r');
const bgpdump = command('bgpdump', '-m');
const RULE_LINE = / {2}[-+~] ipv[46] {2}/;

/** Both tools print only the rules, whose number is the last size. */
const network =
  (write, ...sizes) =>
  (scale) => ({
    input: [write, ...sizes.map((size) => size * scale)],
    words: command('-Y', 'flowspec'),
    complete: [RULE_LINE, sizes.at(-1) * scale],
    peer: tshark,
  });

const checked = (write, size, rules, peer) => (scale) => ({
  input: [write, size * scale],
  words: command('check'),
  complete: [` with ${grouped(rules * scale)} rules in `, 1],
  peer,
});

const feed = (write, size, rules) => (scale) => ({
  ...checked(write, size, rules)(scale),
  words: command('check', '--bmp'),
  peer: (path) => [...tshark(path), '-d', `tcp.port==${BMP_PORT},bmp`],
});

const storm = (scale, size = 200_000) => ({
  input: [captures.storm, size * scale],
  complete: ['+ ipv4', size * scale],
});

const filtered = (filterOf) => (scale) => ({
  ...storm(scale, 5000),
  words: command('-Y', filterOf(growth.stormVictims(400 * scale))),
  complete: ['+ ipv4', 400 * scale],
});

const recorded = (name, rules, peer) => () => ({
  ...checked(undefined, 0, rules, peer)(1),
  input: [unpacked, name],
});
const unpacked = (path, name) =>
  writeFileSync(path, execFileSync('xz', ['-dc', fixture(`cases/growth/${name}.xz`)], { maxBuffer: 1 << 26 }));

const demo = (path) => copyFileSync(fixture('demo.pcap'), path);
const log = (path, copies) => writeFileSync(path, readFileSync(fixture('logs/exabgp.log'), 'utf8').repeat(copies));
const LOG_COPIES = Math.floor(2 ** 24 / readFileSync(fixture('logs/exabgp.log')).length);

/** Many rules or routes, from few peers. `rounds` multiplies the rounds of a short workload. */
export const FIELD = {
  attack: network(networks.attack, 200_000),
  blocklist: network(networks.blocklist, 200_000),
  reflector: network(networks.reflector, 200_000),
  trickle: network(networks.trickle, 200_000),
  transit: network(networks.transit, 1_000_000, 5000),
  storm: (scale) => ({ ...storm(scale), words: command(), peer: tshark }),
  json: (scale) => ({
    ...storm(scale),
    words: command('--json'),
    complete: ['"op":"announce"', 200_000 * scale],
    peer: command('tshark', '-n', '-T', 'ek', '-J', 'bgp', '-r'),
  }),
  link: (scale) => ({
    input: [captures.link, 1_000_000 * scale],
    words: command(),
    complete: ['+ ipv4', 1000 * scale],
    peer: (path) => ['tcpdump', '-nvv', '-r', path, 'tcp', 'port', '179'],
    rounds: 3,
  }),
  'bmp-attack': feed(bmpAttack, 200_000, 200_000),
  'bmp-trickle': feed(bmpTrickle, 200_000, 200_000),
  // The table of 1,000,000 routes comes in this many UPDATEs.
  'bmp-table': () => ({ ...feed(bmpTable, 1_000_000, 0)(1), complete: ['250,069 messages', 1] }),
  mrt: (scale) => ({
    ...checked(tableDump, 1_000_000, 0, bgpdump)(scale),
    complete: [`${grouped(1_000_000 * scale)} messages`, 1],
  }),
  crowd: (scale) => ({
    input: [captures.crowd, 100_000 * scale],
    words: command('rules'),
    complete: ['⇒', 100_000 * scale],
  }),
  match: (scale) => ({
    input: [captures.rulesAndTraffic, 10_000 * scale, 2_000_000 * scale],
    words: (path) => ['match', path, '--traffic', path],
    complete: ['⇒', 10_000 * scale],
  }),
  log: () => ({ input: [log, LOG_COPIES], words: command('decode', '-r'), complete: ['+ ipv4', LOG_COPIES] }),
  startup: () => ({
    input: [demo],
    words: command(),
    complete: ['nlri.out-of-order  ', 1],
    peer: () => [process.execPath, '-e', '0'],
    rounds: 8,
  }),
};

/** Many peers, sessions, route changes, tables or filter terms. */
export const GROWTH = {
  exchange: checked(growth.exchange, 500, 2500),
  'exchange-flapping': checked(growth.flappingExchange, 200, 3000),
  'exchange-late': checked(growth.lateExchange, 500, 2500),
  clients: checked(growth.clients, 300, 3000),
  'bmp-peers': checked(growth.bmpPeers, 150, 3000),
  'mrt-peers': checked(growth.mrtPeers, 150, 3000),
  'default-flaps': checked(growth.defaultFlaps, 5000, 5000),
  'cover-flaps': checked(growth.coverFlaps, 5000, 5000),
  'cover-report': (scale) => ({
    input: [growth.coverFlaps, 5000 * scale],
    words: command('report', '--html', '-'),
    complete: ['</html>', 1],
  }),
  'peer-flaps': checked(growth.peerFlaps, 5000, 5000),
  vrfs: (scale) => ({
    input: [growth.vrfs, 500 * scale],
    words: (path) => ['match', path, '--traffic', path],
    complete: ['⇒', 2500 * scale],
  }),
  'filter-set': filtered((victims) => `flowspec.dst in {${victims.join(' ')}}`),
  'filter-or': filtered((victims) => victims.map((victim) => `flowspec.dst==${victim}`).join('||')),
};

/** The files in fixtures/cases/growth. */
export const CASES = {
  'case-exchange': recorded('exchange-500.pcap', 2500, tshark),
  'case-default-flaps': recorded('default-flaps.pcap', 10_000, tshark),
  'case-mrt': recorded('mrt-150-peers.mrt', 3000, bgpdump),
};
