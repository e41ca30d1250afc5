import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SessionFile } from '../bench/captures.js';
import { attack, blocklist } from '../bench/networks.js';
import { fileOf, flowspect, scratchDirectory } from '../support/analyse.js';
import { asPath, bytes, nextHop, origin, prefix, SENDER_AS, u32, update, VPN_FLOW4 } from '../support/bgp.js';
import { announce, nlri, proto } from '../support/flowspec.js';
import { Recording } from '../support/packets.js';

const host = (number) => bytes(1, 32, u32(0x0a000000 + number));
const inHeap = (megabytes, words) => flowspect(words, { env: { NODE_OPTIONS: `--max-old-space-size=${megabytes}` } });

test('a full heap ends with the results so far, how to raise the limit, and exit 2', async () => {
  const path = join(scratchDirectory(), 'large.pcap');
  blocklist(path, 200_000);
  const { status, stdout, stderr } = await inHeap(32, ['check', path]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/--max-old-space-size=128 \(capture.memory-limit\)\n$/)]);
  expect(stdout).toMatch(/capture.memory-limit[\s\S]* with [\d,]+ rules/);
});

test.each([[['rules']], [['match', '--packet', 'udp * > 198.18.0.0']], [['report']]])(
  '%j answers from what fitted',
  async (words) => {
    const path = join(scratchDirectory(), 'large.pcap');
    attack(path, 120_000);
    const { status, stdout, stderr } = await inHeap(24, [...words, path]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/\(capture.memory-limit\)\n$/)]);
    expect(stdout).toMatch(/198.18.0.0\/32/);
    expect(stdout).toContain('the analysis stopped');
  },
);

test('rules leaves room to sort what it holds', async () => {
  const path = join(scratchDirectory(), 'large.pcap');
  blocklist(path, 300_000);
  const { status, stdout } = await inHeap(48, ['rules', path, '-Y', 'frame.number < 10']);
  expect([status, stdout]).toEqual([2, expect.stringContaining('dst 198.18.0.1/32')]);
});

test('match leaves room for the last tables of ended sessions', async () => {
  const recording = new Recording();
  for (let peer = 0; peer < 250; peer++) {
    const rules = Array.from({ length: 400 }, (_, at) => nlri(host(400 * peer + at)));
    const conversation = recording.conversation({ a: `198.51.100.${peer + 1}` });
    conversation.establish().a(announce(rules)).close();
  }
  const { status, stdout } = await inHeap(48, ['match', fileOf(recording.pcap()), '--packet', 'udp * > 10.0.0.1']);
  expect([status, stdout]).toEqual([2, expect.stringContaining('dst 10.0.0.1/32')]);
});

test('in a small heap the HTML report has fewer rows, and says so', async () => {
  const path = join(scratchDirectory(), 'large.pcap');
  blocklist(path, 4000);
  const { status, stdout } = await inHeap(24, ['report', '--html', '-', path]);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/3,\d{3} of 4,000 announcements are left out/)]);
});

test.each([[['rules']], [['match', '--packet', 'udp * > 10.0.0.1']]])(
  'with an RD for each rule, %j answers from what fitted',
  async (words) => {
    const path = join(scratchDirectory(), 'vpn.pcap');
    const file = new SessionFile(path);
    for (let at = 0; at < 80_000; at++)
      file.send(announce(nlri(u32(1), u32(at), host(at), proto(17)), undefined, { family: VPN_FLOW4 }));
    file.close();
    const { status, stdout } = await inHeap(64, [...words, path]);
    expect([status, stdout]).toEqual([2, expect.stringContaining('dst 10.0.0.1/32')]);
  },
);

describe('with a destination for each rule', () => {
  function victims(routeChanges, rules = 75_000) {
    const path = join(scratchDirectory(), 'victims.pcap');
    const file = new SessionFile(path);
    const route = (text) => file.send(update([origin(), asPath(SENDER_AS), nextHop('192.0.2.1')], prefix(text)));
    route('10.0.0.0/8');
    for (let at = 0; at < rules; at++) file.send(announce(nlri(host(at))));
    if (routeChanges) route('10.0.0.0/9');
    file.close();
    return path;
  }

  test('a route change under many rules needs no room of its own', async () => {
    const { status, json } = await inHeap(64, ['rules', victims(true), '--json', '-Y', 'flowspec.dst == 10.0.0.1/32']);
    expect([status, json.map(({ validation }) => validation)]).toEqual([0, ['feasible']]);
  });

  test('stopping takes no more memory', async () => {
    const { status, stdout } = await inHeap(32, ['check', victims(false, 150_000)]);
    expect([status, stdout]).toEqual([2, expect.stringContaining('capture.memory-limit')]);
  });

  test('report tells as many as fit, and says so', async () => {
    const { status, stdout, stderr } = await inHeap(48, ['report', victims(false)]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/\(capture.memory-limit\)\n$/)]);
    expect(stdout).toMatch(
      /75,000 rules held.*10.0.0.0\/32.*which destinations the remaining rules covered, because memory ran out/s,
    );
  });
});
