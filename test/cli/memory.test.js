import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SessionFile } from '../bench/captures.js';
import { attack, blocklist } from '../bench/networks.js';
import { flowspect, scratchDirectory } from '../support/analyse.js';
import { asPath, bytes, nextHop, origin, prefix, SENDER_AS, u32, update } from '../support/bgp.js';
import { announce, nlri } from '../support/flowspec.js';

const inHeap = (megabytes, words) => flowspect(words, { env: { NODE_OPTIONS: `--max-old-space-size=${megabytes}` } });

test('a full heap ends with the results so far, how to raise the limit, and exit 2', () => {
  const path = join(scratchDirectory(), 'large.pcap');
  blocklist(path, 200_000);
  const { status, stdout, stderr } = inHeap(32, ['check', path]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/--max-old-space-size=128 \(capture.memory-limit\)\n$/)]);
  expect(stdout).toMatch(/capture.memory-limit[\s\S]* with [\d,]+ rules/);
});

test.each([[['rules']], [['match', '--packet', 'udp * > 198.18.0.0']], [['report']]])(
  '%j answers from what fitted',
  (words) => {
    const path = join(scratchDirectory(), 'large.pcap');
    attack(path, 120_000);
    const { status, stdout, stderr } = inHeap(24, [...words, path]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/\(capture.memory-limit\)\n$/)]);
    expect(stdout).toMatch(/198.18.0.0\/32/);
    expect(stdout).toContain('the analysis stopped');
  },
);

test('rules leaves room to sort what it holds', () => {
  const path = join(scratchDirectory(), 'large.pcap');
  blocklist(path, 300_000);
  const { status, stdout } = inHeap(48, ['rules', path, '-Y', 'frame.number < 10']);
  expect([status, stdout]).toEqual([2, expect.stringContaining('dst 198.18.0.1/32')]);
});

describe('with a destination for each rule', () => {
  function victims(routeChanges, rules = 75_000) {
    const path = join(scratchDirectory(), 'victims.pcap');
    const file = new SessionFile(path);
    const route = (text) => file.send(update([origin(), asPath(SENDER_AS), nextHop('192.0.2.1')], prefix(text)));
    route('10.0.0.0/8');
    for (let host = 0; host < rules; host++) file.send(announce(nlri(bytes(1, 32, u32(0x0a000000 + host)))));
    if (routeChanges) route('10.0.0.0/9');
    file.close();
    return path;
  }

  test('a route change that there is no room to follow leaves validation unknown', () => {
    const { status, json } = inHeap(64, ['rules', victims(true), '--json', '-Y', 'flowspec.dst == 10.0.0.1/32']);
    expect([status, json.map(({ validation }) => validation)]).toEqual([2, ['unknown']]);
  });

  test('stopping takes no more memory', () => {
    const { status, stdout } = inHeap(32, ['check', victims(false, 150_000)]);
    expect([status, stdout]).toEqual([2, expect.stringContaining('capture.memory-limit')]);
  });

  test('report tells as many as fit, and says so', () => {
    const { status, stdout, stderr } = inHeap(48, ['report', victims(false)]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/\(capture.memory-limit\)\n$/)]);
    expect(stdout).toMatch(/75,000 rules held.*10.0.0.0\/32.*what the later rules covered: memory ran out/s);
  });
});
