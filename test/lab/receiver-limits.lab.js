/* Measures every cell of the table in src/diagnosis/lint/interop.ts again. */
import assert from 'node:assert/strict';
import { MEASUREMENTS, RECEIVERS } from '../../dist/diagnosis/lint/interop.js';
import { INTEROP_CASES, LONG_RULE_OF_MANY_TERMS } from '../support/interop-cases.js';
import { bird, frr, gobgp } from './daemons.js';
import { addSenders, probe } from './probes.js';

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

async function measure(lab, column) {
  const { version, start, cases } = DAEMONS[column];
  const { stdout, stderr } = await lab.receiver.run(version);
  assert.ok(
    (stdout + stderr).includes(RECEIVERS[column].split(' ')[1]),
    `the table is about ${RECEIVERS[column]}, and this is ${stdout + stderr}`,
  );
  const addresses = addSenders(lab, MEASUREMENTS.length);
  const { held } = await start(lab, addresses);
  const updates = { ...INTEROP_CASES, ...cases };
  const sent = MEASUREMENTS.map(({ id }) => updates[id]);
  const answers = await probe(lab, addresses, sent, 60);
  const measured = [];
  for (const [row, answer] of answers.entries()) {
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
