import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { COMMAND, findingsIn, flowspect, idsOf, scratchDirectory } from '../support/analyse.js';
import { bytes } from '../support/bgp.js';
import { announce, dst, nlri } from '../support/flowspec.js';
import { initiation, monitoring, peerUp } from '../support/monitoring.js';

const WAIT = { timeout: 20_000 };

test('the listener serves several routers beside broken ones, and what it saves reads back the same', async () => {
  const saved = join(scratchDirectory(), 'feed.pcapng');
  const station = spawn(process.execPath, [COMMAND, '--bmp-listen', '0', '--json', '-w', saved]);
  onTestFinished(() => station.kill('SIGKILL'));
  const said = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'])
    station[stream].on('data', (chunk) => {
      said[stream] += chunk;
    });
  const port = await vi.waitFor(() => Number(/127\.0\.0\.1:(\d+)/.exec(said.stderr)[1]), WAIT);

  let answers = 0;
  const client = (...sent) => {
    const socket = connect(port, '127.0.0.1')
      .on('error', () => {})
      .on('data', () => answers++);
    onTestFinished(() => socket.destroy());
    socket.write(bytes(sent));
    return socket;
  };
  const feed = (peer, prefix) =>
    bytes(initiation(), peerUp({ peer }), monitoring(announce(nlri(dst(prefix))), { peer }));
  const slowFeed = feed('192.0.2.1', '203.0.113.1/32');
  const slow = client(slowFeed.subarray(0, 3));
  await once(client(Buffer.from('GET / HTTP/1.0\r\n\r\n')), 'close');
  await once(client('03 ffffffff 00'), 'close');
  client(feed('2001:db8::1', '203.0.113.2/32'));
  await vi.waitFor(() => expect(said.stdout).toContain('203.0.113.2/32'), WAIT);
  slow.write(slowFeed.subarray(3));
  await vi.waitFor(() => expect(said.stdout).toContain('203.0.113.1/32'), WAIT);

  station.kill('SIGINT');
  expect([(await once(station, 'close'))[0], answers]).toEqual([0, 0]);
  const again = await flowspect([saved, '--json']);
  expect(again.stdout).toBe(said.stdout);
  expect(idsOf(findingsIn(again.json))).toEqual(['bmp.bad-message', 'bmp.bad-message']);
  expect(
    (await flowspect(['rules', saved, '--json'], { stderr: /bmp.bad-message/ })).json.map(({ src }) => src).sort(),
  ).toEqual(['192.0.2.1', '2001:db8::1']);
});
