/* Random rules are given to real daemons, and what those list is compared with the original. */
import assert from 'node:assert/strict';
import { decodeMessage } from '../../dist/index.js';
import { session } from '../support/packets.js';
import { sampleRules } from '../support/random-rules.js';
import { bird, exabgp, forOldVersions, frr, gobgp } from './daemons.js';
import { FLOWSPECT, jsonLines } from './flowspect.js';
import { until } from './network.js';
import { addSenders, probe } from './probes.js';

/** The daemons read IPv6 offsets in ways of their own, which is a true difference. */
const UPDATES = sampleRules(150, 'ipv4', 'ipv6').filter(
  (update) => !/:\/?\S*\/\d+-\d+/.test(decodeMessage(update).rules[0].text),
);
const captureOf = (lab, updates) =>
  lab.file(
    'sent.pcap',
    session()
      .a(...updates)
      .pcap(),
  );

async function changesIn(lab, capture, listing) {
  const { stdout, stderr } = await lab.sender.run([
    ...FLOWSPECT,
    'diff',
    capture,
    lab.file('listing.txt', listing),
    '--json',
  ]);
  assert.doesNotMatch(stderr, /cannot be read|incomplete|does not show that family|is text|is empty/);
  return jsonLines(stdout).map(({ change, a, b }) =>
    change === 'removed' ? change : `${change} ${a?.text} ${JSON.stringify([a?.actions, b?.actions, b?.line])}`,
  );
}

/** `views` are lists of commands. */
async function receive(lab, start, views) {
  const addresses = addSenders(lab, UPDATES.length);
  const { held, command } = await start(addresses);
  await probe(lab, addresses, UPDATES, 90);
  const taken = [];
  for (const [at, update] of UPDATES.entries()) if ((await held(addresses[at])) > 0) taken.push(update);
  assert.ok(taken.length > UPDATES.length / 3);
  for (const commands of views) {
    let listing = '';
    for (const words of commands) listing += (await command(...words)).stdout;
    for (const text of [listing, listing.replace(/(.{80})(?=.)/g, '$1\n')])
      assert.deepEqual(await changesIn(lab, captureOf(lab, taken), text), []);
  }
  return `${taken.length} of ${UPDATES.length} held, and listed with the same meaning`;
}

const inBothFamilies = (command) => ['ipv4', 'ipv6'].map(command);

export const CHECKS = {
  'listing of BIRD': (lab) =>
    receive(lab, (addresses) => bird(lab, 'receiver', addresses), [[['show route all table all']]]),

  'listing of GoBGP': (lab) =>
    receive(lab, (addresses) => gobgp(lab, 'receiver', addresses), [
      inBothFamilies((family) => ['global', 'rib', '-a', `${family}-flowspec`]),
    ]),

  'listing of FRR': (lab) =>
    receive(
      lab,
      (addresses) => frr(lab, addresses),
      ['', ' detail'].map((more) => inBothFamilies((family) => [`show bgp ${family} flowspec${more}`])),
    ),

  async 'listing of ExaBGP'(lab) {
    const original = captureOf(lab, UPDATES);
    const { stdout } = await lab.sender.run([...FLOWSPECT, 'rules', original, '--as', 'exabgp']);
    const exported = forOldVersions(stdout);
    const refused = exported.match(/^# not exported/gm).length;
    const daemon = exabgp(lab, exported, ['-t', '-d']);
    const listed = () => daemon.stdout.match(/^.*recoded route.*\n/gm) ?? [];
    await until('the rules', () => listed().length >= UPDATES.length - refused, 60);
    assert.deepEqual(await changesIn(lab, original, listed().join('')), Array(refused).fill('removed'));
    return `${UPDATES.length - refused} of ${UPDATES.length} exported, and listed with the same meaning`;
  },
};
