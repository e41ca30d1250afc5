/* Feeds, archives and logs as real routers write them. The expected answers are model-labelled from the RFCs, or come from the capture beside them. */
import { describe, expect, test } from 'vitest';
import { matchPacket, rulesAt } from '../../src/index.ts';
import {
  casePath,
  eventsOf,
  fileOf,
  findingsIn,
  flowspect,
  idsOf,
  messagesIn,
  problemsIn,
  projectPath,
} from '../support/analyse.js';

const feed = (names) => names.split(' ').map((name) => casePath(`monitoring/${name}`));
const current = (name) => projectPath(`fixtures/current/${name}`);
/** The last part of each rule's destination. */
const hosts = ({ items }) => items.map(({ components }) => /[.:](\w*)\//.exec(components[0].prefix)[1]).join(' ');

describe('BMP and MRT', () => {
  test.each([
    ['a later dump lacks the family', 'gobgp-two-dumps.mrt', ''],
    ["two routers' dumps", 'router-2.mrt router-3.mrt', '1 2 2 3'],
    ['a dump that spans two seconds', 'rib-two-seconds.mrt updates-et.mrt', '1 2 3 4 5'],
    ['a router that reboots', 'bmp-reboot.pcap', '2'],
    ['a rotated feed', 'feed-1.bmp feed-2.bmp', '2 3'],
    ['an ADD-PATH subtype without path ids', 'addpath-subtype-plain-rules.mrt', '10 11'],
    ['path ids in a plain subtype', 'plain-subtype-path-ids.mrt', '10'],
    ['a wrong A flag', 'two-octet-path-flag-clear.bmp', '10'],
    ['RIB_GENERIC without a family', 'generic-without-family.mrt', '10 '],
    ['link-local twins', 'link-local-twins.mrt', '10'],
    ['two UPDATEs in one message', 'two-updates-in-one.bmp', '10 11'],
    ["OpenBGPD's swapped state changes", 'openbgpd-peer-down.mrt', '4'],
  ])('%s', async (_, names, held) => {
    expect(hosts(await rulesAt(feed(names), { bmp: true }))).toBe(held);
    expect(problemsIn(await eventsOf(feed(names), { bmp: true }))).toEqual([]);
  });

  test.each(['bmp-view-per-peer.bmp', 'mirror-and-post-policy.bmp'])('%s proves no rejection', async (name) => {
    const { items } = await rulesAt(feed(name));
    expect(items.filter(({ view }) => view === 'pre-policy').map(({ accepted }) => accepted)).toEqual([undefined]);
  });

  test('a moment before the feed began is unknown', async () => {
    const { items, caveats } = await rulesAt(feed('bmp-recent-peer-up.bmp'), { at: '22:10:00' });
    expect([items, caveats]).toEqual([[], [expect.stringContaining('before the feed began')]]);
    expect((await rulesAt(feed('bmp-recent-peer-up.bmp'))).items[0].time).toContain('22:01:40');
  });

  test('each Loc-RIB is a table of its own', async () => {
    const { items } = await matchPacket(feed('two-loc-ribs.bmp'), 'udp 198.51.100.1:123 > 203.0.113.10:9');
    expect(items.map(({ instance, actions }) => [instance, actions[0].rate])).toEqual([
      [undefined, 0],
      ['tenant-a', 1e6],
    ]);
  });

  test("FRR's own AS in front of a path does not make a rule infeasible", async () => {
    expect((await rulesAt(feed('own-as-prepended.bmp'))).items).toMatchObject([{ validation: 'feasible' }]);
  });

  test('one wrong timestamp moves nothing else', async () => {
    const events = await eventsOf(feed('one-time-ahead.bmp'));
    expect([events.at(-1).time.slice(0, 10), idsOf(findingsIn(events))]).toEqual([
      '2023-11-14',
      ['monitor.wrong-time'],
    ]);
  });

  test('a peer that returns has its new AS', async () => {
    const ups = (await eventsOf(feed('peer-returns-with-new-as.bmp'))).filter(({ record }) => record === 'peer-up');
    expect(ups.map(({ text }) => text.slice(-5))).toEqual(['64496', '64499']);
  });
});

describe('current speakers, against the capture of the same run', () => {
  const announced = (events) =>
    [
      ...new Set(events.flatMap(({ rules = [] }) => rules.flatMap(({ op, text }) => (op === 'announce' ? text : [])))),
    ].sort();
  const notified = (events) =>
    messagesIn(events)
      .flatMap(({ code, subcode }) => (code ? `${code}/${subcode}` : []))
      .sort();

  test.each([
    'bird-2.19.2/received.bmp',
    'bird-3.3.2/received.mrt',
    'frr-10.7.0/received.bmp',
    'frr-10.7.0/received.mrt',
    'openbgpd-9.2/sent.mrt',
    'exabgp-5.0.13/events.json',
    'exabgp-5.0.13/events.txt',
    'exabgp-6-dev/events.txt',
  ])('%s has its rules', async (name) => {
    const sent = announced(await eventsOf(current(name.replace(/\w+$/, 'pcap'))));
    expect([sent.length > 1, announced(await eventsOf(current(name)))]).toEqual([true, sent]);
  });

  test.each(['bird-3.3.2', 'frr-10.7.0', 'exabgp-5.0.13'])('the log of %s has its NOTIFICATIONs', async (name) => {
    const sent = notified(await eventsOf(current(`${name}/awkward.pcap`)));
    expect([sent.length > 1, notified(await eventsOf(current(`${name}/awkward.log`)))]).toEqual([true, sent]);
  });
});

describe('logs', () => {
  const text = (name) => casePath(`text/${name}`);

  test("BIRD's trace gives a timeline with times, directions and the reset", async () => {
    expect(messagesIn(await eventsOf(text('bird-trace.log')))).toMatchObject([
      { via: 'text', line: 2, time: '2026-03-02T10:15:07.431000Z', rules: [{ op: 'announce', actionsUnknown: true }] },
      { line: 3, code: 3, subcode: 1 },
      { line: 5, rules: [{ op: 'withdraw' }] },
    ]);
  });

  test('a NOTIFICATION that the router sent goes to the peer', async () => {
    const [sent] = messagesIn(await eventsOf(text('frr-debug.log')));
    expect([sent.src, sent.dst]).toEqual([undefined, '192.0.2.1']);
  });

  test('events are applied in order', async () => {
    const { json } = await flowspect(['diff', text('exabgp-withdrawn.pcap'), text('exabgp-withdrawn.txt'), '--json'], {
      stderr: /a log does not show every change/,
    });
    expect([json, (await rulesAt(text('exabgp-withdrawn.txt'))).items.length]).toEqual([[], 1]);
  });

  test('a debug log is not an empty table', async () => {
    const { json } = await flowspect(['diff', text('frr-debug.log'), text('one-rule.pcap'), '--json'], {
      status: 1,
      stderr: /log/,
    });
    expect(json).toMatchObject([{ change: 'added', certain: false }]);
  });

  test.each([
    ['openbgpd-cease.log', ['6/2']],
    ['openbgpd-words.log', ['4/0', '3/5', '2/2']],
    ['junos-syslog-wrapped.txt', ['3/1']],
    ['exabgp-parser.txt', ['UPDATE']],
  ])('decode finds in %s just %j', async (name, expected) => {
    const { json } = await flowspect(['decode', casePath(`routers/${name}`), '--json']);
    expect(json.map(({ type, code, subcode }) => (code ? `${code}/${subcode}` : type))).toEqual(expected);
  });
});

describe('bad text', () => {
  test('a mail about Flowspec is refused, with what we do read', async () => {
    const { status, stderr } = await flowspect(['check', fileOf('we enabled ipv4 flowspec today\n', 'mail.txt')]);
    expect([status, stderr]).toEqual([2, expect.stringContaining('ExaBGP')]);
  });

  test('a line that cannot be read fails check, and makes the table uncertain', async () => {
    const path = fileOf('dst 203.0.113.1/32 => discard\ndst 203.0.113.400/32 => discard\n', 'rules.txt');
    expect((await flowspect(['check', path, '--json'], { status: 1, stderr: /incomplete/ })).json).toMatchObject([
      { id: 'text.unreadable', line: 2 },
    ]);
    expect((await rulesAt(path)).items).toMatchObject([{ line: 1, caveats: [expect.stringContaining('line 2')] }]);
  });

  test('a listing has no sessions', async () => {
    expect((await flowspect(['sessions', casePath('text/junos-show.txt')])).stdout).toMatch(
      /^a listing .* shows no sessions/,
    );
  });
});
