import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Analyser } from '../../src/diagnosis/analyser.ts';
import {
  eventsOf,
  fileOf,
  findingsIn,
  flowspect,
  idsOf,
  messagesIn,
  problemsIn,
  ruleTexts,
  sourceOf,
  tableOf,
} from '../support/analyse.js';
import { attribute, bytes, keepalive, message, notification, u16 } from '../support/bgp.js';
import { announce, DISCARD, dport, dst, nlri } from '../support/flowspec.js';
import { ACK, pcap, Recording, RST, SYN, session } from '../support/packets.js';

const rule = (port, options) => announce(nlri(dst('203.0.113.0/24'), dport(port)), [DISCARD], options);
const portsIn = (events) => ruleTexts(events).map((text) => Number(text.split(' ').at(-1)));
const PORTS = [1, 2, 3, 4, 5, 6];
const STREAM = bytes(PORTS.map((port) => rule(port)));
const SIZE = STREAM.length / PORTS.length;

/** Sends the pieces of `stream`, given as [start, end], at their own sequence numbers. */
function sendPieces(peers, pieces, stream = STREAM) {
  const base = peers.ends.a.seq;
  for (const [start, end] of pieces) {
    peers.ends.a.seq = (base + start) >>> 0;
    peers.a(stream.subarray(start, end));
  }
  peers.ends.a.seq = (base + stream.length) >>> 0;
  return peers;
}

const without = (peers, lost) =>
  pcap(peers.recording.frames().filter((_, at) => !lost(peers.recording.segments[at], at + 1)));

test('any cutting, order, repetition and overlap of segments gives the same messages, across the sequence wrap', async () => {
  const cuts = fc.uniqueArray(fc.integer({ min: 1, max: STREAM.length - 1 }), { maxLength: 40 });
  const pieces = cuts.chain((points) => {
    const edges = [0, ...points.sort((a, b) => a - b), STREAM.length];
    const exact = edges.slice(1).map((end, at) => [edges[at], end]);
    const all = [
      ...exact,
      ...exact.filter((_, at) => at % 3 === 0).map(([start, end]) => [Math.max(0, start - 7), end + 7]),
    ];
    return fc.shuffledSubarray(all, { minLength: all.length });
  });
  await fc.assert(
    fc.asyncProperty(pieces, fc.constantFrom(1000, 2 ** 31 - 300, 2 ** 32 - 300), async (order, aSeq) => {
      const events = await eventsOf(sendPieces(session({}, {}, { aSeq }), order).close());
      expect(portsIn(events)).toEqual(PORTS);
      expect(findingsIn(events)).toEqual([]);
    }),
  );
});

test("a message's frame is the one that completed it", async () => {
  const events = await eventsOf(
    sendPieces(session(), [
      [SIZE, 2 * SIZE],
      [0, 10],
      [10, SIZE],
      [2 * SIZE, STREAM.length],
    ]),
  );
  expect(
    messagesIn(events)
      .slice(4)
      .map(({ frame }) => frame),
  ).toEqual([10, 10, 11, 11, 11, 11]);
});

describe("loss is the capture's, never the sender's", () => {
  test('a hole loses exactly the messages that it touches', async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 1, max: STREAM.length - 2 }),
        fc.integer({ min: 1, max: 150 }),
        async (start, size) => {
          const end = Math.min(start + size, STREAM.length - 1);
          const events = await eventsOf(
            sendPieces(session(), [
              [0, start],
              [end, STREAM.length],
            ]).segment('b', ACK),
          );
          expect(portsIn(events)).toEqual(PORTS.filter((port) => port * SIZE <= start || (port - 1) * SIZE >= end));
          expect(problemsIn(events)).toEqual(['tcp.gap']);
        },
      ),
    );
  });

  test('a start anywhere in a message loses only that message', async () => {
    for (let start = 1; start < SIZE; start++) {
      const events = await eventsOf(new Recording().conversation().a(STREAM.subarray(start)));
      expect([start, portsIn(events), problemsIn(events)]).toEqual([start, PORTS.slice(1), []]);
    }
  });

  test.each([
    ['a whole KEEPALIVE', keepalive()],
    ['the header of a long UPDATE', bytes('ff'.repeat(16), u16(4000), 2)],
    ['a run of ones', Buffer.alloc(40, 0xff)],
  ])('after a hole, %s inside a message is not taken for one', async (_, decoy) => {
    const stream = bytes(rule(1, { more: [attribute(0xc0, 200, decoy, '0102030405')] }), rule(2), rule(3));
    const events = await eventsOf(sendPieces(session(), [[25, stream.length]], stream).segment('b', ACK));
    expect(
      messagesIn(events)
        .slice(4)
        .map(({ rules }) => rules[0]?.text.at(-1)),
    ).toEqual(['2', '3']);
    expect(problemsIn(events)).toEqual(['tcp.gap']);
  });

  test("the peer's ACK releases what waits behind a hole, before the capture ends", async () => {
    const peers = session().a(rule(1), rule(2)).b(keepalive());
    const types = (await eventsOf(without(peers, (_, frame) => frame === 8)))
      .slice(-3)
      .map(({ state, type }) => state ?? type);
    expect(types).toEqual(['gap', 'UPDATE', 'KEEPALIVE']);
  });

  test('an ACK that is captured before its data proves nothing', async () => {
    const peers = session().a(rule(1)).segment('b', ACK).a(rule(2));
    const frames = peers.recording.frames();
    [frames[7], frames[8]] = [frames[8], frames[7]];
    const events = await eventsOf(pcap(frames));
    expect([portsIn(events), problemsIn(events)]).toEqual([[1, 2], []]);
  });

  test('bytes from before a late start that come out of order are reported once', async () => {
    const pieces = [
      [SIZE, 2 * SIZE],
      [0, SIZE],
      [0, SIZE],
      [2 * SIZE, 3 * SIZE],
    ];
    const events = await eventsOf(sendPieces(new Recording().conversation(), pieces));
    expect([portsIn(events), problemsIn(events)]).toEqual([[2, 3], ['tcp.gap']]);
  });

  test('a stray ACK proves nothing once a sane one has followed', async () => {
    const peers = session();
    peers.ends.a.seq += 99_999;
    peers.segment('b', ACK).ends.a.seq -= 99_999;
    sendPieces(peers.segment('b', ACK), [
      [SIZE, STREAM.length],
      [0, SIZE],
    ]);
    const events = await eventsOf(peers);
    expect([portsIn(events), problemsIn(events)]).toEqual([PORTS, []]);
  });

  test('a hole stops waiting when the ACKs have stopped', async () => {
    const peers = session().a(rule(1), rule(2)).wait(31).a(rule(3));
    const frames = [];
    const analyser = new Analyser({}, ({ frame }) => frames.push(frame));
    const source = await sourceOf(without(peers, (_, frame) => frame === 8));
    while (await source.fill()) analyser.drain(source);
    expect(frames.slice(-3)).toEqual([8, 8, 9]);
  });

  test("a loss just before an RST is told by the RST's sequence number", async () => {
    const peers = session().a(rule(1), rule(2)).segment('a', RST);
    expect(problemsIn(await eventsOf(without(peers, (_, frame) => frame === 9)))).toEqual(['tcp.gap']);
  });

  test('a table at a moment says that it may be incomplete when an ACK had already proved a loss', async () => {
    const peers = session().a(rule(1), rule(2)).segment('b', ACK).a(rule(3)).segment('b', ACK);
    const path = fileOf(without(peers, (_, frame) => frame === 9));
    expect((await flowspect(['rules', path, '--at-frame', '9'])).stdout).toMatch(/may be incomplete/);
    expect((await flowspect(['rules', path, '--at-frame', '8'])).stdout).not.toMatch(/may be incomplete/);
  });

  test('frames cut before any BGP header say so', async () => {
    const peers = new Recording().conversation().a(rule(1));
    expect(problemsIn(await eventsOf(pcap(peers.recording.frames(), { snaplen: 54 })))).toEqual([
      'capture.snaplen',
      'capture.no-bgp',
    ]);
  });

  test('a lost last segment is told by the ACK alone', async () => {
    const events = await eventsOf(without(session().a(rule(1), rule(2)).segment('b', ACK), (_, frame) => frame === 9));
    expect(findingsIn(events)).toMatchObject([{ id: 'tcp.gap', message: expect.stringContaining(`${SIZE} bytes`) }]);
  });

  test('with one direction only, a hole is given up at the end', async () => {
    const events = await eventsOf(
      without(session().a(rule(1), rule(2), rule(3)), ({ src }, frame) => src === '192.0.2.2' || frame === 9),
    );
    expect([portsIn(events), problemsIn(events)]).toEqual([[1, 3], ['tcp.gap']]);
  });

  test('a short snaplen loses the cut messages and keeps the whole ones', async () => {
    const peers = new Recording()
      .conversation()
      .handshake()
      .a(bytes(rule(1), rule(2), rule(3)), rule(4));
    const events = await eventsOf(pcap(peers.recording.frames(), { snaplen: 54 + SIZE + 30 }));
    expect([portsIn(events), problemsIn(events)]).toEqual([[1, 4], ['capture.snaplen']]);
  });

  test.each([40, 68])('a snaplen of %d says why there is nothing', async (snaplen) => {
    const events = await eventsOf(pcap(session().recording.frames(), { snaplen }));
    expect([...new Set(problemsIn(events))]).toEqual(['capture.snaplen', 'capture.no-bgp']);
  });

  test('too much behind a hole is a finding, and nothing behind it is lost', async () => {
    const stream = bytes(Array(17_000).fill(keepalive()));
    const events = await eventsOf(
      sendPieces(
        session(),
        Array.from({ length: 16_999 }, (_, at) => [19 * at + 19, 19 * at + 38]),
        stream,
      ),
    );
    expect(problemsIn(events)).toEqual(['tcp.gap', 'tcp.reorder-limit']);
    expect(messagesIn(events)).toHaveLength(4 + 16_999);
  });

  test('a stream that stops in a message says so', async () => {
    const [partial] = findingsIn(await eventsOf(session().a(rule(1).subarray(0, 30))));
    expect(partial).toMatchObject({
      id: 'tcp.partial-message',
      severity: 'note',
      message: `the stream stops after 30 bytes of ${SIZE} of a message`,
    });
  });
});

describe("a bad header in an unbroken stream is the sender's", () => {
  const patched = (at, ...octets) => Buffer.from(rule(2)).fill(bytes(octets), at, at + bytes(octets).length);

  test.each([
    ['marker', patched(3, 0), 'message.bad-marker'],
    ['length under 19', patched(16, u16(5)), 'message.bad-length'],
    ['length over 4096', patched(16, u16(9000)), 'message.bad-length'],
    ['type', message(9, '0102'), 'message.bad-type'],
  ])('%s', async (_, broken, id) => {
    for (const segments of [[rule(1), broken, rule(3)], [bytes(rule(1), broken, rule(3))]]) {
      const events = await eventsOf(session().a(...segments));
      expect([portsIn(events), problemsIn(events)]).toEqual([[1, 3], [id]]);
      expect(messagesIn(events).at(-2).verdict).toBe('session-reset');
    }
  });
});

describe('connections', () => {
  const sessionsOf = (events) => events.filter(({ rules }) => rules?.length).map(({ session: number }) => number);

  test('each frame twice, as from a mirror port', async () => {
    const events = await eventsOf(
      pcap(
        session()
          .a(rule(1), rule(2))
          .close()
          .recording.frames()
          .flatMap((frame) => [frame, frame]),
      ),
    );
    expect([portsIn(events), findingsIn(events), sessionsOf(events)]).toEqual([[1, 2], [], [1, 1]]);
  });

  test.each([[''], ['00'], ['ff']])('a keep-alive probe with payload %j, also as the first frame', async (payload) => {
    const probe = (peers) => {
      peers.ends.a.seq--;
      peers.segment('a', ACK, bytes(payload));
      if (!payload) peers.ends.a.seq++;
      return peers;
    };
    const events = await eventsOf(probe(probe(new Recording().conversation()).a(rule(1))).a(rule(2)));
    expect([portsIn(events), problemsIn(events)]).toEqual([[1, 2], []]);
  });

  test.each([
    ['FIN', (peers) => peers.close(), 1000],
    ['RST', (peers) => peers.segment('b', RST), 1000],
    ['no close at all', (peers) => peers, 900_000_000],
  ])('a port pair reused after %s is a new session', async (_, end, aSeq) => {
    const { recording } = end(session().a(rule(1)));
    const second = recording
      .conversation({ aSeq, bSeq: aSeq + 4000 })
      .establish()
      .a(rule(2));
    expect(sessionsOf(await eventsOf(second))).toEqual([1, 2]);
    expect((await tableOf(second)).map(({ session: number }) => number)).toEqual([2]);
  });

  test('a forged SYN or a blind RST does not end a session', async () => {
    const peers = session().a(rule(1));
    peers.recording.conversation({ aSeq: 2_000_000_000 }).segment('a', SYN).segment('a', RST);
    expect(await tableOf(peers.a(rule(2)))).toHaveLength(2);
  });

  test('the peer may still speak after a FIN', async () => {
    const events = await eventsOf(session().segment('a', 17).b(notification(6, 3)));
    expect(messagesIn(events).at(-1)).toMatchObject({ type: 'NOTIFICATION', session: 1 });
  });

  test('a SYN flood neither evicts a session nor floods the timeline', async () => {
    const peers = session().a(rule(1).subarray(0, 20));
    for (let at = 0; at < 20_000; at++) {
      const attempt = peers.recording
        .conversation({ a: `10.0.${at >> 8}.${at & 255}` })
        .segment('a', SYN, bytes(at % 2 ? 'ab'.repeat(30) : ''));
      if (at % 4 === 0) attempt.segment('b', RST | ACK);
    }
    const events = await eventsOf(peers.a(rule(1).subarray(20)));
    expect([portsIn(events), sessionsOf(events), problemsIn(events)]).toEqual([[1], [1], ['tcp.syn-flood']]);
    expect(events.length).toBeLessThan(20);
  });

  test('beyond the limit of sessions, the idle ones are forgotten and the busy one stays', async () => {
    const peers = session();
    for (let at = 0; at < 16_500; at++) {
      peers.recording.conversation({ a: `10.0.${at >> 8}.${at & 255}` }).a(keepalive());
      if (at % 5000 === 0) peers.a(rule(at / 5000 + 1));
    }
    expect(problemsIn(await eventsOf(peers))).toEqual(['tcp.connection-limit']);
    expect(await tableOf(peers)).toHaveLength(4);
  });

  test('a refused connection is told', async () => {
    const events = await eventsOf(
      new Recording()
        .conversation()
        .segment('a', SYN)
        .segment('b', RST | ACK),
    );
    expect(findingsIn(events)[0].message).toBe('a connection from 192.0.2.1 to 192.0.2.2:179 met a reset');
  });

  test('BGP on another port is recognised by its marker, also when later segments start in mid-message', async () => {
    const events = await eventsOf(
      sendPieces(session({}, {}, { bPort: 1179 }), [
        [0, 30],
        [30, STREAM.length],
      ]),
    );
    expect([portsIn(events), findingsIn(events)]).toEqual([PORTS, []]);
  });

  test('a run of messages on another port is recognised from mid-message; for fewer it takes --port', async () => {
    const joined = (stream) => new Recording().conversation({ bPort: 1179 }).a(stream.subarray(5));
    expect(portsIn(await eventsOf(joined(STREAM)))).toEqual(PORTS.slice(1));
    const short = joined(STREAM.subarray(0, 3 * SIZE));
    expect(idsOf(findingsIn(await eventsOf(short)))).toEqual(['capture.no-bgp']);
    expect(portsIn(await eventsOf(short, { ports: [1179] }))).toEqual([2, 3]);
  });

  test.each([
    ['behind', 2 ** 32 - 1e6],
    ['ahead', 1e6],
  ])('ports used again are a new session, even with the SYNs lost and its numbers %s', async (_, first) => {
    for (const ends of [(peers) => peers, (peers) => peers.segment('b', RST)]) {
      const { recording } = ends(session().a(rule(1)));
      const again = recording.conversation({ aSeq: first, bSeq: first }).establish().a(rule(2));
      const events = await eventsOf(without(again, ({ flags }, frame) => frame > 7 && flags & SYN));
      expect(events.flatMap(({ session: id, rules = [] }) => rules.map(() => id))).toEqual([1, 2]);
      expect(problemsIn(events)).toEqual([]);
    }
  });

  test('after an RST, another OPEN is a new session even with nearby numbers', async () => {
    const { recording } = session().segment('b', RST);
    const again = recording.conversation({ aSeq: 900, bSeq: 4900 }).establish().a(rule(2));
    const events = await eventsOf(without(again, ({ flags }, frame) => frame > 7 && flags & SYN));
    expect([events.at(-1).session, portsIn(events), problemsIn(events)]).toEqual([2, [2], []]);
  });

  test('holes and cut frames in junk make no sessions', async () => {
    const { recording } = session().a(rule(1));
    for (let port = 1; port <= 20; port++) {
      recording.conversation({ a: '198.51.100.1', aPort: port }).a(Buffer.alloc(400, 7));
      const halfOpen = recording.conversation({ a: '198.51.100.2', aPort: port }).segment('a', SYN);
      halfOpen.segment('b', SYN | ACK).ends.a.seq += 5000;
      halfOpen.segment('b', ACK);
    }
    const events = await eventsOf(pcap(recording.frames(), { snaplen: 256 }));
    expect(new Set(events.flatMap(({ session: id }) => id ?? []))).toEqual(new Set([1]));
    expect(problemsIn(events)).toEqual([]);
  });

  test('data in a SYN is read, whether or not the SYN is counted in the next sequence number', async () => {
    for (const counted of [0, 1]) {
      const peers = new Recording().conversation().segment('a', SYN, rule(1));
      peers.ends.a.seq -= 1 - counted;
      const events = await eventsOf(peers.a(rule(2)));
      expect([portsIn(events), problemsIn(events)]).toEqual([[1, 2], []]);
    }
  });
});
