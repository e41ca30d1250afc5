/* What live capture promises: speed, completeness, the kernel filter, and clear failures. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { getPriority } from 'node:os';
import { bytes } from '../support/bgp.js';
import { announce, dport, nlri } from '../support/flowspec.js';
import { etherType, ip, MACS, tcp } from '../support/packets.js';
import { listening } from './daemons.js';
import { BACKENDS, capture, FLOWSPECT, jsonLines, rulesIn, SPEAKER } from './flowspect.js';
import { LINK, until } from './network.js';

const BURST_RULES = 50_000;
const TRICKLE_RULES = 15;
const WITHOUT_PRIVILEGES = ['setpriv', '--bounding-set=-net_raw,-net_admin', '--inh-caps=-all'];
const WITHOUT_SYS_NICE = ['setpriv', '--bounding-set=-sys_nice', '--inh-caps=-all'];

async function sink(lab) {
  lab.receiver.start([...SPEAKER, 'sink']);
  await listening(lab.receiver);
}

async function burst(lab, backend) {
  await sink(lab);
  const saved = lab.path('burst.pcapng');
  const running = await capture(lab.receiver, [
    'rules',
    '-c',
    `${BURST_RULES}`,
    '--duration',
    '60',
    '-w',
    saved,
    '--backend',
    backend,
  ]);
  const started = performance.now();
  await lab.sender.run([...SPEAKER, 'burst', `${BURST_RULES}`]);
  assert.equal(await running.closed, 0);
  const seconds = (performance.now() - started) / 1000;
  assert.equal(running.stdout.split('⇒ discard').length - 1, BURST_RULES);
  assert.doesNotMatch(running.stdout, /incomplete/);
  const lengths = (
    await lab.receiver.run([
      'tshark',
      '-n',
      '-r',
      saved,
      '--disable-protocol',
      'ip',
      '-T',
      'fields',
      '-e',
      'frame.cap_len',
    ])
  ).stdout
    .trim()
    .split('\n');
  const largest = lengths.reduce((most, length) => Math.max(most, length), 0);
  assert.ok(largest > 60_000, `the largest frame has only ${largest} bytes`);
  return `${lengths.length} frames of up to ${largest} bytes, table printed ${seconds.toFixed(1)} s after the sender started`;
}

const parentOf = (id) => Number(/PPid:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, 'utf8'))[1]);
const backendOf = (lab, { child }) => lab.receiver.processIds().find((id) => parentOf(id) === child.pid);

/**
 * Whether a back end keeps up depends on the machine, so that is reported and not asserted.
 * On any machine, each rule must be shown or lie in a reported gap. `stall` stops the back end, to force gaps.
 */
async function flood(lab, backend, { stall = false } = {}) {
  await sink(lab);
  const running = await capture(lab.receiver, ['--backend', backend]);
  if (stall) process.kill(backendOf(lab, running), 'SIGSTOP');
  const speaker = lab.sender.start([...SPEAKER, 'flood', `${BURST_RULES}`]);
  try {
    await until('the sender', () => speaker.stdout !== '', 120);
  } finally {
    if (stall) process.kill(backendOf(lab, running), 'SIGCONT');
  }
  await until('a keepalive after the rules', () => running.stdout.includes('KEEPALIVE'), 120);
  assert.equal(await running.stop(), 0);

  const updateBytes = Number(speaker.stdout);
  const shown = running.stdout.split('⇒ discard').length - 1;
  const gaps = [...running.stdout.matchAll(/the capture lacks ([\d,]+) bytes/g)].map(([, size]) =>
    Number(size.replaceAll(',', '')),
  );
  const inGaps = gaps.reduce((sum, size) => sum + size / updateBytes, 0);
  // A gap may begin and end inside an UPDATE, and the last may hold a few keepalives.
  assert.ok(
    Math.abs(BURST_RULES - shown - inGaps) <= 3 * gaps.length,
    `${shown} rules shown, and ${inGaps} in ${gaps.length} gaps`,
  );
  assert.doesNotMatch(running.stdout, /error/);
  return `${shown} rules shown, ${gaps.length} gaps, ${/[\d,]+ frames/.exec(running.stderr)}`;
}

async function priority(lab) {
  const canRaise = (await lab.receiver.run(['nice', '-n', '-1', 'true'])).stderr === '';
  const privileged = await capture(lab.receiver, []);
  assert.equal(getPriority(backendOf(lab, privileged)) < getPriority(privileged.child.pid), canRaise);
  const plain = lab.receiver.start([...WITHOUT_SYS_NICE, ...FLOWSPECT, '-i', LINK]);
  await until('the capture without the right to raise priority', () => plain.stderr.includes('capturing'));
}

/** The session is up before the capture starts, as it usually is. The delay is reported, not asserted. */
async function delay(lab, backend) {
  await sink(lab);
  const speaker = lab.sender.start([...SPEAKER, 'trickle', `${TRICKLE_RULES}`]);
  await until('the connection', () => speaker.stdout !== '');
  const running = await capture(lab.receiver, ['--backend', backend]);
  const shownAt = [];
  running.child.stdout.on('data', (text) =>
    shownAt.push(
      ...text
        .split('⇒')
        .slice(1)
        .map(() => Date.now()),
    ),
  );
  speaker.child.stdin.write('go\n');
  await until('all rules', () => shownAt.length === TRICKLE_RULES);
  await speaker.closed;
  const sentAt = speaker.stdout.trim().split('\n').slice(1);
  const delays = shownAt.map((time, at) => time - sentAt[at]).sort((a, b) => a - b);
  return `median ${delays[TRICKLE_RULES >> 1]} ms, worst ${delays.at(-1)} ms`;
}

async function kernelFilter(lab, backend) {
  const wanted = [];
  const frames = [];
  for (const tags of [[], ['8100 0005'], ['88a8 0006', '8100 0005'], ['8100 0006', '8100 0005']]) {
    for (const [from, to] of [
      ['198.51.100.1', '198.51.100.2'],
      ['2001:db8::1', '2001:db8::2'],
    ]) {
      for (const port of [2179, 179, 1179]) {
        const number = frames.length + 1;
        const packet = ip(
          from,
          to,
          6,
          tcp({ sport: 40000 + number, dport: port, payload: announce(nlri(dport(number))) }),
        );
        frames.push(bytes(MACS, tags, etherType(packet), packet).toString('hex'));
        if (port !== 2179) wanted.push(`dport ${number}`);
      }
    }
  }
  const options = ['--json', '--backend', backend, '--port', '1179', '-c', `${wanted.length}`, '--duration', '60'];
  // The kernel takes the outer tag off a frame that it receives, and leaves it on one that it sends.
  const captures = await Promise.all([
    capture(lab.receiver, options),
    capture(lab.sender, options),
    capture(lab.receiver, options, 'any'),
  ]);
  await lab.sender.run([...SPEAKER, 'inject', ...frames]);
  for (const running of captures) {
    await running.closed;
    assert.deepEqual(
      rulesIn(running.stdout).map(({ text }) => text),
      wanted,
    );
  }
}

async function failures(lab, backend) {
  const fails = async (prefix, options, cause) => {
    const { status, stdout, stderr } = await lab.receiver.run([
      ...prefix,
      ...FLOWSPECT,
      '--backend',
      backend,
      '--duration',
      '5',
      ...options,
    ]);
    assert.deepEqual([status, stdout, stderr.trim().split('\n').length], [2, '', 1], stderr);
    assert.match(stderr, cause);
  };
  await fails([], ['-i', 'nowhere0'], /no interface nowhere0: flowspect -D/);
  await fails([], ['-i', LINK, '-f', 'tcp prot 179'], /bad capture filter "tcp prot 179"/);
  await fails(WITHOUT_PRIVILEGES, ['-i', LINK], /no permission to capture on lab0: use sudo/);
  assert.match((await lab.receiver.run([...FLOWSPECT, '-D', '--backend', backend])).stdout, /lab0/);

  lab.receiver.ip('link', 'set', LINK, 'down');
  await fails([], ['-i', LINK], /interface lab0 is down/);
}

async function noOrphans(lab, backend) {
  const running = await capture(lab.receiver, ['--backend', backend]);
  assert.ok(lab.receiver.processIds().length > 1);
  await running.stop('SIGKILL');
  await until('the children to end', () => lab.receiver.processIds().length === 0, 5);
}

async function ownFilter(lab) {
  await sink(lab);
  const [matching, other] = await Promise.all(
    ['tcp', 'udp'].map((filter) =>
      capture(lab.receiver, ['sessions', '--json', '-f', filter, '-c', '3', '--duration', '60']),
    ),
  );
  await lab.sender.run([...SPEAKER, 'burst', '3']);
  await matching.closed;
  await other.stop();
  assert.equal(jsonLines(matching.stdout)[0].peers[0].announced, 3);
  assert.equal(other.stdout, '');
  assert.match(other.stderr, /capture\.no-bgp/);
}

const withEachBackend = (title, check) =>
  BACKENDS.map((backend) => [`${title} (${backend})`, (lab) => check(lab, backend)]);

export const CHECKS = Object.fromEntries([
  ...withEachBackend('burst of 50,000 rules in offloaded segments', burst),
  ...withEachBackend('burst of 50,000 rules, one write each', flood),
  ['what a stalled back end loses is reported', (lab) => flood(lab, 'cap', { stall: true })],
  ['the back end runs ahead of the analysis where that is allowed', priority],
  ...withEachBackend('delay on an idle link', delay),
  ...withEachBackend('default filter: VLANs, IPv6, --port, any', kernelFilter),
  ...withEachBackend('failures', failures),
  ...withEachBackend('no child outlives SIGKILL', noOrphans),
  ['-f replaces the filter', ownFilter],
]);
