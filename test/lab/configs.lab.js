/* Random configurations are loaded into real daemons, and compared with a capture of what those send. */
import assert from 'node:assert/strict';
import { birdConfiguration, exabgpConfiguration, gobgpScript } from '../flowspec/configs/random-configs.js';
import { bird, exabgp, gobgp } from './daemons.js';
import { capture, FLOWSPECT, jsonLines, rulesIn } from './flowspect.js';
import { RECEIVER, SENDER, until } from './network.js';

const RULES = 200;
const SEED = Number(process.env.SEED ?? 8955);

/** `load` starts the sender, and gives the files that must each say what it sends. */
async function compare(lab, load) {
  const sent = lab.path('sent.pcapng');
  const running = await capture(lab.receiver, ['--json', '-w', sent]);
  await bird(lab, 'receiver', [SENDER]);
  const files = await load();
  await until('the rules', () => rulesIn(running.stdout).length > RULES / 2);
  let [seen, since] = [0, 0];
  await until('the last rule', () => {
    if (running.stdout.length > seen) [seen, since] = [running.stdout.length, Date.now()];
    return Date.now() - since > 1500;
  });
  await running.stop();
  for (const file of files) {
    const { status, stdout, stderr } = await lab.sender.run([...FLOWSPECT, 'diff', file, sent, '--json']);
    assert.deepEqual(
      jsonLines(stdout).map(({ change, a, b }) =>
        JSON.stringify([change, a?.line, a?.text, b?.text, a?.actions, b?.actions]),
      ),
      [],
    );
    assert.equal(status, 0, stderr);
  }
  const held = jsonLines((await lab.sender.run([...FLOWSPECT, 'rules', sent, '--json'])).stdout).length;
  assert.ok(held > RULES / 2);
  return `${held} rules sent, and read from the configuration with the same meaning`;
}

export const CHECKS = {
  'configuration of BIRD': (lab) =>
    compare(lab, async () => {
      await bird(lab, 'sender', [RECEIVER], birdConfiguration(RULES, SEED));
      return [lab.path('bird-sender.conf')];
    }),

  'configuration of GoBGP': (lab) =>
    compare(lab, async () => {
      const { command } = await gobgp(lab, 'sender', [RECEIVER]);
      const script = lab.file('rules.sh', gobgpScript(RULES, SEED));
      const { status, stdout } = await lab.sender.run(['sh', '-e', script]);
      assert.deepEqual([status, stdout], [0, '']);
      let json = '';
      for (const family of ['flow4', 'flow6']) json += (await command('-j', 'global', 'rib', '-a', family)).stdout;
      return [script, lab.file('table.json', json)];
    }),

  'configuration of ExaBGP': (lab) =>
    compare(lab, () => {
      const { flow, commands } = exabgpConfiguration(RULES, SEED);
      const script = lab.file(
        'api.sh',
        `sleep 1\ncat <<'END'\n${commands.join('\n')}\nEND\nwhile read -r answer; do :; done\n`,
      );
      const configuration = exabgp(lab, flow, [], script).configuration;
      return [lab.file('all.txt', `${configuration}\n${commands.join('\n')}`)];
    }),
};
