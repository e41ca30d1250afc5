import { expect, test } from 'vitest';
import { diffTables, matchPacket, reportIncident, rulesAt } from '../src/index.ts';
import { casePath, flowspect } from './support/analyse.js';

const OUTAGE = casePath('outage.pcap');
const printed = async (...words) => (await flowspect([...words, '--json'], { status: [0, 1] })).json;
const plain = (value) => JSON.parse(JSON.stringify(value));

test('the library answers what the commands do', async () => {
  const packet = 'udp 198.51.100.1:11211 > 203.0.113.11:999';
  const { items } = await rulesAt(OUTAGE, { atFrame: 308 });
  expect(items).toHaveLength(48);
  expect(plain(items)).toEqual(await printed('rules', OUTAGE, '--at-frame', '308'));
  expect(plain((await matchPacket(OUTAGE, packet, { atFrame: 308 })).items)).toEqual(
    await printed('match', OUTAGE, '--packet', packet, '--at-frame', '308'),
  );
  expect(plain((await diffTables(OUTAGE, OUTAGE, { a: { atFrame: 30 }, b: { atFrame: 308 } })).items)).toEqual(
    await printed('diff', OUTAGE, '--a-at-frame', '30', '--b-at-frame', '308'),
  );
  expect(plain(await reportIncident(OUTAGE))).toEqual(await printed('report', OUTAGE));
});

test('an answer from a capture that began late comes with that caveat', async () => {
  expect((await rulesAt(casePath('state/joined-late.pcap'))).caveats.join()).toMatch(/began after/);
  expect((await rulesAt(OUTAGE, { atFrame: 308 })).caveats).toEqual([]);
});
