/* What live capture promises: speed, completeness, the kernel filter, and clear failures. */
import assert from 'node:assert/strict';
import { bytes } from '../support/bgp.js';
import { announce, dport, nlri } from '../support/flowspec.js';
import { etherType, ip, MACS, tcp } from '../support/packets.js';
import { listening } from './daemons.js';
import { BACKENDS, capture, FLOWSPECT, jsonLines, rulesIn, SPEAKER } from './flowspect.js';
import { LINK, until } from './network.js';

const BURST_RULES = 50_000;
const TRICKLE_RULES = 15;
const WITHOUT_PRIVILEGES = ['setpriv', '--bounding-set=-net_raw,-net_admin', '--inh-caps=-all'];

async function sink(lab) {
  lab.receiver.start([...SPEAKER, 'sink']);
  await listening(lab.receiver);
}

async function burst(lab, backend, style) {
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
    ...(backend ? ['--backend', backend] : []),
  ]);
  const started = performance.now();
  await lab.sender.run([...SPEAKER, 'burst', `${BURST_RULES}`, style]);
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
  if (style === 'bulk') assert.ok(largest > 60_000, `the largest frame has only ${largest} bytes`);
  return `${/with (\w+)/.exec(running.stderr)[1]}, ${lengths.length} frames of up to ${largest} bytes, table printed ${seconds.toFixed(1)} s after the sender started`;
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
  const options = ['--json', '--backend', backend, '--port', '1179', '-c', `${wanted.length}`, '--duration', '10'];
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

  await sink(lab);
  const running = await capture(lab.receiver, ['--json', '--backend', backend]);
  await lab.sender.run([...SPEAKER, 'burst', '3', 'bulk']);
  await until('the rules', () => rulesIn(running.stdout).length === 3);
  lab.receiver.ip('link', 'set', LINK, 'down');
  assert.equal(await running.closed, 2);
  assert.match(running.stderr, /interface lab0 is down or has gone: bring it up/);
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
    ['tcp', 'udp'].map((filter) => capture(lab.receiver, ['sessions', '--json', '-f', filter, '--duration', '3'])),
  );
  await lab.sender.run([...SPEAKER, 'burst', '3', 'bulk']);
  await Promise.all([matching.closed, other.closed]);
  assert.equal(jsonLines(matching.stdout)[0].peers[0].announced, 3);
  assert.equal(other.stdout, '');
  assert.match(other.stderr, /capture\.no-bgp/);
}

const withEachBackend = (title, check) =>
  BACKENDS.map((backend) => [`${title} (${backend})`, (lab) => check(lab, backend)]);

export const LIVE_CAPTURE = Object.fromEntries([
  ['burst of 50,000 rules, one write each', (lab) => burst(lab, undefined, 'single')],
  ...withEachBackend('burst in offloaded segments', (lab, backend) => burst(lab, backend, 'bulk')),
  ...withEachBackend('delay on an idle link', delay),
  ...withEachBackend('default filter: VLANs, IPv6, --port, any', kernelFilter),
  ...withEachBackend('failures', failures),
  ...withEachBackend('no child outlives SIGKILL', noOrphans),
  ['-f replaces the filter', ownFilter],
]);
