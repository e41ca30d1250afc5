/* Measures every cell of the table in src/diagnosis/lint/interop.ts again. */
import assert from 'node:assert/strict';
import { MEASUREMENTS, RECEIVERS } from '../../dist/diagnosis/lint/interop.js';
import { INTEROP_CASES, LONG_RULE_OF_MANY_TERMS } from '../support/interop-cases.js';
import { bird, frr, gobgp } from './daemons.js';
import { SPEAKER } from './flowspect.js';
import { LINK, until } from './network.js';

const NARROW_VALUES = { 'interop.long-rule': LONG_RULE_OF_MANY_TERMS };

const DAEMONS = [
  {
    version: ['bird', '--version'],
    start: (lab, neighbours) => bird(lab, 'receiver', neighbours),
    cases: NARROW_VALUES,
  },
  { version: ['/usr/lib/frr/bgpd', '--version'], start: frr },
  {
    version: ['gobgpd', '--version'],
    start: (lab, neighbours) => gobgp(lab, 'receiver', neighbours),
    cases: NARROW_VALUES,
  },
];

/** Each case has its own session, from its own address, so that one reset cannot affect the next. */
async function measure(lab, column) {
  const { version, start, cases } = DAEMONS[column];
  const { stdout, stderr } = await lab.receiver.run(version);
  assert.ok(
    (stdout + stderr).includes(RECEIVERS[column].split(' ')[1]),
    `the table is about ${RECEIVERS[column]}, and this is ${stdout + stderr}`,
  );
  const addresses = MEASUREMENTS.map((_, row) => `192.0.2.${100 + row}`);
  for (const address of addresses) lab.sender.ip('address', 'add', `${address}/24`, 'dev', LINK);
  const { held } = await start(lab, addresses);
  const updates = { ...INTEROP_CASES, ...cases };
  const probe = lab.sender.start([
    ...SPEAKER,
    'probe',
    ...MEASUREMENTS.map(({ id }, row) => `${addresses[row]}=${updates[id].toString('hex')}`),
  ]);
  await until('the answers', () => probe.stdout.endsWith('\n') || assert.equal(probe.stderr, ''), 60);
  const measured = [];
  for (const [row, answer] of JSON.parse(probe.stdout).entries()) {
    measured.push(
      `${MEASUREMENTS[row].title}: ${answer !== 'up' ? answer : (await held(addresses[row])) > 0 ? 'accepts' : 'loses'}`,
    );
  }
  assert.deepEqual(
    measured,
    MEASUREMENTS.map(({ title, reactions }) => `${title}: ${reactions[column]}`),
  );
  return `${measured.length} cells`;
}

export const CHECKS = Object.fromEntries(
  RECEIVERS.map((name, column) => [`what ${name} rejects`, (lab) => measure(lab, column)]),
);
