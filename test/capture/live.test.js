/* The live path without privileges: a script stands in for tcpdump. The real back ends are tested in the lab. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { RecordBatch } from '../../src/capture/live/record-batch.ts';
import { COMMAND, DEMO, eventsOf, fileOf, flowspect, lacks, projectPath } from '../support/analyse.js';

function fakeTcpdump(behaviour) {
  const preamble = `#!${process.execPath}
    const fs = require('node:fs');
    fs.writeFileSync(__dirname + '/started.json', JSON.stringify({ pid: process.pid, words: process.argv.slice(2) }));
    const capture = fs.readFileSync(${JSON.stringify(DEMO)});`;
  const path = fileOf(Buffer.from(`${preamble}\n${behaviour}`), 'tcpdump');
  chmodSync(path, 0o755);
  const directory = dirname(path);
  return {
    env: { PATH: directory },
    directory,
    started: () => JSON.parse(readFileSync(join(directory, 'started.json'))),
  };
}

const RUNS_ON = `process.on('SIGTERM', () => { console.error('7 packets dropped by kernel'); process.exit(); });
  fs.writeSync(1, capture); setInterval(() => {}, 1000);`;
const LIVE = ['-i', 'fake0', '--backend', 'tcpdump'];

test('the same events as from a file, saved by -w, with the back end and its drops named', async () => {
  const { env, directory } = fakeTcpdump(RUNS_ON);
  const saved = join(directory, 'saved.pcapng');
  const live = await flowspect([...LIVE, '--json', '--duration', '0.3', '-w', saved], { env });
  expect(live.stderr).toBe(
    'flowspect: capturing TCP port 179 on fake0 with tcpdump\nflowspect: 66 frames captured; 7 dropped\n',
  );
  expect([live.status, live.json, await eventsOf(saved)]).toEqual([0, await eventsOf(DEMO), await eventsOf(DEMO)]);
});

test('the interface and the filter reach the back end as single arguments', async () => {
  const { env, started } = fakeTcpdump(RUNS_ON);
  expect(
    (
      await flowspect(['check', '-i', 'a b;c', '-f', '-z $(x)', '--backend', 'tcpdump', '-c', '4'], {
        stderr: /capturing/,
        env,
      })
    ).status,
  ).toBe(0);
  expect(started().words.slice(0, 2).concat(started().words.slice(-2))).toEqual(['-i', 'a b;c', '--', '-z $(x)']);
});

test.skipIf(process.platform === 'win32')('a back end is not held up while the analysis stands still', async () => {
  const { env, directory, started } = fakeTcpdump(`process.on('SIGUSR2', () => {
    process.stdout.write(Buffer.concat(Array(1000).fill(capture.subarray(24))), () => fs.writeFileSync(__dirname + '/written', ''));
  }); fs.writeSync(1, capture); setInterval(() => {}, 1000);`);
  const child = spawn(process.execPath, [COMMAND, ...LIVE], { env });
  onTestFinished(() => child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  child.kill('SIGSTOP');
  process.kill(started().pid, 'SIGUSR2');
  await vi.waitFor(() => expect(existsSync(join(directory, 'written'))).toBe(true), { timeout: 20_000 });
});

test('records come out whole and in order, however late the writes finish', () => {
  const unfinished = [];
  const written = [];
  const finishOne = () => {
    const [records, done] = unfinished.shift();
    written.push(Buffer.from(records));
    done();
  };
  const batch = new RecordBatch((records, done) => unfinished.push([records, done]));
  const expected = Array.from({ length: 200 }, (_, index) => {
    const length = (index * 7919) % 65_536;
    batch.add(Buffer.alloc(65_535, index), length, 1_700_000_000e6 + index);
    if (index % 5 === 0) batch.flush();
    while (unfinished.length > index % 11) finishOne();
    const header = Buffer.from(Uint32Array.of(1_700_000_000, index, length, length).buffer);
    return Buffer.concat([header, Buffer.alloc(length, index)]);
  });
  batch.flush();
  while (unfinished.length > 0) finishOne();
  expect(Buffer.concat(written).equals(Buffer.concat(expected))).toBe(true);
});

test('a back end that dies keeps what it delivered', async () => {
  const { env } = fakeTcpdump(
    `fs.writeSync(1, capture); console.error('tcpdump: pcap_loop: The interface went down'); process.exit(1);`,
  );
  expect(await flowspect(['rules', ...LIVE], { env })).toMatchObject({
    status: 2,
    stdout: expect.stringContaining('sport 123'),
    stderr: expect.stringContaining('ip link set fake0 up'),
  });
});

test.each([
  [
    `console.error("tcpdump: fake0: You don't have permission to perform this capture on that device")`,
    /no permission to capture on fake0: use sudo/,
  ],
  [`console.error('tcpdump: fake0: No such device exists')`, /no interface fake0: flowspect -D/],
  [`console.error("tcpdump: can't parse filter expression: syntax error")`, /bad capture filter/],
  [`console.log('this is not a pcap file at all')`, /did not write classic pcap/],
  ['process.exit(3)', /tcpdump stopped on fake0/],
])('a failure to start is one line with the remedy: %#', async (behaviour, cause) => {
  const { status, stderr } = await flowspect(LIVE, { env: fakeTcpdump(behaviour).env });
  expect([status, stderr.split('\n').length, stderr]).toEqual([2, 2, expect.stringMatching(cause)]);
});

test('a missing back end says what to install', async () => {
  expect(await flowspect(['-i', 'fake0', '--backend', 'dumpcap'], { env: { PATH: '' } })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('wireshark-common'),
  });
});

test.skipIf(process.platform !== 'linux')('the back end does not outlive SIGKILL', async () => {
  const { env, started } = fakeTcpdump(RUNS_ON);
  const child = spawn(process.execPath, [COMMAND, ...LIVE], { env });
  await once(child.stdout, 'data');
  const isRunning = () => existsSync(`/proc/${started().pid}`);
  expect(isRunning()).toBe(true);
  child.kill('SIGKILL');
  await vi.waitFor(() => expect(isRunning()).toBe(false), { timeout: 20_000 });
});

test.skipIf(lacks('systemd-analyze'))('systemd accepts the unit in the manual', () => {
  const [, unit] = /```ini\n([^`]+)```/.exec(readFileSync(projectPath('docs/live-capture.md'), 'utf8'));
  const path = fileOf(Buffer.from(unit.replace('/usr/local/bin/flowspect', COMMAND)), 'flowspect@eth0.service');
  const { status, stderr } = spawnSync('systemd-analyze', ['verify', path], { encoding: 'utf8' });
  expect([status, stderr.match(/.*flowspect@.*/g)]).toEqual([0, null]);
});
