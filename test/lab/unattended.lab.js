/* A live capture that is left running: the link goes down, a daemon freezes, and the files rotate. */
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { bird, gobgp } from './daemons.js';
import { BACKENDS, capture, FLOWSPECT, jsonLines, rulesIn } from './flowspect.js';
import { LINK, RECEIVER, SENDER, until } from './network.js';

const HOLD_SECONDS = 3;

const findingIds = (text) => jsonLines(text).flatMap(({ findings }) => findings.map(({ id }) => id));
const ruleTexts = ({ stdout }) => rulesIn(stdout).map(({ text }) => text);
const read = async (lab, ...words) => (await lab.receiver.run([...FLOWSPECT, ...words])).stdout;

/** GoBGP announces to the receiver. The shorter hold time counts for both. */
async function peers(lab, startReceiver, holdSeconds = 90) {
  const receiver = await startReceiver(lab, 'receiver', [SENDER]);
  const timers = { 'hold-time': holdSeconds, 'keepalive-interval': holdSeconds / 3 };
  const adjust = ({ neighbors }) => Object.assign(neighbors[0].timers.config, timers);
  const sender = await gobgp(lab, 'sender', [RECEIVER], { adjust });
  const announce = (host) =>
    sender.command(...`global rib -a ipv4-flowspec add match destination 203.0.113.${host}/32 then discard`.split(' '));
  await announce(1);
  await until('the first rule', async () => (await receiver.held(SENDER)) === 1, 60);
  return { sender, receiver, announce };
}

async function untilAll(captures, what, condition) {
  for (const [at, running] of captures.entries())
    await until(`${what} (${BACKENDS[at]})`, () => condition(running), 60);
}

const withEachBackend = (lab, options) =>
  Promise.all(BACKENDS.map((backend) => capture(lab.receiver, [...options(backend), '--backend', backend])));

async function interruption(lab, takeDown, bringUp) {
  const saved = (backend) => lab.path(`${backend}.pcapng`);
  const captures = await withEachBackend(lab, (backend) => ['--json', '-w', saved(backend)]);
  // BIRD would end the session with the link, and GoBGP keeps it.
  const { announce } = await peers(lab, gobgp);
  await untilAll(captures, 'the first rule', (running) => ruleTexts(running).length === 1);
  takeDown();
  await untilAll(captures, 'the gap', ({ stdout }) => findingIds(stdout).includes('capture.gap'));
  bringUp();
  await untilAll(captures, 'the end of the gap', ({ stdout }) => findingIds(stdout).includes('capture.resumed'));
  await announce(2);
  await untilAll(captures, 'the second rule', (running) => ruleTexts(running).includes('dst 203.0.113.2/32'));
  for (const [at, running] of captures.entries()) {
    assert.equal(await running.stop(), 0);
    const gaps = findingIds(running.stdout).filter((id) => id.startsWith('capture.'));
    assert.deepEqual(gaps, ['capture.gap', 'capture.resumed']);
    assert.equal(await read(lab, '--json', saved(BACKENDS[at])), running.stdout);
    // The first rule may be the last frame before the gap.
    const frame = `${jsonLines(running.stdout).find(({ rules }) => rules?.length > 0).frame - 1}`;
    assert.doesNotMatch(await read(lab, 'rules', '--at-frame', frame, saved(BACKENDS[at])), /has a gap/);
    assert.match(await read(lab, 'rules', saved(BACKENDS[at])), /has a gap/);
  }
}

/** With both daemons frozen the link carries nothing, so only the clock can bring the finding. */
async function frozen(lab, sides) {
  const captures = await withEachBackend(lab, () => ['check']);
  const timeline = await capture(lab.receiver, ['--json', '-w', lab.path('saved.pcapng')]);
  const daemons = await peers(lab, bird, HOLD_SECONDS);
  await sleep(1000 * (HOLD_SECONDS + 1));
  for (const { stdout } of captures) assert.doesNotMatch(stdout, /session\.silent/);
  for (const side of sides) daemons[side].daemon.child.kill('SIGSTOP');
  const shownAt = await Promise.all(
    captures.map((running) => until('the finding', () => running.stdout.includes('session.silent') && Date.now())),
  );
  await until('the finding in JSON', () => findingIds(timeline.stdout).includes('session.silent'));
  await timeline.stop();
  const events = jsonLines(timeline.stdout);
  const silent = events.find(({ findings }) => findings.some(({ id }) => id === 'session.silent'));
  const last = events.findLast(({ event, src }) => event === 'message' && src === silent.src);
  assert.equal(Date.parse(silent.time) - Date.parse(last.time), 1000 * HOLD_SECONDS);
  assert.equal(await read(lab, '--json', lab.path('saved.pcapng')), timeline.stdout);
  return shownAt
    .map((time, at) => `${BACKENDS[at]} ${time - Date.parse(silent.time)} ms after the hold time`)
    .join(', ');
}

async function stalledBackend(lab) {
  const running = await capture(lab.receiver, ['--json', '--backend', 'tcpdump']);
  const { announce } = await peers(lab, bird, HOLD_SECONDS);
  const tcpdump = lab.receiver.processIds().find((id) => readFileSync(`/proc/${id}/comm`, 'utf8') === 'tcpdump\n');
  process.kill(tcpdump, 'SIGSTOP');
  await sleep(1000 * (HOLD_SECONDS + 2));
  process.kill(tcpdump, 'SIGCONT');
  await announce(2);
  await until('the second rule', () => ruleTexts(running).length === 2);
  assert.ok(!findingIds(running.stdout).includes('session.silent'));
}

async function ring(lab) {
  const [all, few, theirs] = ['all', 'few', 'theirs'].map((name) => lab.path(name));
  for (const directory of [all, few, theirs]) mkdirSync(directory);
  const limited = ['-b', 'duration:1', '-b', 'files:3'];
  const running = await capture(lab.receiver, ['--json', '-w', `${all}/bgp.pcapng`, '-b', 'filesize:1']);
  const others = [
    await capture(lab.receiver, ['-w', `${few}/bgp.pcapng`, ...limited]),
    lab.receiver.start(['dumpcap', '-q', '-i', LINK, '-w', `${theirs}/bgp.pcapng`, ...limited]),
  ];
  const { announce } = await peers(lab, bird);
  for (let host = 2; host <= 20; host++) await announce(host);
  await until('all rules', () => ruleTexts(running).length === 20);
  await until('old files to be removed', () =>
    [few, theirs].every((path) => !readdirSync(path)[0].includes('_00001_')),
  );
  for (const each of [running, ...others]) await each.stop();

  for (const directory of [few, theirs])
    assert.match(readdirSync(directory).join(' '), /^(bgp_\d{5}_\d{14}\.pcapng ?){3}$/);
  assert.equal(await read(lab, '--json', all), running.stdout);
  const files = readdirSync(all).map((name) => `${all}/${name}`);
  const middle = ruleTexts({ stdout: await read(lab, '--json', ...files.slice(2, -1)) });
  const inTshark = await Promise.all(
    files.slice(2, -1).map((file) => lab.receiver.run(['tshark', '-n', '-r', file, '-Y', 'bgp.flowspec_nlri'])),
  );
  assert.ok(middle.length > 0 && ruleTexts(running).join().includes(middle.join()));
  assert.equal(middle.length, inTshark.flatMap(({ stdout }) => stdout.match(/UPDATE/g) ?? []).length);
  return `${files.length} files`;
}

export const CHECKS = {
  'unattended: the link goes down and up': (lab) =>
    interruption(lab, ...['down', 'up'].map((state) => () => lab.receiver.ip('link', 'set', LINK, state))),
  'unattended: the interface is deleted and made again': (lab) =>
    interruption(
      lab,
      () => lab.receiver.ip('link', 'delete', LINK),
      () => lab.connect(),
    ),
  'unattended: a frozen peer is reported': (lab) => frozen(lab, ['sender']),
  'unattended: the clock runs on a silent link': (lab) => frozen(lab, ['sender', 'receiver']),
  'unattended: a stalled back end is not taken for a silent peer': stalledBackend,
  'unattended: a ring of files reads back as one source': ring,
};
