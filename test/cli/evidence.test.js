/* What the user already has is not overwritten, and what a source lacks is not made up. */
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { rulesAt } from '../../src/index.ts';
import { casePath, DEMO, fileOf, flowspect } from '../support/analyse.js';
import { endOfRib, FLOW4 } from '../support/bgp.js';
import { announce, dst, nlri } from '../support/flowspec.js';
import { ip, Recording, session, udp } from '../support/packets.js';

const HIDDEN = casePath('routers/junos-hidden.txt');
const fields = async (words, ...names) =>
  (await flowspect([...words, '-T', 'fields', ...names.flatMap((name) => ['-e', name])], { stderr: /.*/ })).stdout;

test.each([['extract'], ['show', '-q']])(
  '%s on a corrupt input leaves an older capture as it was',
  async (...words) => {
    const corrupt = gzipSync(readFileSync(DEMO)).fill(0xff, 10, 40);
    const old = fileOf(readFileSync(DEMO), 'old.pcap');
    await flowspect([...words, fileOf(corrupt), '-w', old], { status: 2 });
    expect(readFileSync(old).equals(readFileSync(DEMO))).toBe(true);
  },
);

test('--html does not take the first of several logs for its page', async () => {
  const log = fileOf('Dec 21 10:00:00 r1 bgpd[9]: %ADJCHANGE: neighbor 192.0.2.1 Up\n', 'a.log');
  const { stderr } = await flowspect(['report', '--html', log, DEMO], { status: 2 });
  expect([stderr, readFileSync(log, 'utf8')]).toEqual([
    expect.stringContaining('not a web page'),
    expect.stringContaining('ADJCHANGE'),
  ]);
});

test('-w does not overwrite the file of --protect', async () => {
  const list = fileOf('203.0.113.53\n', 'protect.txt');
  const { stderr } = await flowspect(['check', DEMO, '--protect', `@${list}`, '-w', list], { status: 2 });
  expect(stderr).toContain('would overwrite the input');
});

test('--replay says when traffic is from outside the source', async () => {
  const rules = fileOf(
    session()
      .a(announce(nlri(dst('203.0.113.1/32'))), endOfRib(FLOW4))
      .pcap(),
  );
  const later = new Recording();
  later.conversation().wait(86_400);
  later.add({ packet: ip('198.51.100.1', '203.0.113.1', 17, udp(53, 9)) });
  const { stdout } = await flowspect(['match', rules, '--traffic', fileOf(later.pcap()), '--replay']);
  expect(stdout).toContain('the rules are unknown for 1 packet from after their source ends');
});

test('columns leave out the times, addresses and ports that a listing does not give', async () => {
  const names = ['frame.time', 'frame.time_epoch', 'ip.src', 'tcp.port', 'flowspec.dst', 'flowspec.status'];
  expect(await fields(['rules', HIDDEN], ...names)).toBe(
    '\t\t\t\t203.0.113.10/32\tactive\n\t\t\t\t203.0.113.20/32\theld\n',
  );
});

test('a rate is one value', async () => {
  expect(await fields([DEMO, '-Y', 'frame.number == 19'], 'flowspec.rate')).toBe('1250000\n');
});

test.each([{ platform: 'Junos' }, { spec: 'nope' }, { at: '+1', atFrame: 1 }, { atFrame: -1 }])(
  'the library refuses %j',
  async (options) => {
    await expect(rulesAt(DEMO, options)).rejects.toThrow(new RegExp(Object.keys(options)[0]));
  },
);
