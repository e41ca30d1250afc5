import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  casePath,
  fileOf,
  findingsIn,
  flowspect,
  idsOf,
  messagesIn,
  ruleTexts,
  scratchDirectory,
} from '../support/analyse.js';
import { notification } from '../support/bgp.js';
import { announce, dst, nlri, proto, withdraw } from '../support/flowspec.js';
import { ip, Recording, session, udp } from '../support/packets.js';

const OUTAGE = casePath('outage.pcap');
const RULE = nlri(dst('203.0.113.1/32'));
const reported = async (capture, kind) =>
  (await flowspect(['report', fileOf(capture), '--json'])).json.filter((line) => line.kind === kind);
const clock = (time) => time?.slice(11, 19) ?? null;

describe('report', () => {
  test('the outage is told on one screen, conclusion first', async () => {
    const { stdout } = await flowspect(['report', OUTAGE]);
    const lines = stdout.trimEnd().split('\n');
    expect(lines.slice(0, 5).join(' ')).toMatch(/05:57:51.*05:59:38.*9 resets.*49 rules/s);
    expect(lines.length).toBeLessThanOrEqual(24);
    const [{ outages }] = await reported(readFileSync(OUTAGE), 'peering');
    expect(outages.map(({ from, to, resets, rulesLost }) => [clock(from), clock(to), resets, rulesLost])).toEqual([
      ['05:57:51', '05:59:38', 9, 49],
      ['06:00:05', null, 1, 48],
    ]);
  });

  test('a destination is covered from its rule to its withdrawal or reset, and an outage may last', async () => {
    const peers = session()
      .a(announce(RULE))
      .wait(10)
      .a(withdraw(RULE))
      .wait(10)
      .a(announce(RULE))
      .wait(10)
      .b(notification(3, 1));
    const [{ prefix, covered }] = await reported(peers, 'destination');
    expect([prefix, ...covered.map(({ from, to }) => `${clock(from)} ${clock(to)}`)]).toEqual([
      '203.0.113.1/32',
      '09:26:00 09:26:10',
      '09:26:20 09:26:30',
    ]);
    expect((await reported(peers, 'peering'))[0].outages).toMatchObject([{ to: null, resets: 1, rulesLost: 1 }]);
  });

  test('resets with different causes are different outages', async () => {
    const recording = new Recording();
    for (const [at, subcode] of [2, 4, 4].entries())
      recording
        .conversation({ aPort: 40000 + at })
        .establish()
        .a(announce(RULE))
        .b(notification(6, subcode))
        .close()
        .wait(5);
    expect((await reported(recording, 'peering'))[0].outages.map(({ resets }) => resets)).toEqual([1, 2]);
  });

  test('a quiet capture gets a few lines, and a large one still fits', async () => {
    const height = async (peers) => (await flowspect(['report', fileOf(peers)])).stdout.split('\n').length;
    const many = Array.from({ length: 2000 }, (_, at) => announce(nlri(dst(`10.${at >> 8}.${at & 255}.0/24`))));
    expect(await height(session().a(announce(RULE)))).toBeLessThan(14);
    expect(await height(session().a(...many))).toBeLessThan(40);
  });

  test('among several peerings, a finding names its own', async () => {
    const recording = new Recording();
    for (const a of ['192.0.2.1', '192.0.2.9'])
      recording
        .conversation({ a })
        .establish()
        .a(announce(nlri(proto(17), dst('10.0.0.0/8'))));
    expect((await flowspect(['report', fileOf(recording)])).stdout).toContain(
      'nlri.out-of-order (192.0.2.9 → 192.0.2.2)',
    );
  });

  test('sessions folds identical repeats, unless told not to', async () => {
    const blocks = async (...flags) =>
      (await flowspect(['sessions', OUTAGE, ...flags])).stdout.match(/^session \d+ /gim).length;
    expect(await blocks()).toBeLessThan(5);
    expect(await blocks('--unfold')).toBe(10);
  });
});

describe('extract', () => {
  async function extracted(source, ...flags) {
    const path = join(scratchDirectory(), 'small');
    expect((await flowspect(['extract', source, '-w', path, ...flags], { stderr: /wrote/ })).status).toBe(0);
    return { path, events: (await flowspect([path, '--json'])).json };
  }

  test.each(['pcapng', 'pcap'])(
    'as %s it has what was chosen and the OPENs, and blames nobody for the rest',
    async (format) => {
      const { events } = await extracted(
        OUTAGE,
        '-F',
        format,
        '-Y',
        'finding == nlri.legacy-ipv6-offset',
        '--to',
        '05:58:00',
      );
      expect(messagesIn(events).filter(({ type }) => type === 'OPEN')).toHaveLength(2);
      expect(ruleTexts(events)).toHaveLength(1);
      expect(idsOf(findingsIn(events))).toEqual(expect.arrayContaining(['nlri.legacy-ipv6-offset', 'capture.excerpt']));
      expect(idsOf(findingsIn(events)).filter((id) => id.startsWith('tcp.'))).toEqual([]);
    },
  );

  test('a message keeps all its segments, and transit traffic is left out', async () => {
    const update = announce(nlri(dst('203.0.113.2/32'), proto(6)));
    const peers = session().a(announce(RULE)).wait(10).a(update.subarray(0, 30));
    peers.recording.add({ packet: ip('10.0.0.1', '10.0.0.2', 17, udp(1, 2, Buffer.from('transit'))) });
    const { path, events } = await extracted(fileOf(peers.a(update.subarray(30))), '--from', '+5');
    expect([ruleTexts(events), readFileSync(path).includes('transit')]).toEqual([
      ['dst 203.0.113.2/32 proto tcp'],
      false,
    ]);
  });

  test.skipIf(spawnSync('tshark', ['-v']).error)('tshark shows our findings as packet comments', async () => {
    const { path } = await extracted(OUTAGE, '-Y', 'finding == nlri.legacy-ipv6-offset');
    const { stdout } = spawnSync('tshark', ['-r', path, '-Y', 'bgp.type == 2', '-T', 'fields', '-e', 'frame.comment'], {
      encoding: 'utf8',
    });
    expect(stdout.match(/error nlri.legacy-ipv6-offset/g)).toHaveLength(9);
  });

  test('it never overwrites its input', async () => {
    const path = fileOf(readFileSync(OUTAGE));
    expect((await flowspect(['extract', path, '-w', path])).status).toBe(2);
    expect(readFileSync(path).equals(readFileSync(OUTAGE))).toBe(true);
  });

  test('show -w with a filter says that it saves everything', async () => {
    expect((await flowspect([OUTAGE, '-Y', 'bgp.type == 1', '-w', join(scratchDirectory(), 'all')])).stderr).toContain(
      'extract',
    );
  });
});
