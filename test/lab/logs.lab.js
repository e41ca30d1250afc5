/* The whole logs of real daemons go to `decode`. */
import assert from 'node:assert/strict';
import { FLOW4, mpReach, notification } from '../support/bgp.js';
import { dst, nlri, proto, sport } from '../support/flowspec.js';
import { bird, exabgp, frr, gobgp } from './daemons.js';
import { capture, FLOWSPECT, jsonLines, rulesIn, SPEAKER } from './flowspect.js';
import { SENDER, until } from './network.js';

const RULE = nlri(dst('203.0.113.10/32'), proto(17), sport(123));
const OBJECTION = notification(3, 9, mpReach(FLOW4, RULE));
const logOf = ({ stdout, stderr }) => stdout + stderr;
const decoded = async (lab, log) =>
  (await lab.receiver.run([...FLOWSPECT, 'decode', '-r', lab.file('log', log), '--json'])).stdout;

async function objectTo(lab, { daemon }, expected) {
  await lab.sender.run([...SPEAKER, 'say', OBJECTION.toString('hex')]);
  await until('the log line', () => /received.*(notif|3\/9|optional attr)/i.test(logOf(daemon)));
  await daemon.stop();
  const found = await decoded(lab, logOf(daemon));
  assert.deepEqual(
    jsonLines(found).map(({ type, code, subcode }) => [type, code, subcode]),
    [['NOTIFICATION', 3, 9]],
  );
  assert.match(found, expected);
  assert.doesNotMatch(found, /"severity":"error"/);
}

const WHOLE = /dst 203.0.113.10\/32 proto udp sport 123/;

export const CHECKS = {
  "BIRD's log": async (lab) => objectTo(lab, await bird(lab, 'receiver', [SENDER]), /paste.cut.*dst 203.0.113.10\/32/),
  "GoBGP's JSON log": async (lab) =>
    objectTo(lab, await gobgp(lab, 'receiver', [SENDER], { flags: ['-l', 'debug'] }), WHOLE),
  "GoBGP's plain log": async (lab) => objectTo(lab, await gobgp(lab, 'receiver', [SENDER], { flags: ['-p'] }), WHOLE),
  "FRR's log": async (lab) =>
    objectTo(
      lab,
      await frr(lab, [SENDER], {
        more: 'exit\ndebug bgp neighbor-events\ndebug bgp updates',
        flags: ['--log-level', 'debug'],
      }),
      WHOLE,
    ),

  async "ExaBGP's log"(lab) {
    await bird(lab, 'receiver', [SENDER]);
    const wire = await capture(lab.receiver, ['--json']);
    const daemon = exabgp(
      lab,
      [[['destination 203.0.113.10/32', 'protocol udp', 'source-port =123'], 'discard']],
      ['-d'],
    );
    const updates = (text) => jsonLines(text).filter(({ type }) => type === 'UPDATE');
    // The rule, and an End-of-RIB each way for each family.
    await until('the UPDATEs', () => updates(wire.stdout).length >= 5 && /eor|EOR/.test(daemon.stdout), 60);
    await until('them in the log', async () => updates(await decoded(lab, logOf(daemon))).length >= 5);
    const found = await decoded(lab, logOf(daemon));
    const summary = (text) =>
      jsonLines(text)
        .filter(({ type }) => type && type !== 'KEEPALIVE')
        .map(({ type, length }) => `${type} ${length}`)
        .sort();
    assert.deepEqual(summary(found), summary(wire.stdout));
    assert.deepEqual(rulesIn(found), rulesIn(wire.stdout));
  },
};
