import { join } from 'node:path';
import { expect, test } from 'vitest';
import { blocklist } from '../bench/networks.js';
import { flowspect, scratchDirectory } from '../support/analyse.js';

test('a full heap ends with the results so far, how to raise the limit, and exit 2', () => {
  const path = join(scratchDirectory(), 'large.pcap');
  blocklist(path, 200_000);
  const { status, stdout, stderr } = flowspect(['check', path], { env: { NODE_OPTIONS: '--max-old-space-size=32' } });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/--max-old-space-size=128 \(capture.memory-limit\)\n$/)]);
  expect(stdout).toMatch(/capture.memory-limit[\s\S]* with [\d,]+ rules/);
});
