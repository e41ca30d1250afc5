import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MatchIndex } from '../../src/answers/match/match-index.ts';
import { matchersOf } from '../../src/answers/match/matcher.ts';
import { heldRules } from '../../src/answers/snapshot.ts';
import { Frame } from '../../src/capture/frame.ts';
import { matchOf } from '../../src/flowspec/meaning/match.ts';
import { PacketProbe, testProbe, UNKNOWN } from '../../src/flowspec/meaning/probe.ts';
import { Dissector } from '../../src/net/dissector.ts';
import { analyserOf, DEMO, fileOf, flowspect, labCapture, tableOf } from '../support/analyse.js';
import { bytes, FLOW6, u16, u32, VPN_FLOW4 } from '../support/bgp.js';
import {
  announce,
  CONTINUE,
  DISCARD,
  dport,
  dscp,
  dst,
  flowLabel,
  fragment,
  icmpType,
  length,
  mark,
  nlri,
  port,
  proto,
  rate,
  sport,
  tcpFlags,
} from '../support/flowspec.js';
import { ethernet, ip, pcap, START, session, tcp, udp } from '../support/packets.js';
import { ALL_PACKETS, encodeRule, ruleMatches, smallRule } from '../support/small-rules.js';
import { finishNow } from '../support/work.js';

const dissector = new Dissector(() => {});
const probeFor = ({
  src,
  dst: to,
  protocol,
  sport: from = 0,
  dport: toPort = 0,
  flags = 0,
  icmpType: type,
  df,
  more,
  offset,
}) => {
  const transport = protocol === 1 ? [type, '00 0000'] : tcp({ sport: from, dport: toPort, flags });
  const data = ip(src, to, protocol, transport, { fragment: (df ? 0x4000 : 0) | (more ? 0x2000 : 0) | offset });
  dissector.findRoutedPacket(Object.assign(new Frame(), { bytes: data, end: data.length, linkType: 101 }));
  return new PacketProbe().read(dissector.packet);
};

test('the indexed matcher agrees with evaluating each rule in turn', async () => {
  const rules = fc.uniqueArray(fc.tuple(smallRule, fc.nat(3)), {
    minLength: 60,
    maxLength: 60,
    selector: ([rule]) => encodeRule(rule).toString('hex'),
  });
  await fc.assert(
    fc.asyncProperty(
      rules,
      fc.array(fc.nat(ALL_PACKETS.length - 1), { minLength: 200, maxLength: 200 }),
      async (table, picks) => {
        const peers = session().a(
          ...table.map(([rule, continues]) => announce(encodeRule(rule), continues ? [CONTINUE] : [DISCARD])),
        );
        const ordered = (await tableOf(peers)).map(({ frame }) => ({
          frame,
          rule: table[frame - 8][0],
          continues: table[frame - 8][1],
        }));
        const [matcher] = finishNow(matchersOf([...heldRules((await analyserOf(peers)).network)]));
        for (const packet of picks.map((at) => ALL_PACKETS[at])) {
          const matching = ordered.filter(({ rule }) => ruleMatches(rule, packet));
          const applied = matching.slice(0, matching.findIndex(({ continues }) => !continues) + 1 || undefined);
          expect(matcher.evaluate(probeFor(packet)).map(({ held, dependsOn }) => [held.frame, dependsOn])).toEqual(
            applied.map(({ frame }) => [frame, []]),
          );
        }
      },
    ),
    { numRuns: 25 },
  );
});

test('the index misses no rule and proves none wrongly, also for packets of which parts are unknown', async () => {
  const rules = fc.sample(smallRule, { numRuns: 700, seed: 8 });
  const { network } = await analyserOf(session().a(...rules.map((rule) => announce(encodeRule(rule)))));
  const matches = [...heldRules(network)].map((held) => matchOf(held.decode()));
  const index = finishNow(MatchIndex.of(matches, 1));
  let proofs = 0;
  fc.assert(
    fc.property(fc.nat(ALL_PACKETS.length - 1), fc.array(fc.nat(13), { maxLength: 3 }), (pick, hidden) => {
      const whole = probeFor(ALL_PACKETS[pick]);
      const probe = {
        addressWords: 1,
        source: hidden.includes(12) ? undefined : whole.source,
        destination: hidden.includes(13) ? undefined : whole.destination,
        values: whole.values.map((value, field) => (hidden.includes(field) ? UNKNOWN : value)),
      };
      const boxes = Array.from({ length: index.search(probe) }, (_, place) => index.boxAt(place));
      const found = new Set(boxes.map((box) => index.positionOf(box)));
      expect(matches.filter((match, position) => testProbe(match, probe) && !found.has(position))).toEqual([]);
      const proven = boxes.filter((box) => index.proves(box)).map((box) => matches[index.positionOf(box)]);
      expect(proven.filter((match) => testProbe(match, probe) !== true)).toEqual([]);
      proofs += proven.length;
    }),
    { numRuns: 400 },
  );
  expect(proofs).toBeGreaterThan(400);
});

describe('--packet', () => {
  const HOST = dst('203.0.113.1/32');
  const ask = (peers, packet, ...more) => flowspect(['match', fileOf(peers), '--packet', packet, ...more]);
  const applying = async (peers, packet) =>
    (await ask(peers, packet, '--json')).json.map(({ text, dependsOn }) =>
      dependsOn ? `${text} ? ${dependsOn}` : text,
    );

  test('actions collect until a rule without the terminal bit', async () => {
    const peers = session().a(
      announce(nlri(HOST, port(53)), [mark(10), CONTINUE]),
      announce(nlri(dst('203.0.113.0/24')), [rate(1000)]),
      announce(nlri(proto(17))),
    );
    const { stdout } = await ask(peers, 'udp 198.51.100.1:53 > 203.0.113.1:999 len 1400');
    expect(stdout).toContain('result: mark dscp 10, rate 1 kB/s (8 kbit/s)');
    expect(stdout).not.toContain('proto udp');
  });

  test.each([
    ['tcp 10.0.0.1:1 > 203.0.113.1:80 flags syn', [HOST, tcpFlags('all 2', '&none 16')], true],
    ['tcp 10.0.0.1:1 > 203.0.113.1:80 flags syn,ack', [HOST, tcpFlags('all 2', '&none 16')], false],
    ['icmp 10.0.0.1 > 203.0.113.1 type 8 code 0', [HOST, icmpType(8)], true],
    ['udp 10.0.0.1:53 > 203.0.113.1:80 frag first', [HOST, sport(53)], true],
    ['udp 10.0.0.1:53 > 203.0.113.1:80 frag last', [HOST, sport(53)], false],
    ['udp 10.0.0.1 > 203.0.113.1 frag first', [HOST, fragment('any 2')], false],
    ['gre 10.0.0.1 > 203.0.113.1 dscp 46 ttl 3', [HOST, dscp(46)], true],
    ['gre 10.0.0.1 > 203.0.113.1', [HOST, dport('>=0')], false],
    ['icmp 2001:db8::1 > 2001:db8::2 type 128 label 7', [icmpType(128), flowLabel(7)], true],
    ['udp [2001:db8::1234:5678:9aff:1]:1 > [2001:db8::2]:2', ['026840 123456789a'], true],
  ])('%s', async (packet, components, applies) => {
    const hits = await applying(
      session().a(announce(nlri(components), [DISCARD], packet.includes('::') ? { family: FLOW6 } : {})),
      packet,
    );
    expect(hits).toEqual(applies ? [expect.not.stringContaining('?')] : []);
  });

  test('what was left out is not guessed, and makes later rules uncertain too', async () => {
    const peers = session().a(announce(nlri(HOST, length('>1000'))), announce(nlri(HOST), [rate(1000)]));
    expect(await applying(peers, 'udp 10.0.0.1:1 > 203.0.113.1:2')).toEqual([
      'dst 203.0.113.1/32 length >1000 ? length',
      'dst 203.0.113.1/32 ? whether an earlier rule applies',
    ]);
    expect((await ask(peers, 'udp 10.0.0.1:1 > 203.0.113.1:2')).stdout).toContain('result: depends on length');
  });

  test('a component that cannot be evaluated is reported as such', async () => {
    expect((await ask(session().a(announce(nlri(HOST, 'c88119'))), 'udp 10.0.0.1:1 > 203.0.113.1:2')).stdout).toContain(
      'cannot be evaluated (component 200 is unknown)',
    );
  });

  test('-V says which component failed', async () => {
    const { stdout } = await ask(
      session().a(announce(nlri(HOST, proto(17), sport(123)))),
      'udp 10.0.0.1:53 > 203.0.113.1:2',
      '-V',
    );
    expect(stdout).toMatch(/no rule applies[\s\S]*sport 123 fails: the packet has sport 53/);
  });

  test('one receiver has one table over all its sessions, and one more for each RD', async () => {
    const peers = session().a(
      announce(nlri(dst('203.0.113.0/24'))),
      announce(nlri('0000fbf000000001', HOST), [DISCARD], { family: VPN_FLOW4 }),
    );
    peers.recording
      .conversation({ a: '192.0.2.3' })
      .establish()
      .a(announce(nlri(HOST)));
    expect(await applying(peers, 'udp 10.0.0.1:1 > 203.0.113.1:2')).toEqual([
      'dst 203.0.113.1/32',
      'rd 64496:1 dst 203.0.113.1/32',
    ]);
  });

  test('without a moment, the table as it last stood; with one, the table then', async () => {
    const words = ['match', labCapture('bird-to-gobgp.pcap'), '--packet', 'udp 10.0.0.1:123 > 203.0.113.1:9 len 500'];
    expect((await flowspect(words)).stdout).toMatch(
      /as it last stood before the session ended at frame 28[\s\S]*result: discard/,
    );
    expect((await flowspect([...words, '--at-frame', '18'])).stdout).toContain('no rule applies');
    expect((await flowspect([...words, '--at-frame', '30'])).stdout).toMatch(/held 8 rules[\s\S]*none applies/);
  });

  test.each([
    ['udp 10.0.0.1', /PROTOCOL SOURCE > DESTINATION/],
    ['udp 10.0.0.1:70000 > 10.0.0.2', /port "70000"/],
    ['udp 10.0.0.1 > 2001:db8::1', /one address is IPv4/],
    ['udp 10.0.0.1 > 10.0.0.2 flags syn', /a udp packet has no flags/],
    ['udp 10.0.0.1 > 10.0.0.2 lenght 5', /did you mean length/],
    ['udp 10.0.0.1 > 10.0.0.2 dscp 64', /from 0 to 63/],
  ])('%j is refused', async (packet, message) => {
    expect(await flowspect(['match', DEMO, '--packet', packet])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });
});

describe('--traffic', () => {
  test('packets, bytes, first and last hit, and what no rule caught', async () => {
    const peers = session().a(
      announce(nlri(dst('203.0.113.1/32'), sport(53))),
      announce(nlri(proto(17), dport(9)), [DISCARD], { family: FLOW6 }),
    );
    const packets = [
      ip('10.0.0.1', '203.0.113.1', 17, udp(53, 9, Buffer.alloc(72))),
      ip('10.0.0.1', '203.0.113.1', 17, udp(53, 9), { fragment: 100 }),
      ip('10.0.0.1', '203.0.113.7', 6, tcp({ sport: 5, dport: 443 })),
      ip('10.0.0.1', '203.0.113.7', 6, tcp({ sport: 6, dport: 443 })),
      ip('10.0.0.1', '203.0.113.1', 17, udp(53, 9, Buffer.alloc(1372))),
      ip('2001:db8::1', '2001:db8::2', 60, ['2c00 010400000000', bytes('1100', u16(1), u32(1)), udp(1, 9)]),
    ];
    const words = [
      'match',
      fileOf(peers),
      '--traffic',
      fileOf(
        pcap(
          packets.map((packet, at) => ({ time: START + at * 1e6, data: ethernet(packet) })),
          { snaplen: 96 },
        ),
      ),
    ];
    expect((await flowspect([...words, '--json'])).json).toMatchObject([
      { packets: 2, bytes: 1500, first: { frame: 1 }, last: { frame: 5, time: '2026-03-14T09:26:04.000000Z' } },
      { family: 'ipv6', packets: 1, bytes: 64 },
    ]);
    expect((await flowspect(words)).stdout).toMatch(
      / 3 +108 .*caught by no rule\n +top destinations: 203\.0\.113\.7 \(2\), 203\.0\.113\.1 \(1\)\n +top destination ports: tcp\/443 \(2\), udp \(1\)/,
    );
  });

  test("--replay uses the table at each packet's time, with the source as its own traffic", async () => {
    // The demo has 8 DNS packets before the first rule, 10 under the rate limit, and 6 NTP packets before their rule and 4 after.
    const hits = async (...more) =>
      (await flowspect(['match', DEMO, '--traffic', DEMO, '--json', ...more], { stderr: /malformed/ })).json
        .filter(({ packets }) => packets > 0)
        .map(({ frame, packets }) => [frame, packets]);
    expect(await hits('--replay')).toEqual([
      [19, 10],
      [60, 4],
    ]);
    expect(await hits()).toEqual([[60, 10]]);
    expect(await hits('--at-frame', '19')).toEqual([[19, 18]]);
  });
});

describe('the result for a packet', () => {
  const NET = nlri(dst('203.0.113.0/24'));
  const report = async (peers) =>
    (await flowspect(['match', fileOf(peers), '--packet', 'udp 198.51.100.1:53 > 203.0.113.1:999'])).stdout;

  test('is left open by a doubtful rule', async () => {
    const text = await report(session().a(announce(nlri(proto(17), dst('203.0.113.0/25')), []), announce(NET)));
    expect(text).toMatch(
      /203\.0\.113\.0\/24 {2}⇒ discard[\s\S]*result: depends on whether the receiver uses a doubtful/,
    );
  });

  test('is one for a router with two addresses', async () => {
    const peers = session().a(announce(NET));
    const second = peers.recording.conversation({ a: '198.18.0.1', b: '198.18.0.2' });
    second.establish({}, { id: '192.0.2.2' }).a(announce(nlri(dst('203.0.113.1/32')), []));
    expect((await report(peers)).match(/receiver .*|result: .*/g)).toEqual([
      'receiver 192.0.2.2, 198.18.0.2  ipv4',
      'result: accept',
    ]);
  });

  test('points to the earlier table when the last session has no rules', async () => {
    const peers = session().a(announce(NET)).close();
    peers.recording.conversation({ aPort: 40001 }).establish();
    expect(await report(peers)).toMatch(/held 1 rule .* last held at frame 8/);
  });

  test('keeps RDs of different types apart', async () => {
    const inVpn = (rd) => announce(nlri(rd, dst('203.0.113.0/24')), [DISCARD], { family: VPN_FLOW4 });
    expect(
      (await report(session().a(inVpn('0000 fde8 00000064'), inVpn('0002 0000fde8 0064')))).match(/rd \S+$/gm),
    ).toEqual(['rd 65000:100', 'rd 65000L:100']);
  });
});
