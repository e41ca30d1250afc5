import { join } from 'node:path';
import { expect, test } from 'vitest';
import { attack, blocklist } from '../bench/networks.js';
import { flowspect, scratchDirectory } from '../support/analyse.js';

test('a full heap ends with the results so far, how to raise the limit, and exit 2', () => {
  const path = join(scratchDirectory(), 'large.pcap');
  blocklist(path, 200_000);
  const { status, stdout, stderr } = flowspect(['check', path], { env: { NODE_OPTIONS: '--max-old-space-size=32' } });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/--max-old-space-size=128 \(capture.memory-limit\)\n$/)]);
  expect(stdout).toMatch(/capture.memory-limit[\s\S]* with [\d,]+ rules/);
});

test.each([[['rules']], [['match', '--packet', 'udp * > 198.18.0.0']], [['report']]])(
  '%j answers from what fitted',
  (words) => {
    const path = join(scratchDirectory(), 'large.pcap');
    attack(path, 120_000);
    const { status, stdout, stderr } = flowspect([...words, path], {
      env: { NODE_OPTIONS: '--max-old-space-size=24' },
    });
    expect([status, stderr]).toEqual([2, expect.stringMatching(/\(capture.memory-limit\)\n$/)]);
    expect(stdout).toMatch(/198.18.0.0\/32/);
    expect(stdout).toContain('the analysis stopped');
  },
);
