import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  eventsOf,
  fileOf,
  findingsIn,
  flowspect,
  idsOf,
  lacks,
  messagesIn,
  monitored,
  ruleTexts,
  tableOf,
} from '../support/analyse.js';
import {
  addPath,
  asPath,
  attribute,
  bytes,
  endOfRib,
  extendedCommunities,
  FLOW4,
  nextHop,
  notification,
  origin,
  prefix,
  u32,
  update,
} from '../support/bgp.js';
import { announce, DISCARD, dst, nlri, withdraw } from '../support/flowspec.js';
import {
  ADJ_RIB_OUT,
  archived,
  initiation,
  mirroring,
  monitoring,
  mrt,
  POST_POLICY,
  peerDown,
  peerIndex,
  peerUp,
  ribGeneric,
  stateChange,
} from '../support/monitoring.js';

const rowsOf = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split('\t'));
const [ONE, TWO] = ['203.0.113.1/32', '203.0.113.2/32'].map((prefix) => nlri(dst(prefix)));

async function expectWhole(path, counts) {
  const events = await eventsOf(path, { bmp: true });
  const stated = counts
    .split(' ')
    .map((each) => each.split('='))
    .map(([name, amount]) => [name, Number(amount)]);
  expect(events.findLast((event) => event.record === 'summary').counts).toEqual(Object.fromEntries(stated));
  expect(findingsIn(events).filter(({ severity }) => severity === 'error')).toEqual([]);
}

describe('recordings of real daemons', () => {
  test.each(rowsOf(monitored('counts.tsv')))('%s reads to its end', (name, _, counts) =>
    expectWhole(monitored(name), counts),
  );

  const held = async (name, time, ...flags) =>
    (
      await flowspect(['rules', monitored(name), '--at', time, '--json', ...flags], {
        stderr: /capture ends|archive|ended/,
      })
    ).json
      .map(({ src, family, nlri, actions }) => JSON.stringify([src, family, nlri, actions]))
      .sort();

  test.each([
    ['gobgp-pre-policy.bmp', 'bgp-to-gobgp.pcap', 8],
    ['gobgp-late-pre-policy.bmp', 'bgp-to-gobgp.pcap', 8],
    ['gobgp-updates.mrt', 'bgp-to-gobgp.pcap', 8],
    ['bird-messages.mrt', 'bgp-to-bird.pcap', 5],
    ['frr-all.mrt', 'bgp-to-frr.pcap', 5],
    ['frr-updates-et.mrt', 'bgp-to-frr.pcap', 5],
    ['frr-mirror.bmp', 'bgp-to-frr.pcap', 5],
  ])('%s has the table of %s', async (name, capture, rules) => {
    const expected = await held(capture, '06:04:20');
    expect(expected).toHaveLength(rules);
    expect(await held(name, '2026-12-21T06:04:20Z')).toEqual(expected);
  });

  test('the one rule that policy rejected is marked, and is what the views differ by', async () => {
    const source = [monitored('gobgp-all.bmp'), '--at', '06:04:20', '--json'];
    const rejected = (await flowspect(['rules', ...source])).json.filter(({ accepted }) => accepted === false);
    expect(rejected).toMatchObject([
      { text: 'dst 198.51.100.40/32 fragment any(is-fragment)', view: 'pre-policy', via: 'bmp' },
    ]);
    const { json, status } = await flowspect(['diff', ...source, '--a-view', 'pre-policy', '--b-view', 'post-policy']);
    expect([json.map(({ change }) => change), status]).toEqual([['removed'], 1]);
  });

  test.each(['gobgp-all.bmp.pcap', 'split-header.bmp.pcap'])('without --bmp, %s holds no BGP session', async (name) => {
    const events = await eventsOf(monitored(name));
    expect(messagesIn(events)).toEqual([]);
    expect(idsOf(findingsIn(events))).toContain('capture.bmp');
  });

  test("BIRD's dump of a flow table is called mangled, and gives no IPv6 route", async () => {
    const events = await eventsOf(monitored('bird-table-f4.mrt'));
    expect([messagesIn(events), idsOf(findingsIn(events))[0]]).toEqual([[], 'mrt.mangled-table']);
  });
});

const PUBLIC = process.env.FLOWSPECT_CORPUS && join(process.env.FLOWSPECT_CORPUS, 'monitoring/public');
test.skipIf(!PUBLIC)('public files read to their end (skipped without FLOWSPECT_CORPUS)', async () => {
  for (const row of rowsOf(join(PUBLIC, 'SOURCES.tsv'))) await expectWhole(join(PUBLIC, row[0]), row[8]);
});

describe('BMP', () => {
  const start = [initiation(), peerUp(), monitoring(announce(ONE))];

  test('each view is a table, and Adj-RIB-Out runs from the router to its peer', async () => {
    const table = await tableOf(
      bytes(
        start,
        monitoring(announce(TWO), { flags: POST_POLICY }),
        monitoring(announce(TWO), { flags: ADJ_RIB_OUT }),
      ),
    );
    expect(table.map(({ view, src, text }) => `${view} ${src} ${text}`).sort()).toEqual([
      'out-pre-policy 192.0.2.2 dst 203.0.113.2/32',
      'post-policy 192.0.2.1 dst 203.0.113.2/32',
      'pre-policy 192.0.2.1 dst 203.0.113.1/32',
    ]);
  });

  test('a Peer Down empties the table, and tells its NOTIFICATION', async () => {
    const feed = bytes(start, peerDown(notification(6, 2)));
    expect(await tableOf(feed)).toEqual([]);
    expect(messagesIn(await eventsOf(feed)).at(-1)).toMatchObject({ type: 'NOTIFICATION', src: '192.0.2.1' });
  });

  test('an UPDATE that is mirrored after its Peer Down belongs to the ended session', async () => {
    const feed = bytes(
      initiation(),
      peerUp(),
      mirroring(announce(ONE)),
      peerDown(notification(3, 9)),
      mirroring(announce(TWO)),
    );
    expect(messagesIn(await eventsOf(feed)).map(({ session }) => session)).toEqual([1, 1, 1]);
    expect(await tableOf(feed)).toEqual([]);
  });

  test('where ADD-PATH is agreed, messages may have path ids or not, and a broken one is taken to have them', async () => {
    const sent = [[u32(7), ONE], TWO, [u32(1), nlri('01 00000000 20 cb007105')]].map((each) =>
      monitoring(announce(each)),
    );
    const messages = messagesIn(await eventsOf(bytes(initiation(), peerUp({}, [addPath(FLOW4, 3)]), sent)));
    expect(messages.map(({ rules }) => rules.map(({ pathId }) => pathId))).toEqual([[7], [undefined], [1]]);
    expect(idsOf(messages[2].findings)).toEqual(['nlri.stray-path-id']);
  });

  test('time never goes back', async () => {
    const feed = bytes(start, monitoring(announce(TWO), { after: 9 }), monitoring(withdraw(ONE), { after: 1 }));
    const times = messagesIn(await eventsOf(feed)).map(({ time }) => time);
    expect(times.at(-1)).toBe(times.at(-2));
  });

  test('only a feed without its start, or one that broke off, is called incomplete', async () => {
    const remark = async (...feed) => {
      const { stdout, stderr } = await flowspect(['rules', fileOf(bytes(feed))]);
      expect(stdout).toContain('203.0.113.1/32');
      return /incomplete/.test(stdout + stderr);
    };
    const end = monitoring(endOfRib(FLOW4));
    expect([await remark(start, end), await remark(start[2]), await remark(start, end.subarray(0, 30))]).toEqual([
      false,
      true,
      true,
    ]);
  });

  test('a view without Flowspec is said to be so, whatever its communities look like', async () => {
    const isDoubted = async (message) => {
      const { stdout, stderr } = await flowspect(['rules', fileOf(bytes(initiation(), peerUp(), monitoring(message)))]);
      return /no Flowspec in this view/.test(stdout + stderr);
    };
    const lookalike = attribute(0xc0, 8, '0e050001 85000000');
    const route = update([origin(), asPath(), nextHop('192.0.2.1'), lookalike], prefix('203.0.113.0/24'));
    expect([await isDoubted(route), await isDoubted(endOfRib(FLOW4))]).toEqual([true, false]);
  });

  test('a Loc-RIB with the F flag is incomplete (RFC 9069 s4.2)', async () => {
    const caveats = async (flags) => {
      const peer = { type: 3, peer: '0.0.0.0', flags };
      return (
        await flowspect(
          [
            'rules',
            fileOf(
              bytes(initiation(), peerUp(peer), monitoring(announce(ONE), peer), monitoring(endOfRib(FLOW4), peer)),
            ),
            '--json',
          ],
          { stderr: /filters what it reports/ },
        )
      ).json[0].caveats;
    };
    expect([await caveats(0), await caveats(0x80)]).toEqual([undefined, [expect.stringContaining('filters')]]);
  });

  test("a router's name stays text", async () => {
    expect((await flowspect([fileOf(bytes(initiation('a\x1b[2Jb'), start))])).stdout).not.toContain('\x1b');
  });
});

describe('MRT', () => {
  const dump = bytes(peerIndex(), ribGeneric(FLOW4, ONE, [origin(), asPath(64496), extendedCommunities(DISCARD)]));

  test('a table dump and then updates give the table at any moment', async () => {
    const files = [fileOf(dump), fileOf(bytes(archived(announce(TWO), 10), archived(withdraw(ONE), 20)))];
    const at = async (time) =>
      (await flowspect(['rules', ...files, '--at', time, '--json'], { stderr: /capture ends|archive|ended/ })).json.map(
        ({ text }) => text.at(-4),
      );
    expect(await Promise.all(['+5', '+15', '+25'].map(at))).toEqual([['1'], ['1', '2'], ['2']]);
  });

  test('leaving Established empties the table', async () => {
    const up = [stateChange(5, 6), archived(announce(ONE))];
    expect([(await tableOf(bytes(up))).length, (await tableOf(bytes(up, stateChange(6, 1)))).length]).toEqual([1, 0]);
  });

  test('the subtype says whether a message has path ids', async () => {
    const table = await tableOf(bytes(archived(announce(ONE)), archived(announce([u32(7), TWO]), 0, 9)));
    expect(table.map(({ pathId }) => pathId)).toEqual([undefined, 7]);
  });

  test('other records are counted and named', async () => {
    const findings = findingsIn(await eventsOf(bytes(stateChange(5, 6), mrt(48, 0, 0, '00000000'))));
    expect(findings.find(({ id }) => id === 'mrt.other-records').message).toContain('OSPFv3 (48/0) 1');
  });

  test('a cut or corrupt record gives a finding and keeps what came before', async () => {
    const start = [stateChange(5, 6), archived(announce(ONE))];
    for (const [rest, id] of [
      [archived(announce(TWO)).subarray(0, 40), 'capture.truncated'],
      [mrt(16, 4, 0, '0000'), 'mrt.bad-record'],
      ['00000000 0010 0004 ffffffff', 'capture.corrupt'],
    ]) {
      const events = await eventsOf(bytes(start, rest));
      expect([ruleTexts(events), idsOf(findingsIn(events))]).toEqual([['dst 203.0.113.1/32'], [id]]);
    }
  });
});

for (const program of ['gzip', 'bzip2', 'xz', 'zstd'])
  describe.skipIf(lacks(program))(`compressed with ${program}`, () => {
    const packed = (input) => execFileSync(program, ['-c'], { input });

    test.each(['frr-all.mrt', 'gobgp-all.bmp', 'bgp-to-gobgp.pcap'])(
      '%s reads the same, in one stream or two',
      async (name) => {
        const plain = readFileSync(monitored(name));
        const expected = await eventsOf(plain);
        expect(await eventsOf(packed(plain))).toEqual(expected);
        expect(await eventsOf(bytes(packed(plain.subarray(0, 999)), packed(plain.subarray(999))))).toEqual(expected);
      },
    );

    test('several files are open at once', async () => {
      const paths = [ONE, TWO].map((rule) => fileOf(packed(bytes(Array(2000).fill(archived(announce(rule)))))));
      expect(ruleTexts(await eventsOf(paths))).toHaveLength(4000);
    });

    test('a cut file keeps what came before', async () => {
      const [first, second] = [[stateChange(5, 6), archived(announce(ONE))], [archived(announce(TWO))]].map((each) =>
        packed(bytes(each)),
      );
      const events = await eventsOf(bytes(first, second.subarray(0, 20)));
      expect([ruleTexts(events), idsOf(findingsIn(events))]).toEqual([['dst 203.0.113.1/32'], ['capture.truncated']]);
    });
  });
