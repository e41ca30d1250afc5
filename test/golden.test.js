import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { flowspect, labCapture, projectPath } from './support/analyse.js';

/* Recordings of real daemons. When one of these changes, read the new text against the bytes (-V -x) before keeping it. */
test.each(readdirSync(projectPath('fixtures/lab')).filter((name) => name.includes('.pcap')))('%s', async (name) => {
  await expect((await flowspect([labCapture(name)])).stdout).toMatchFileSnapshot(
    labCapture(`${name.split('.')[0]}.txt`),
  );
});
