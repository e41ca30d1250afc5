/*
 * Real recordings with parts taken out. outage.pcap has one outage from 05:57:51 to 05:59:38, with 9 resets. The lab's
 * sender had 5 accepted rules at GoBGP and at FRR when it shut down at 06:04:31, and GoBGP had rejected one more.
 */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { diffTables, matchPacket, reportIncident, rulesAt } from '../../src/index.ts';
import { casePath, fileOf, flowspect } from '../support/analyse.js';
import { endOfRib, FLOW4, keepalive, notification, open } from '../support/bgp.js';
import { announce, dst, nlri, withdraw } from '../support/flowspec.js';
import { initiation, monitoring, peerDown, peerUp } from '../support/monitoring.js';
import { Recording, session } from '../support/packets.js';

const OUTAGE = casePath('outage.pcap');
const lab = (name) => casePath(`../monitoring/${name}`);
const rule = (host) => nlri(dst(`203.0.113.${host}/32`));

/** A little-endian pcap, with the frames that `keeps` chooses by number and bytes, each cut to `snap` bytes. */
function edited(pcap, keeps, snap = Infinity) {
  const parts = [pcap.subarray(0, 24)];
  for (let at = 24, number = 1; at < pcap.length; at += 16 + pcap.readUInt32LE(at + 8), number++) {
    const record = Buffer.from(pcap.subarray(at, at + 16 + Math.min(snap, pcap.readUInt32LE(at + 8))));
    record.writeUInt32LE(record.length - 16, 8);
    if (keeps(number, record)) parts.push(record);
  }
  return Buffer.concat(parts);
}

const outage = (keeps, snap) => edited(readFileSync(OUTAGE), keeps, snap);
const isFromReceiver = (_, record) => record.includes(Buffer.from([10, 9, 0, 2, 10, 9, 0, 1]));
const headline = async (source, options) => (await reportIncident(source, options))[0].conclusion;

describe('one outage stays one', () => {
  test.each([
    ['without the malformed UPDATE', (number) => number !== 309],
    ['without the first NOTIFICATION', (number) => number !== 311],
    ['from the first reset on', (number) => number >= 310],
    ['with a snap length of 128', () => true, 128],
    ['with a snap length of 200', () => true, 200],
    ["with only the receiver's packets", isFromReceiver],
  ])('%s', async (_, keeps, snap) => {
    expect(await headline(outage(keeps, snap))).toContain('was down from 05:57:51 to 05:59:38 (107.2 s): 9 resets');
  });

  test.each([
    ['after a hole', (number) => number < 309 || number > 315],
    ['at the start of the capture', (number) => number >= 312],
  ])('and may be longer if it is first seen %s', async (_, keeps) => {
    expect(await headline(outage(keeps))).toContain(
      '05:58:03 or earlier to 05:59:38 (at least 95.2 s): at least 8 resets',
    );
  });
});

describe('a source that cannot show the rules', () => {
  test('does not say that none were lost', async () => {
    for (const source of [outage(isFromReceiver), lab('frr-monitor.bmp'), lab('gobgp-local-rib.bmp')])
      expect(await headline(source)).toContain('an unknown number of rules lost');
  });

  test('gives no certain difference', async () => {
    for (const source of [outage(isFromReceiver), outage(() => true, 68), lab('frr-monitor.bmp')]) {
      const { items } = await diffTables(OUTAGE, source);
      expect([items.length, items.filter(({ certain }) => certain)]).toEqual([48, []]);
    }
  });

  test('is not one in which the peer only acknowledges', async () => {
    const capture = new Recording()
      .conversation()
      .handshake()
      .a(open({ as: 64496, id: '192.0.2.1' }), keepalive(), announce(rule(1)));
    expect((await rulesAt(capture.pcap())).caveats).toEqual([]);
  });

  test('names the missing direction', async () => {
    const { caveats } = await matchPacket(outage(isFromReceiver), 'udp 198.51.100.1:53 > 203.0.113.10:999 len 1400');
    expect(caveats.join()).toContain('only the other direction');
  });
});

describe('bytes that are missing at the end of a session', () => {
  const without = (name, from, to) =>
    edited(readFileSync(casePath(`../lab/${name}`)), (number) => number < from || number > to);

  test('put the count of lost rules in doubt', async () => {
    expect(await headline(without('gobgp-families.pcap', 22, 40))).toContain(
      'an unknown number of rules lost (5 seen)',
    );
  });

  test('may hold the NOTIFICATION before a FIN', async () => {
    expect(await headline(without('exabgp-frr-flap.pcap', 29, 29))).toContain('5 resets');
  });

  test('may hold the end itself', async () => {
    expect(await headline(without('gobgp-families.pcap', 17, 43))).toMatch(
      /but what happened from 05:29:10 .* is unknown/,
    );
  });
});

test('an outage has no exact end where the next session began in a hole', async () => {
  const pcap = readFileSync(casePath('report/stale-no-end-of-rib.pcap'));
  expect(await headline(edited(pcap, (number) => number < 16 || number > 55))).toContain(
    'until 22:11:00 at the latest',
  );
});

describe("GoBGP's withdrawals before a Peer Down", () => {
  test.each(['gobgp-all.bmp', 'gobgp-post-policy.bmp'])('are the loss of the session in %s', async (name) => {
    expect(await headline(lab(name))).toMatch(/down from 06:04:31 .* 1 reset, 5 rules lost/);
  });

  test('have the time of the Peer Down, and are no rejection', async () => {
    const rejected = async (moment) =>
      (await rulesAt(lab('gobgp-all.bmp'), moment)).items.filter(({ accepted }) => accepted === false);
    expect((await rejected({ at: '06:04:29' })).map(({ text }) => text)).toEqual([
      expect.stringContaining('198.51.100.40/32'),
    ]);
    expect(await rejected({ atFrame: 75 })).toEqual([]);
  });

  test('leave the last table as it was', async () => {
    const views = { a: { view: 'pre-policy' }, b: { view: 'post-policy' } };
    expect((await diffTables(lab('gobgp-all.bmp'), lab('gobgp-all.bmp'), views)).items).toHaveLength(1);
  });

  test('are told from several of one second in a Loc-RIB', async () => {
    const inLocRib = (message, after) => monitoring(message, { after, type: 3 });
    const feed = Buffer.concat([
      initiation(),
      peerUp({ after: 0 }),
      ...[inLocRib(announce([rule(1), rule(2)]), 1), inLocRib(withdraw(rule(1)), 20), inLocRib(withdraw(rule(2)), 20)],
      peerDown(notification(4, 0), { after: 50 }),
    ]);
    const heldAt = async (at) => (await rulesAt(feed, { at, view: 'loc-rib' })).items.length;
    expect([await heldAt('+10'), await heldAt('+30')]).toEqual([2, 0]);
  });

  test('are told from one that the peer sent, which keeps its own time', async () => {
    const post = (message, after) => monitoring(message, { after, flags: 0x40 });
    const feed = Buffer.concat([
      initiation(),
      peerUp({ after: 0 }),
      ...[post(announce([rule(1), rule(2)]), 1), post(endOfRib(FLOW4), 1)],
      ...[post(withdraw(rule(1)), 20), post(withdraw(rule(2)), 1), peerDown(notification(4, 0), { after: 50 })],
    ]);
    expect((await rulesAt(feed, { at: '+30' })).items.map(({ text }) => text)).toEqual(['dst 203.0.113.2/32']);
    expect(await headline(feed)).toContain('1 reset, 1 rule lost');
  });
});

test('a rule is not called rejected when its post-policy copy may be the next record', async () => {
  const both = (message, after) => [0, 0x40].map((flags) => monitoring(message, { after, flags }));
  const feed = Buffer.concat([
    initiation(),
    peerUp({ after: 0 }),
    ...both(endOfRib(FLOW4), 1),
    ...both(announce(rule(1)), 50),
  ]);
  expect((await rulesAt(feed, { atFrame: 5 })).items.map(({ accepted }) => accepted)).toEqual([undefined]);
});

test('a time in a pause of the capture is certain only if no bytes were missed', async () => {
  const capture = session()
    .a(announce(rule(1)))
    .wait(600)
    .a(withdraw(rule(1)))
    .wait(600)
    .a(keepalive())
    .b(keepalive());
  const whole = capture.pcap();
  const withdrawal = withdraw(rule(1));
  const caveatsOf = async (source) => (await rulesAt(source, { at: '+500' })).caveats;
  expect(await caveatsOf(whole)).toEqual([]);
  expect((await caveatsOf(edited(whole, (_, record) => !record.includes(withdrawal)))).join()).toContain(
    'changes may be missing',
  );
});

test('every table of an excerpt is uncertain', async () => {
  const { items, caveats } = await diffTables(casePath('report/excerpt.pcapng'), OUTAGE);
  expect(items.filter(({ certain }) => certain)).toEqual([]);
  expect(caveats.filter((text) => text.includes('this is an excerpt'))).toHaveLength(1);
});

test.each([
  ['rules OUTAGE --view post-policy --at 05:57', 'what was held is unknown'],
  [
    'diff OUTAGE --a-at 05:57:00 --b-at 05:57:50 --a-from 10.9.0.9 --b-from 10.9.0.9',
    'whether the tables differ is unknown',
  ],
  ['diff OUTAGE --a-at 06:10:00 --b-at 06:20:00', 'whether the tables differ is unknown'],
])('%s does not answer for what the source lacks', async (words, answer) => {
  expect((await flowspect(words.split(' ').map((word) => word.replace('OUTAGE', OUTAGE)))).stdout).toContain(answer);
});

test('sessions does not call a silent peer up', async () => {
  const { stdout } = await flowspect(['sessions', casePath('report/silent-peer.pcap')]);
  expect(stdout).toContain('since a peer was silent');
});

test('an archive without state changes cannot rule out an outage', async () => {
  const { stdout } = await flowspect(['report', lab('gobgp-table.mrt')]);
  expect(stdout).toMatch(/^This archive shows no outage in 2 peerings, but it may leave one out; 7 rules held/);
  expect(stdout).not.toContain('lacks the start');
});

test('a Peer Down with a NOTIFICATION is mentioned, also for a peer that was not seen up', async () => {
  const feed = [
    initiation(),
    peerDown(notification(4, 0), { after: 10 }),
    peerUp({ after: 300 }),
    monitoring(endOfRib(FLOW4), { after: 301 }),
  ];
  expect(await headline(fileOf(Buffer.concat(feed)))).toContain('also reported a peer as down');
});

test('a rule that the router holds and does not apply covers nothing', async () => {
  const records = await reportIncident(casePath('routers/junos-hidden.txt'));
  expect(records.flatMap(({ prefix }) => prefix ?? [])).toEqual(['203.0.113.10/32']);
});
