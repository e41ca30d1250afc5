import { describe, expect, test } from 'vitest';
import { eventsOf, fileOf, findingsIn, flowspect, messagesIn, problemsIn, tableOf } from '../support/analyse.js';
import {
  addPath,
  attribute,
  capability,
  endOfRib,
  FLOW4,
  FLOW6,
  gracefulRestart,
  keepalive,
  message,
  notification,
  routeRefresh,
  UNICAST4,
  u32,
  VPN_FLOW4,
} from '../support/bgp.js';
import { announce, DISCARD, dport, dst, nlri, proto, rate, withdraw } from '../support/flowspec.js';
import { pcap, Recording, RST, session } from '../support/packets.js';

const [ONE, TWO] = [1, 2].map((host) => nlri(dst(`10.0.0.${host}/32`)));
const statuses = async (capture, options) =>
  (await tableOf(capture, options)).map(({ text, status }) => `${text.slice(4)} ${status}`);

test('announce, replace and withdraw, at the end and at any moment', async () => {
  const peers = session()
    .a(announce([TWO, ONE], [rate(1000)]))
    .wait(10)
    .a(announce(ONE), withdraw(TWO));
  expect(await tableOf(peers)).toMatchObject([
    {
      session: 1,
      src: '192.0.2.1',
      dst: '192.0.2.2',
      frame: 9,
      text: 'dst 10.0.0.1/32',
      actions: [{ rate: 0 }],
      status: 'active',
    },
  ]);
  expect(await tableOf(peers, { untilFrame: 7 })).toEqual([]);
  expect(await tableOf(peers, { untilFrame: 8 })).toMatchObject([
    { text: 'dst 10.0.0.1/32', actions: [{ rate: 1000 }] },
    { text: 'dst 10.0.0.2/32' },
  ]);
  for (const time of [
    '+5',
    '09:26:05',
    '2026-03-14T09:26:05Z',
    '2026-03-14 11:26:05+02:00',
    '1773480365',
    '09:26:00.007',
  ]) {
    expect((await flowspect(['rules', '--json', '--at', time, fileOf(peers)])).json.map(({ frame }) => frame)).toEqual([
      8, 8,
    ]);
  }
  expect(messagesIn(await eventsOf(peers)).at(-2).rules[0].replaces).toEqual([{ type: 'rate-bytes', rate: 1000 }]);
  expect((await flowspect([fileOf(peers)])).stdout).toContain(
    '~ ipv4  dst 10.0.0.1/32  ⇒ discard  (was: rate 1 kB/s (8 kbit/s))',
  );
});

test("the length's form and a prefix's spare bits are no part of a rule's identity", async () => {
  expect(await tableOf(session().a(announce('04 010c0a1f'), withdraw('f004 010c0a10')))).toEqual([]);
});

test('directions, families, RDs and path ids are kept apart', async () => {
  const inVrf = (number) => nlri('0000fbf0', u32(number), proto(6));
  const peers = session({ capabilities: [addPath(FLOW4, 2)] }, { capabilities: [addPath(FLOW4, 1)] })
    .a(announce([u32(1), nlri(proto(6)), u32(2), nlri(proto(6))]), withdraw([u32(1), nlri(proto(6))]))
    .a(
      announce(nlri(proto(6)), [DISCARD], { family: FLOW6 }),
      announce([inVrf(2), inVrf(1)], [DISCARD], { family: VPN_FLOW4 }),
    )
    .b(announce(nlri(proto(6)), [DISCARD], { path: [64497] }));
  expect((await tableOf(peers)).map(({ src, family, text }) => `${src} ${family} ${text}`)).toEqual([
    '192.0.2.1 ipv4 proto tcp path-id 2',
    '192.0.2.1 ipv6 proto tcp',
    '192.0.2.1 vpnv4 rd 64496:1 proto tcp',
    '192.0.2.1 vpnv4 rd 64496:2 proto tcp',
    '192.0.2.2 ipv4 proto tcp',
  ]);
});

test('treat-as-withdraw removes every rule of the UPDATE', async () => {
  expect(
    await tableOf(session().a(announce(ONE), announce([ONE, TWO], [DISCARD], { more: [attribute(0x80, 4, '01')] }))),
  ).toEqual([]);
});

test('rules of a malformed UPDATE that the peer let pass are doubtful, or gone under the lenient reading', async () => {
  const peers = session()
    .a(announce(ONE), announce([TWO, nlri(dport(1), dst('10.0.0.3/32'))]))
    .b(keepalive());
  expect((await tableOf(peers)).map(({ status }) => status)).toEqual(['active', 'doubtful', 'doubtful']);
  expect(await statuses(peers, { nlriErrors: 'withdraw' })).toEqual(['10.0.0.1/32 active']);
  expect((await flowspect(['rules', fileOf(peers)])).stdout).toContain('may have disabled the family');
});

test('so are rules of a family that was not negotiated', async () => {
  expect(await statuses(session({}, { families: [UNICAST4] }).a(announce(ONE)))).toEqual(['10.0.0.1/32 doubtful']);
});

test('an ended session says how many rules it held, and the frame that shows them', async () => {
  const path = fileOf(
    session()
      .a(announce([ONE, TWO]))
      .b(notification(6, 2))
      .close(),
  );
  const [, frame] = /held 2 rules when it ended at frame 9; --at-frame (\d+) shows them/.exec(
    (await flowspect(['rules', path])).stdout,
  );
  expect((await flowspect(['rules', '--json', '--at-frame', frame, path])).json).toHaveLength(2);
});

test('after a gap or a late start, the table is said to be incomplete', async () => {
  const frames = session().a(announce(ONE), announce(TWO)).b(keepalive()).recording.frames();
  expect((await flowspect(['rules', fileOf(pcap(frames))])).stdout).not.toContain('incomplete');
  expect((await flowspect(['rules', fileOf(pcap(frames.toSpliced(7, 1)))])).stdout).toMatch(
    /lost bytes.*may be incomplete/,
  );
  expect((await flowspect(['rules', '--json', fileOf(pcap(frames.slice(7)))])).stderr).toMatch(
    /began after the session did.*may be incomplete/,
  );
});

test('so is the count of a session that ended after a gap', async () => {
  const frames = session().a(announce(ONE), announce(TWO)).b(keepalive(), notification(6, 2)).recording.frames();
  expect((await flowspect(['rules', fileOf(pcap(frames))])).stdout).toMatch(/held 2 rules .* shows them\n/);
  expect((await flowspect(['rules', fileOf(pcap(frames.toSpliced(7, 1)))])).stdout).toMatch(
    /held 1 rule .*may be incomplete/,
  );
});

test('a message that waited behind a hole counts from its own frame', async () => {
  const frames = session().a(announce(ONE), announce(TWO)).b(keepalive()).recording.frames().toSpliced(7, 1);
  expect(await statuses(pcap(frames), { untilFrame: 8 })).toEqual(['10.0.0.2/32 active']);
});

describe('enhanced route refresh', () => {
  const offering = (...more) => ({ capabilities: [capability(70), ...more] });
  const refresh = (peers) => peers.a(routeRefresh(FLOW4, 1), announce(ONE), routeRefresh(FLOW4, 2));
  const BOTH_ACTIVE = ['10.0.0.1/32 active', '10.0.0.2/32 active'];

  test('stale until its end, then gone unless sent again', async () => {
    const peers = session(offering(), offering()).a(announce([ONE, TWO]), routeRefresh(FLOW4, 1), announce(ONE));
    expect(await statuses(peers)).toEqual(['10.0.0.1/32 active', '10.0.0.2/32 stale']);
    expect(await statuses(peers.a(routeRefresh(FLOW4, 2)))).toEqual(['10.0.0.1/32 active']);
  });

  test('an End-of-RIB does not stand in for its end (RFC 7313 s4)', async () => {
    const peers = session(offering(), offering()).a(announce([ONE, TWO]), routeRefresh(FLOW4, 1), endOfRib(FLOW4));
    expect(await statuses(peers)).toEqual(['10.0.0.1/32 stale', '10.0.0.2/32 stale']);
  });

  test.each([
    ['the sender', {}, offering()],
    ['the receiver', offering(), {}],
  ])('nothing goes when %s lacks the capability (RFC 7313 s4)', async (_, a, b) => {
    const peers = refresh(session(a, b).a(announce([ONE, TWO])));
    expect(await statuses(peers)).toEqual(BOTH_ACTIVE);
    expect(findingsIn(await eventsOf(peers))).toMatchObject([{ id: 'route-refresh.ignored' }]);
  });

  test('extra octets are an error only with the capability (RFC 7313 s5)', async () => {
    const problems = async (offer) => problemsIn(await eventsOf(session(offer, offer).a(message(5, '0001 02 85 00'))));
    expect(await problems(offering())).toEqual(['route-refresh.bad-length']);
    expect(await problems({})).toEqual([]);
  });

  test('from a sender with graceful restart, it counts only after End-of-RIB', async () => {
    const peers = session(offering(gracefulRestart(120, [FLOW4], 0x80)), offering()).a(announce([ONE, TWO]));
    expect(await statuses(refresh(peers))).toEqual(BOTH_ACTIVE);
    expect(await statuses(refresh(peers.a(endOfRib(FLOW4))))).toEqual(['10.0.0.1/32 active']);
  });
});

describe('graceful restart', () => {
  const restarting = (seconds = 120, forwarding = 0x80) => ({
    capabilities: [gracefulRestart(seconds, [FLOW4], forwarding)],
  });
  const helper = (flags = 0) => ({ capabilities: [gracefulRestart(flags | 120, [])] });
  const firstUpdates = (a = restarting(), b = helper()) =>
    session(a, b).a(announce([ONE, TWO]), announce(nlri(dst('2001:db8::/32')), [DISCARD], { family: FLOW6 }));
  const again = ({ recording }, a = restarting()) => recording.conversation({ aPort: 40001 }).establish(a, helper());
  const BOTH_STALE = ['10.0.0.1/32 stale', '10.0.0.2/32 stale'];

  test('the covered family is stale until End-of-RIB on the next session', async () => {
    const first = firstUpdates().segment('a', RST);
    expect(await statuses(first)).toEqual(BOTH_STALE);
    const second = again(first).a(announce(TWO));
    expect(await statuses(second)).toEqual(['10.0.0.1/32 stale', '10.0.0.2/32 active']);
    expect(await statuses(second.a(endOfRib(FLOW4)))).toEqual(['10.0.0.2/32 active']);
  });

  test('an End-of-Route-Refresh does not stand in for End-of-RIB', async () => {
    const second = again(firstUpdates().segment('a', RST));
    expect(await statuses(second.a(routeRefresh(FLOW4, 2)))).toEqual(BOTH_STALE);
  });

  test('also when the old connection is never seen to close', async () => {
    expect(await statuses(again(firstUpdates()))).toEqual(BOTH_STALE);
  });

  test('nothing is kept when the time runs out, the state was not preserved, or the peer is no helper', async () => {
    const late = firstUpdates().close().wait(121);
    late.recording.conversation({ a: '192.0.2.7' }).a(keepalive());
    expect(await statuses(late)).toEqual([]);
    expect(await statuses(again(firstUpdates().close(), restarting(120, 0)))).toEqual([]);
    expect(await statuses(firstUpdates(restarting(), {}).close())).toEqual([]);
  });

  test('a NOTIFICATION keeps them only if both ends said so, and a hard reset never', async () => {
    const willing = () => firstUpdates(restarting(0x4000 | 120), helper(0x4000));
    expect(await statuses(firstUpdates().a(notification(6, 4)))).toEqual([]);
    expect(await statuses(willing().a(notification(6, 4)))).toEqual(BOTH_STALE);
    expect(await statuses(willing().a(notification(6, 9, 6, 4)))).toEqual([]);
  });

  test('long-lived graceful restart adds its time', async () => {
    const longLived = (side, ...tuple) => ({ capabilities: [...side.capabilities, capability(71, tuple)] });
    const peers = firstUpdates(longLived(restarting(), '0001 85 80 000e10'), longLived(helper())).close().wait(600);
    peers.recording.conversation({ a: '192.0.2.7' }).a(keepalive());
    expect(await statuses(peers)).toEqual(BOTH_STALE);
  });
});

test('without graceful restart, a newer session between the same addresses only casts doubt', async () => {
  const recording = new Recording();
  recording.conversation().establish().a(announce(ONE));
  recording.conversation({ aPort: 40001 }).establish();
  expect((await flowspect(['rules', fileOf(recording)])).stdout).toMatch(
    /active.*10\.0\.0\.1[\s\S]*may have ended unseen/,
  );
});
