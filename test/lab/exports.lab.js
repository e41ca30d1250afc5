/* Random rules are exported, loaded into real daemons, captured as those send them, and compared with the original. */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { session } from '../support/packets.js';
import { sampleRules } from '../support/random-rules.js';
import { bird, exabgp, forOldVersions, gobgp } from './daemons.js';
import { capture, FLOWSPECT, jsonLines, rulesIn } from './flowspect.js';
import { RECEIVER, SENDER, until } from './network.js';

const RULES = 300;

async function roundTrip(lab, notation, load) {
  const original = lab.file(
    'original.pcap',
    session()
      .a(...sampleRules(RULES, 'ipv4', 'ipv6'))
      .pcap(),
  );
  const { stdout } = await lab.sender.run([...FLOWSPECT, 'rules', original, '--as', notation]);
  const text = forOldVersions(stdout);
  const refused = text.match(/^# not exported/gm).length;
  assert.ok(refused < 0.8 * RULES);
  const sent = lab.path('sent.pcapng');
  const running = await capture(lab.receiver, ['--json', '-w', sent]);
  await load(text);
  await until('the rules', () => rulesIn(running.stdout).length >= RULES - refused, 60);
  await running.stop();
  assert.ok(readFileSync(sent).length > 0);
  const differences = jsonLines((await lab.sender.run([...FLOWSPECT, 'diff', original, sent, '--json'])).stdout);
  const changed = differences.filter(({ change }) => change !== 'encoding' && change !== 'removed');
  assert.deepEqual(
    changed.map(({ change, a, b }) => JSON.stringify([change, a?.text, b?.text, a?.actions, b?.actions])),
    [],
  );
  assert.equal(differences.filter(({ change }) => change === 'removed').length, refused);
  return `${RULES - refused} of ${RULES} exported and sent with the same meaning`;
}

export const CHECKS = {
  'export to BIRD': (lab) =>
    roundTrip(lab, 'bird', async (text) => {
      const [flow4, flow6] = [4, 6].map((version) => text.match(new RegExp(`^route flow${version}.*`, 'gm')));
      await bird(lab, 'receiver', [SENDER]);
      await bird(lab, 'sender', [RECEIVER], { flow4, flow6 });
    }),

  'export to GoBGP': (lab) =>
    roundTrip(lab, 'gobgp', async (text) => {
      await bird(lab, 'receiver', [SENDER]);
      await gobgp(lab, 'sender', [RECEIVER]);
      const { status, stdout } = await lab.sender.run(['sh', '-ex', lab.file('rules.sh', text)]);
      assert.deepEqual([status, stdout], [0, '']);
    }),

  'export to ExaBGP': (lab) =>
    roundTrip(lab, 'exabgp', async (text) => {
      await bird(lab, 'receiver', [SENDER]);
      exabgp(lab, text);
    }),
};
