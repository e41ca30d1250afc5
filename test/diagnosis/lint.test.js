import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MEASUREMENTS } from '../../src/diagnosis/lint/interop.ts';
import { decodeNlri } from '../../src/index.ts';
import { eventsOf, findingsIn, flowspect, idsOf, messagesIn, problemsIn, tableOf } from '../support/analyse.js';
import { capability, FLOW6, VPN_FLOW4 } from '../support/bgp.js';
import {
  announce,
  CONTINUE,
  DISCARD,
  dport,
  dst,
  fragment,
  icmpType,
  length,
  nlri,
  port,
  proto,
  rate,
  sport,
  src,
  tcpFlags,
  withdraw,
} from '../support/flowspec.js';
import { INTEROP_CASES } from '../support/interop-cases.js';
import { session } from '../support/packets.js';
import { ALL_PACKETS, encodeRule, ruleMatches, smallRule } from '../support/small-rules.js';

const NET = dst('203.0.113.0/24');
const lint = (...components) =>
  decodeNlri(nlri(components), 'ipv4').findings.filter(({ id }) => id.startsWith('rule.'));
const findingsFor = async (...messages) => findingsIn(await eventsOf(session().a(...messages)));

test.each([
  ['an empty range', [dport('>=2048', '&<=1024')], 'rule.never-matches', /exclude each other/],
  ['a list joined by AND', [dport(80, '&==443')], 'rule.never-matches', /exclude each other/],
  [
    'ports with ICMP',
    [proto(1), dport(80)],
    'rule.never-matches',
    /"proto icmp" and "dport 80" need different protocols/,
  ],
  ['an ICMP type with a port', [port(80), icmpType(8)], 'rule.never-matches', /need different protocols/],
  ['TCP flags with UDP', [proto(17), tcpFlags('any 2')], 'rule.never-matches', /need different protocols/],
  ['a zero mask', [tcpFlags('any 0')], 'rule.never-matches', /mask is zero/],
  ['first and last fragment at once', [fragment('all 12')], 'rule.never-matches', /first fragment/],
  ['a port in a later fragment', [sport(53), fragment('any 2')], 'rule.never-matches', /only later fragments/],
  ['a port that neither side may have', [port(1), dport(2), sport(3)], 'rule.never-matches', /no packet/],
  ['a range without AND', [NET, dport('>=1024', '<=2048')], 'rule.always-true', /joined by OR/],
  ['exclusions without AND', [NET, dport('!=53', '!=443')], 'rule.always-true', /joined by OR/],
  ['all of no flags', [NET, tcpFlags('all 0')], 'rule.always-true', /every value/],
  [
    'a length beyond the field',
    [NET, length(100, 99_971)],
    'rule.value-out-of-range',
    /99,971 is above the field's 65,535/,
  ],
  ['a default route', [dst('0.0.0.0/0')], 'rule.matches-everything', /every ipv4 packet/],
])('%s', (_, components, id, message) => {
  expect(lint(...components)).toMatchObject([{ id, severity: 'warning', message: expect.stringMatching(message) }]);
});

test('never-matches agrees with trying every packet', () => {
  fc.assert(
    fc.property(smallRule, (rule) => {
      const flagged = idsOf(decodeNlri(encodeRule(rule), 'ipv4').findings).includes('rule.never-matches');
      expect(flagged).toBe(!ALL_PACKETS.some((packet) => ruleMatches(rule, packet)));
    }),
    {
      numRuns: 1000,
      examples: [
        [
          [
            [4, [{ op: '==', value: 1 }]],
            [5, [{ op: '==', value: 2 }]],
            [6, [{ op: '==', value: 2 }]],
          ],
        ],
      ],
    },
  );
});

describe('shadowing', () => {
  const [broad, narrow] = [nlri(NET, proto(6, 17)), nlri(NET, proto(17), dport(53))];

  test('is found whichever rule arrives first', async () => {
    expect(await findingsFor(announce(broad), announce(narrow))).toMatchObject([
      {
        id: 'rule.shadowed',
        message: expect.stringContaining('"dst 203.0.113.0/24 proto tcp,udp" (frame 8) comes first'),
      },
    ]);
    expect(await findingsFor(announce(narrow), announce(broad))).toMatchObject([
      {
        id: 'rule.shadowed',
        message: expect.stringContaining('before "dst 203.0.113.0/24 proto udp dport 53" (frame 8)'),
      },
    ]);
  });

  test.each([
    ['lets evaluation continue', [announce(broad, [DISCARD, CONTINUE])]],
    ['is for some interfaces only', [announce(broad, [DISCARD, '0702 0000fbf0 4001'])]],
    ['has been withdrawn', [announce(broad), withdraw(broad)]],
    ['is broader but comes later', [announce(nlri(dst('203.0.0.0/16')))]],
    ['is in a VRF', [announce(nlri('0000fbf000000001', NET, proto(6, 17)), [DISCARD], { family: VPN_FLOW4 })]],
  ])('is not claimed of a rule that %s', async (_, before) => {
    expect(await findingsFor(...before, announce(narrow))).toEqual([]);
  });

  test('agrees with trying every packet, and so do duplicates', async () => {
    let overlaps = 0;
    await fc.assert(
      fc.asyncProperty(
        fc.uniqueArray(smallRule, {
          minLength: 40,
          maxLength: 40,
          selector: (rule) => encodeRule(rule).toString('hex'),
        }),
        async (rules) => {
          const peers = session().a(...rules.map((rule) => announce(encodeRule(rule))));
          const order = (await tableOf(peers)).map((rule) => rule.nlri);
          const known = rules.map((rule) => ({
            rank: order.indexOf(encodeRule(rule).toString('hex')),
            packets: BigInt(`0b${ALL_PACKETS.map((packet) => Number(ruleMatches(rule, packet))).join('')}`),
          }));
          for (const [at, { findings }] of messagesIn(await eventsOf(peers))
            .slice(4)
            .entries()) {
            const [arrived, held] = [known[at], known.slice(0, at).filter(({ packets }) => packets > 0n)];
            const twins = held.filter(({ packets }) => packets === arrived.packets);
            const hides = (a, b) => a.rank < b.rank && b.packets > 0n && (b.packets & ~a.packets) === 0n;
            const says = (words) => findings.some(({ message }) => message.startsWith(words));
            expect(says('it matches the same packets')).toBe(twins.length > 0);
            // One twin is reported as such; a second would also count as shadowing.
            if (twins.length > 1) continue;
            const others = held.filter((other) => other !== twins[0]);
            expect([says('it never acts'), says('it comes before')]).toEqual([
              others.some((other) => hides(other, arrived)),
              others.some((other) => hides(arrived, other)),
            ]);
            overlaps += Number(says('it never acts'));
          }
        },
      ),
      { numRuns: 12 },
    );
    expect(overlaps).toBeGreaterThan(20);
  });

  test('among 20,000 rules for one destination, the search stays within its bound and still finds the one', async () => {
    const crowd = Array.from({ length: 200 }, (_, row) =>
      announce(
        Array.from({ length: 100 }, (__, column) =>
          nlri(NET, dport(`>=${300 * row}`, `&<=${300 * row + 200}`), sport(column + 1)),
        ),
      ),
    );
    expect(idsOf(await findingsFor(...crowd, announce(nlri(NET, dport(30_100), sport(7)))))).toEqual(['rule.shadowed']);
  });
});

test('the same match in two encodings, and the withdrawal that misses it', async () => {
  const [short, long] = [nlri(NET, dport(80)), nlri(NET, dport({ op: '==', value: 80, width: 2 }))];
  expect(idsOf(await findingsFor(announce(short), announce(long)))).toEqual(['rule.duplicate-match']);
  expect(await findingsFor(announce(short), withdraw(long))).toMatchObject([
    {
      id: 'rule.unknown-withdraw',
      message: expect.stringContaining(`only in its encoding (${short.toString('hex')})`),
    },
  ]);
  expect(await findingsFor(withdraw(long))).toMatchObject([
    { id: 'rule.unknown-withdraw', message: 'the receiver holds no such rule from this sender' },
  ]);
});

describe('a rule against its own session', () => {
  test.each([
    ['the receiver as destination', nlri(dst('192.0.2.0/24')), [DISCARD], true],
    ['the sender as source', nlri(src('192.0.2.1/32'), proto(6)), [DISCARD], true],
    ['the BGP port', nlri(port(179)), [DISCARD], true],
    ['only UDP', nlri(dst('192.0.2.0/24'), proto(17)), [DISCARD], false],
    ['another port', nlri(dst('192.0.2.0/24'), dport(80)), [DISCARD], false],
    ['only SYNs', nlri(dst('192.0.2.0/24'), tcpFlags('all 2')), [DISCARD], false],
    ['only long packets', nlri(dst('192.0.2.0/24'), length('>1400')), [DISCARD], false],
    ['a rate limit', nlri(dst('192.0.2.0/24')), [rate(1e6)], false],
  ])('%s', async (_, rule, actions, blocks) => {
    expect(idsOf(await findingsFor(announce(rule, actions))).includes('rule.blocks-own-session')).toBe(blocks);
  });

  test('not when an earlier rule exempts it, nor for the other IP version', async () => {
    const exempt = session().a(
      announce(nlri(dst('192.0.2.0/30'), port(179)), []),
      announce(nlri(dst('192.0.2.0/24'))),
      announce(nlri(proto(6)), [DISCARD], { family: FLOW6 }),
    );
    expect(problemsIn(await eventsOf(exempt))).toEqual(['rule.blocks-control-plane']);
  });
});

test.each(MEASUREMENTS)('the interop case "$title" gives $id', async ({ id }) => {
  const found = (await findingsFor(INTEROP_CASES[id])).find((finding) => finding.id === id);
  expect(found).toMatchObject(
    id.startsWith('interop.')
      ? { severity: 'note', message: expect.stringMatching(/legal, but (BIRD 2\.0\.12|FRR 8\.4\.4|GoBGP 3\.10)/) }
      : { id },
  );
});

test('five terms meet no limit, and a recurring sixth is noted every time', async () => {
  expect(await findingsFor(announce(nlri(NET, dport(1, 2, 3, 4, 5))))).toEqual([]);
  const six = [1, 2, 3, 4].map((host) => announce(nlri(dst(`203.0.113.${host}/32`), dport(1, 2, 3, 4, 5, 6))));
  expect(idsOf(await findingsFor(...six))).toEqual(Array(4).fill('interop.many-terms'));
});

test('withdrawing the rule that exempted the session exposes the one that discards it', async () => {
  const exemption = nlri(dst('192.0.2.0/30'));
  const setUp = [announce(exemption, [rate(1e6)]), announce(nlri(dst('192.0.2.0/24')))];
  expect(await findingsFor(...setUp)).toEqual([]);
  expect(idsOf(await findingsFor(...setUp, withdraw(exemption)))).toEqual(['rule.blocks-own-session']);
});

test('malformed communities are not taken for the absence of actions', async () => {
  const { stdout } = await flowspect(['decode', announce(nlri(NET), ['8006 0000 000000']).toString('hex'), '-V']);
  expect(stdout).toMatch(/⇒ unknown/);
  expect(stdout).not.toMatch(/accept/);
});

test('AH is an extension header in IPv6, so no packet has it as its protocol', async () => {
  const rule = announce(nlri(dst('2001:db8::/32'), proto(51)), [DISCARD], { family: FLOW6 });
  expect(idsOf(await findingsFor(rule))).toEqual(['rule.never-matches']);
});

test("a route server's paths need not start with its own AS", async () => {
  const problemsFrom = async (sender) =>
    problemsIn(await eventsOf(session(sender).a(announce(nlri(NET), [DISCARD], { path: [64500] }))));
  expect([await problemsFrom({ capabilities: [capability(9, 1)] }), await problemsFrom({})]).toEqual([
    [],
    ['attribute.first-as'],
  ]);
});
