import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { SHARED_FIELDS } from '../../src/filter/wireshark.js';
import { casePath, fileOf, flowspect, labCapture } from '../support/analyse.js';
import { attribute, nextHop, notification, origin, prefix, update } from '../support/bgp.js';
import { Recording, session } from '../support/packets.js';

const tshark = (words) => spawnSync('tshark', words, { encoding: 'utf8', env: { ...process.env, TZ: 'UTC' } });
const FRAME_FIELDS = ['frame.number', 'frame.time', 'frame.time_epoch', 'frame.time_relative'];
const OUTAGE = casePath('outage.pcap');

describe.skipIf(tshark(['-v']).error)('-T fields gives the bytes that tshark does', () => {
  const both = async (words) => [(await flowspect(words)).stdout, tshark(words).stdout];

  // tshark numbers refused connections too, and misreads offsets and what it takes for malformed, so those frames are left out.
  test.each([
    OUTAGE,
    labCapture('bird-to-gobgp.pcap'),
    labCapture('exabgp-to-frr.pcapng'),
    labCapture('gobgp-families.pcap'),
  ])(
    'for every shared field of %s',
    async (path) => {
      const names = [...FRAME_FIELDS, ...SHARED_FIELDS.map(({ name }) => name).filter((name) => name !== 'tcp.stream')];
      const words = ['-r', path, '-Y', 'bgp', '-T', 'fields', ...names.flatMap((name) => ['-e', name])];
      const unread = tshark([
        '-r',
        path,
        '-Y',
        '_ws.malformed || bgp.unknown_safi || bgp.flowspec_nlri.ipv6_pref_offset > 0',
        '-T',
        'fields',
        '-e',
        'frame.number',
      ]);
      const [ours, theirs] = (await both(words)).map((text) =>
        text
          .trimEnd()
          .split('\n')
          .map((line) => Object.fromEntries(line.split('\t').map((cell, at) => [names[at], cell])))
          .filter((row) => !unread.stdout.split('\n').includes(row['frame.number'])),
      );
      expect(theirs.length).toBeGreaterThan(3);
      expect(ours).toEqual(theirs);
    },
    60_000,
  );

  test('for a path of two-octet numbers, in a capture without the OPENs', async () => {
    const paths = [attribute(0x40, 2, '0203 fbf0 5ba0 0001'), attribute(0xc0, 17, '0202 00010002 00000001')];
    const sent = update([origin(), paths[0], nextHop('192.0.2.1'), paths[1]], prefix('203.0.113.0/24'));
    const fields = ['as2', 'as4'].flatMap((name) => ['-e', `bgp.update.path_attribute.as_path_segment.${name}`]);
    const capture = fileOf(new Recording().conversation().a(sent));
    expect(await both(['-r', capture, '-Y', 'bgp', '-T', 'fields', ...fields])).toEqual(
      Array(2).fill('64496,23456,1\t65538,1\n'),
    );
  });

  test('with settings, and a filter in its names', async () => {
    const settings = ['header=y', 'separator=,', 'quote=d', 'aggregator=;'].flatMap((setting) => ['-E', setting]);
    const fields = ['tcp.stream', 'ip.addr', 'ipv6.src', 'bgp.type'].flatMap((name) => ['-e', name]);
    const filter = 'bgp.notify.major_error == 3 || bgp.open.myas == 65002';
    const [ours, theirs] = await both(['-r', OUTAGE, '-Y', filter, '-T', 'fields', ...settings, ...fields]);
    expect(theirs).toContain('"8","10.9.0.2;10.9.0.1",,"3"');
    expect(ours).toBe(theirs);
  }, 60_000);
});

test('CSV has a row for each rule, and no cell that a spreadsheet would run', async () => {
  const rules = (await flowspect([OUTAGE, '-T', 'csv', '-Y', 'flowspec.dst == 203.0.113.11'])).stdout
    .trimEnd()
    .split('\n');
  expect(rules[0]).toMatch(/^frame,time,session,src,dst,/);
  expect(rules).toHaveLength(12);
  const text = Buffer.from('=cmd("a,b")');
  const path = fileOf(
    session()
      .a(notification(6, 2, text.length, text))
      .pcap(),
  );
  const { stdout } = await flowspect([path, '-T', 'csv', '-e', 'bgp.notify.communication', '-Y', 'bgp.type == 3']);
  expect(stdout).toBe('bgp.notify.communication\n"\'=cmd(""a,b"")"\n');
});
