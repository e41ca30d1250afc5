import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fileOf, flowspect, projectPath } from '../support/analyse.js';

test('bytes missing before some of the resets do not split one outage into several', async () => {
  const whole = projectPath('fixtures/cases/outage.pcap');
  const excerpt = fileOf(readFileSync(whole), 'excerpt.pcapng');
  await flowspect(['extract', whole, '-Y', 'flowspec', '-w', excerpt], { stderr: /wrote/ });
  const { stdout } = await flowspect(['report', excerpt]);
  // The whole capture has these times and resets.
  expect(stdout.split('\n')[0]).toMatch(/^In this excerpt, .* down from 05:57:51 until 05:59:38 .*: 9 resets/);
});
