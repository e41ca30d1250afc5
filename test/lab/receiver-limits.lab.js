/* Measures Debian's columns of the table in src/diagnosis/lint/interop.ts again. */
import assert from 'node:assert/strict';
import { MEASUREMENTS, RECEIVERS } from '../../dist/diagnosis/lint/interop.js';
import { decodeMessage } from '../../dist/index.js';
import { INTEROP_CASES, LONG_RULES } from '../support/interop-cases.js';
import { bird, exabgpReceiver, frr, gobgp } from './daemons.js';
import { FLOWSPECT, jsonLines } from './flowspect.js';
import { addSenders, probe } from './probes.js';

/** These have no one meaning to compare, so holding any rule counts as accepting them. */
const WITHOUT_MEANING = ['nlri.duplicate-component', 'nlri.unknown-component', 'nlri.empty'];

const textOf = (update) => decodeMessage(update).rules[0].text;

const outputOf = async (command, calls) => {
  let text = '';
  for (const words of calls) text += (await command(...words)).stdout;
  return text;
};

const DAEMONS = {
  'BIRD 2.0.12': {
    version: ['bird', '--version'],
    start: (lab, neighbours) => bird(lab, 'receiver', neighbours),
    listing: ({ command }) => outputOf(command, [['show route all table all']]),
    // Its listing cuts a long rule short, so it is asked for that very rule.
    async finds({ command }, update) {
      const [, prefix, ports] = /^dst (\S+) dport ([\d,]+)$/.exec(textOf(update)) ?? [];
      return (
        ports && /\[peer/.test((await command(`show route table four flow4 { dst ${prefix}; dport ${ports}; }`)).stdout)
      );
    },
  },
  'FRR 8.4.4': {
    version: ['/usr/lib/frr/bgpd', '--version'],
    start: frr,
    longRules: 'wideValues',
    listing: ({ command }) => outputOf(command, [['show bgp ipv4 flowspec'], ['show bgp ipv6 flowspec']]),
  },
  'GoBGP 3.10': {
    version: ['gobgpd', '--version'],
    start: (lab, neighbours) => gobgp(lab, 'receiver', neighbours),
    // Without -j its command fails on a rule that it has misread.
    listing: ({ command }) =>
      outputOf(
        command,
        ['flow4', 'flow6'].map((family) => ['-j', 'global', 'rib', '-a', family]),
      ),
  },
  'ExaBGP 4.2.21': {
    version: ['exabgp', '--version'],
    start: exabgpReceiver,
    listing: ({ announced }, neighbours) => neighbours.flatMap(announced).join('\n'),
  },
};

/** The rows whose rule the listing lacks. */
async function missingRows(lab, updates, listing) {
  const lines = updates.map((update, row) =>
    WITHOUT_MEANING.includes(MEASUREMENTS[row].id) ? '' : `${textOf(update)} => discard`,
  );
  const files = [lab.file('sent.txt', lines.join('\n')), lab.file('held.txt', listing)];
  const { stdout } = await lab.sender.run([...FLOWSPECT, 'diff', ...files, '--json']);
  return jsonLines(stdout).flatMap(({ change, a }) => (change === 'removed' ? [a.line - 1] : []));
}

async function measure(lab, name) {
  const { version, start, listing, finds, longRules = 'manyTerms' } = DAEMONS[name];
  const { stdout, stderr } = await lab.receiver.run(version);
  assert.ok(
    (stdout + stderr).includes(name.split(' ')[1]),
    `the table is about ${name}, and this is ${stdout + stderr}`,
  );
  const addresses = addSenders(lab, MEASUREMENTS.length);
  const daemon = await start(lab, addresses);
  const sent = MEASUREMENTS.map(({ id, title }) => LONG_RULES[title]?.[longRules] ?? INTEROP_CASES[id]);
  const answers = await probe(lab, addresses, sent, 60);
  const compared = addresses.filter((_, row) => !WITHOUT_MEANING.includes(MEASUREMENTS[row].id));
  const missing = await missingRows(lab, sent, await listing(daemon, compared));
  const measured = [];
  for (const [row, answer] of answers.entries()) {
    const holdsOne = answer === 'up' && (await daemon.held(addresses[row])) > 0;
    const isSame = !missing.includes(row) || (await finds?.(daemon, sent[row]));
    const outcome = holdsOne ? (isSame ? 'accepts' : 'misreads') : 'loses';
    measured.push(`${MEASUREMENTS[row].title}: ${answer === 'up' ? outcome : answer}`);
  }
  assert.deepEqual(
    measured,
    MEASUREMENTS.map(({ title, reactions }) => `${title}: ${reactions[RECEIVERS.indexOf(name)]}`),
  );
  return `${measured.length} cells`;
}

export const CHECKS = Object.fromEntries(
  Object.keys(DAEMONS).map((name) => [`what ${name} rejects`, (lab) => measure(lab, name)]),
);
