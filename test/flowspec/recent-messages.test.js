import fc from 'fast-check';
import { expect, test } from 'vitest';
import { negotiate } from '../../src/bgp/negotiation.ts';
import { Dialect } from '../../src/flowspec/dialect.ts';
import { Message } from '../../src/flowspec/wire/message.ts';
import { RecentMessages } from '../../src/flowspec/wire/recent-messages.ts';
import { messageRecord } from '../../src/output/json.ts';
import { fileOf, flowspect } from '../support/analyse.js';
import { addPath, asPath, FLOW4, localPref, mpReach, nextHop, origin, prefix, update } from '../support/bgp.js';
import { announce, dport, dst, nlri, proto, rate, withdraw } from '../support/flowspec.js';
import { Recording } from '../support/packets.js';

const RULE = nlri(dst('203.0.113.1/32'), proto(17));

test('a message that has come before reads as it would alone, whatever the session', () => {
  const messages = [
    announce(RULE),
    announce(RULE, [rate(125_000), '0002 fbf0 00000001'], { more: localPref() }),
    announce(['00000001', RULE]),
    announce(nlri(proto(17), dst('203.0.113.1/32'))),
    withdraw(RULE),
    update([mpReach(FLOW4, RULE), origin(), asPath(64496), nextHop('192.0.2.9')]),
    update([mpReach(FLOW4, RULE), origin(), asPath(64496), nextHop('192.0.2.9')], prefix('10.0.0.0/8')),
  ];
  const known = fc.record({
    peering: fc.constantFrom('ebgp', 'ibgp', undefined),
    asSize: fc.constantFrom(2, 4, 4, undefined),
    addPath: fc.constantFrom(false, false, true, undefined),
  });
  const recent = new RecentMessages(new Dialect());
  const decodings = new Set();
  let shared = 0;
  fc.assert(
    fc.property(fc.constantFrom(...messages), known, (bytes, overrides) => {
      for (const receiver of [[1], [2], [0xc0000209 | 0]]) {
        const peering = negotiate(undefined, undefined, overrides, new Map(), receiver);
        const message = recent.decode(Buffer.from(bytes), peering);
        if (decodings.has(message.bgp)) shared++;
        decodings.add(message.bgp);
        expect(messageRecord(message)).toEqual(messageRecord(new Message(bytes, peering, new Dialect())));
      }
    }),
    { numRuns: 400 },
  );
  expect(shared).toBeGreaterThan(50);
});

test('each client of a reflector gets its own findings and its own table', async () => {
  const recording = new Recording();
  const clients = [10, 11, 12, 13, 14].map((host) => recording.conversation({ b: `192.0.2.${host}` }).establish());
  const withIds = recording
    .conversation({ b: '192.0.2.15' })
    .establish({ capabilities: [addPath(FLOW4, 3)] }, { capabilities: [addPath(FLOW4, 3)] });
  const [wide, narrow, contradictory] = [[], [dport(53)], [dport('>9', '&<3')]].map((more) =>
    nlri(dst('203.0.113.1/32'), proto(17), more),
  );
  for (const rule of [wide, narrow, contradictory]) for (const client of clients) client.a(announce(rule));
  withIds.a(announce(wide));
  for (const client of clients.slice(0, 4)) client.a(withdraw(wide));
  const file = fileOf(recording.pcap());

  const linesWith = async (words, text) =>
    (await flowspect([...words, file])).stdout.split('\n').filter((line) => line.includes(text));
  expect(await linesWith([], '+ ipv4  dst 203.0.113.1/32 proto udp  ⇒ discard')).toHaveLength(5);
  expect(await linesWith([], '+ ipv4  dst 203.0.113.1/32 proto udp dport 53  ⇒ discard')).toHaveLength(5);
  expect(await linesWith([], 'rule.never-matches')).toHaveLength(5);
  expect(await linesWith(['rules'], 'proto udp  ⇒')).toHaveLength(1);
});
