/* UPDATEs that each get a session of their own, from their own address, so that one reset cannot affect the next. */
import assert from 'node:assert/strict';
import { SPEAKER } from './flowspect.js';
import { LINK, until } from './network.js';

export function addSenders(lab, count) {
  const addresses = Array.from({ length: count }, (_, at) => `192.0.2.${100 + at}`);
  for (const address of addresses) lab.sender.ip('address', 'add', `${address}/24`, 'dev', LINK);
  return addresses;
}

/** For each UPDATE the NOTIFICATION's code, `closed` or `up`. The sessions stay. */
export async function probe(lab, addresses, updates, seconds) {
  const cases = updates.map((update, at) => `${addresses[at]}=${update.toString('hex')}`);
  const speaker = lab.sender.start([...SPEAKER, 'probe', ...cases]);
  await until('the answers', () => speaker.stdout.endsWith('\n') || assert.equal(speaker.stderr, ''), seconds);
  return JSON.parse(speaker.stdout);
}
