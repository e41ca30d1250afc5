import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TopCounter } from '../../src/answers/match/top-counters.ts';
import { casePath, fileOf, flowspect, lacks, scratchDirectory } from '../support/analyse.js';
import { address, bytes, u16, u32 } from '../support/bgp.js';
import { ethernet, ip, pcap, START, udp } from '../support/packets.js';

const COLLATERAL = casePath('safety/collateral.pcap');
const NTP = 'dst 203.0.113.10/32 proto udp sport 123 => discard';

const match = (traffic, rules, ...more) =>
  flowspect(['match', '--json', '--traffic', traffic, ...rules.flatMap((rule) => ['--rule', rule]), ...more]);

test('-V gives what each rule caught, so that the IPsec flow shows', async () => {
  const [{ top }] = (await flowspect(['match', COLLATERAL, '--traffic', COLLATERAL, '-V', '--json'])).json;
  expect(top.sources).toMatchObject([
    { name: '198.51.100.7', packets: 20 },
    { name: '192.0.2.77', packets: 3 },
  ]);
  expect(top.destinationPorts.map(({ name }) => name)).toEqual(['udp/33000', 'udp/4500']);
});

test('a full counter still finds a busy value that starts late', () => {
  const counter = new TopCounter(16, String);
  for (let at = 0; at < 10_000; at++) {
    counter.add(at, { packets: 1, bytes: 1 });
    if (at > 5000 && at % 2) counter.add(-1, { packets: 1, bytes: 1 });
  }
  expect([counter.isApproximate, counter.top(1)[0].name]).toEqual([true, '-1']);
});

describe('sFlow', () => {
  const words = (...values) => bytes(values.map(u32));
  const padded = (data) => bytes(data, Buffer.alloc(-data.length & 3));
  const item = (format, ...body) => bytes(words(format, bytes(body).length), body);
  const list = (items) => bytes(words(items.length), items);
  const header = (data, protocol = 1) =>
    item(1, words(protocol, data.length + 4, 4, Math.min(data.length, 61)), padded(data.subarray(0, 61)));
  const SWITCH = item(1001, words(1, 0, 1, 0));
  const sample = (rate, ...records) => item(1, words(1, 7, rate, 0, 0, 7, 8), list(records));
  const expanded = (rate, ...records) => item(3, words(1, 0, 7, rate, 0, 0, 0, 7, 0, 8), list(records));
  const COUNTERS = item(2, words(1, 7, 0));
  const datagram = (samples, agent = '192.0.2.9') =>
    bytes(words(5, agent.includes(':') ? 2 : 1), address(agent), words(0, 1, 1000), list(samples));
  const captureOf = (payloads, port = 6343) =>
    fileOf(
      pcap(
        payloads.map((each) => ({
          time: START,
          data: ethernet(ip('192.0.2.9', '192.0.2.50', 17, udp(50_000, port, each))),
        })),
      ),
    );
  const packet = (port, size = 440, from = '198.51.100.7', to = '203.0.113.10') =>
    ip(from, to, 17, udp(port, 9, Buffer.alloc(size)));
  const ntp = header(ethernet(packet(123)));

  test.each([6343, 9999])('samples on port %i are scaled by their own rates', async (port) => {
    const samples = [
      sample(1000, SWITCH, ntp),
      COUNTERS,
      expanded(50, header(packet(123), 11)),
      sample(7, header(ethernet(packet(53)))),
    ];
    const { json } = await match(captureOf([datagram(samples, '2001:db8::9')], port), [NTP], '-V');
    expect(json).toMatchObject([
      { packets: 1050, bytes: 1050 * 468, samples: 2 },
      { uncaught: { packets: 7, samples: 1 } },
    ]);
  });

  test('a sample without a header is matched on its fields', async () => {
    const fields = item(3, words(468, 17), address('198.51.100.7'), address('203.0.113.10'), words(123, 9, 0, 0));
    expect((await match(captureOf([datagram([sample(10, fields)])]), [NTP])).json).toMatchObject([
      { packets: 10, bytes: 4680 },
    ]);
  });

  test('a broken datagram is counted, and loses nothing else', async () => {
    const whole = datagram([sample(10, ntp), sample(10, ntp)]);
    const { json, stderr } = await match(captureOf([whole.subarray(0, 6), whole.subarray(0, -9), whole]), [NTP]);
    expect(json).toMatchObject([{ packets: 30, samples: 3 }]);
    expect(stderr).toContain('2 broken sFlow datagrams');
  });

  test('no damage makes it fail', async () => {
    const whole = datagram([sample(10, SWITCH, ntp), COUNTERS, expanded(5, ntp)]);
    const change = fc.tuple(fc.integer({ min: 4, max: whole.length - 1 }), fc.constantFrom(0, 1, 3, 4, 127, 255));
    const damaged = fc
      .sample(change, { seed: 5, numRuns: 3000 })
      .map(([at, value]) => Buffer.from(whole).fill(value, at, at + 1));
    const { json, stderr } = await match(captureOf(damaged), [NTP]);
    expect([json[0].samples > 3000, /broken sFlow/.test(stderr)]).toEqual([true, true]);
  });

  test.skipIf(lacks('tshark'))('tshark reads the same samples', async () => {
    const one = fc.record({
      form: fc.constantFrom(sample, expanded),
      rate: fc.integer({ min: 1, max: 9999 }),
      port: fc.constantFrom(7, 9, 13),
      size: fc.nat(900),
    });
    const datagrams = fc
      .sample(one, { seed: 3, numRuns: 60 })
      .map(({ form, rate, port, size }) =>
        datagram([COUNTERS, form(rate, SWITCH, header(ethernet(packet(port, size))))]),
      );
    const path = captureOf(datagrams);
    const fields = ['sflow.flow_sample.sampling_rate', 'udp.srcport', 'ip.len'].flatMap((name) => ['-e', name]);
    const rows = execFileSync('tshark', ['-r', path, '-T', 'fields', '-E', 'occurrence=l', ...fields], {
      encoding: 'utf8',
      stdio: 'pipe',
    })
      .trim()
      .split('\n')
      .map((line) => line.split('\t').map(Number))
      .filter(([, port]) => port === 7);
    const sum = (of) => rows.reduce((total, row) => total + of(row), 0);
    expect(rows.length).toBeGreaterThan(5);
    expect((await match(path, ['dst 203.0.113.10/32 sport 7 => discard'])).json).toMatchObject([
      { samples: rows.length, packets: sum(([rate]) => rate), bytes: sum(([rate, , length]) => rate * length) },
    ]);
  });

  test.each([
    ['NetFlow v5', bytes(u16(5), u16(1), Buffer.alloc(68))],
    ['NetFlow v9', bytes(u16(9), u16(1), Buffer.alloc(16), u16(256), u16(8), u32(0))],
    ['IPFIX', bytes(u16(10), u16(24), Buffer.alloc(12), u16(256), u16(8), u32(0))],
  ])('%s is named, with the commands that convert it', async (name, payload) => {
    const { status, stderr, stdout } = await match(captureOf([payload], 2055), [NTP]);
    expect([status, stdout]).toEqual([2, '']);
    expect(stderr).toMatch(new RegExp(`1 ${name} datagram.*nfcapd.*nfdump`));
  });
});

describe('nfdump', () => {
  const FLOW = {
    first: '2026-03-14T09:26:00.000',
    last: '2026-03-14T09:26:09.000',
    in_packets: 10,
    in_bytes: 4680,
    proto: 17,
    src_port: 123,
    dst_port: 9,
    src4_addr: '198.51.100.7',
    dst4_addr: '203.0.113.10',
  };
  const flows = (...changes) =>
    JSON.stringify(
      changes.map((change) => ({ ...FLOW, ...change })),
      null,
      '\t',
    );
  const counts = async (text, rule) =>
    (await match(fileOf(text, 'flows.json'), [rule])).json.map(({ packets, uncertain }) => [packets, uncertain])[0];

  test.skipIf(lacks('nfpcapd'))('the flows of a capture give the hits of its packets', async () => {
    const directory = scratchDirectory();
    execFileSync('nfpcapd', ['-r', COLLATERAL, '-w', directory], { stdio: 'pipe' });
    const path = fileOf(
      execFileSync('nfdump', ['-R', directory, '-o', 'json'], { env: { ...process.env, TZ: 'UTC' } }),
      'flows.json',
    );
    const hits = async (traffic) =>
      (await match(traffic, [NTP, 'dst 192.0.2.0/24 port 179 => accept'])).json.map(({ packets, bytes, first }) => [
        packets,
        bytes,
        first.time.slice(0, 19),
      ]);
    const [ofFlows, ofPackets] = [await hits(path), await hits(COLLATERAL)];
    expect(ofFlows[1]).toEqual(ofPackets[1]);
    expect(ofFlows[0][0]).toBe(ofPackets[0][0]);
  });

  test.each([
    [{}, 'sport 123', [10, 0]],
    [{}, 'sport 53', [0, 0]],
    [{}, 'length >400', [0, 10]],
    [{}, 'fragment first-fragment', [0, 10]],
    [{ in_packets: 1, in_bytes: 468 }, 'length >400', [1, 0]],
    [{ proto: 6, tcp_flags: '...A..S.' }, 'tcp-flags syn', [0, 10]],
    [{ proto: 6, tcp_flags: '......S.', in_packets: 1 }, 'tcp-flags all(syn)&none(ack)', [1, 0]],
    [{ src_tos: 184 }, 'dscp 46', [10, 0]],
    [{ proto: 1, icmp_type: 8, icmp_code: 0 }, 'icmp-type 8', [10, 0]],
    [{ src_port: 0, dst_port: 0 }, 'proto udp', [10, 0]],
    [{ src_port: 0, dst_port: 0 }, 'sport 0', [0, 10]],
    [{ src_port: 0, dst_port: 0 }, 'sport 53', [0, 0]],
    [{ src4_addr: '203.0.113.10', dst4_addr: '198.51.100.7', out_packets: 4, out_bytes: 400 }, 'dport 123', [4, 0]],
  ])(
    'a flow with %j and a rule for "%s" give %j certain and uncertain packets',
    async (change, components, expected) => {
      expect(await counts(flows(change), `dst 203.0.113.10/32 ${components} => discard`)).toEqual(expected);
    },
  );

  test('IPv6, one record a line, compressed, and longer than a chunk', async () => {
    const flow = {
      ...FLOW,
      src4_addr: undefined,
      dst4_addr: undefined,
      src6_addr: '::ffff:1.2.3.4',
      dst6_addr: '2001:db8::a:1',
    };
    const text = gzipSync(`${JSON.stringify(flow)}\n`.repeat(9000));
    expect(await counts(text, 'dst 2001:db8::a:0/112 src ::ffff:1.2.3.0/120 => discard')).toEqual([90_000, 0]);
  });

  test('broken records are counted and passed over', async () => {
    const text = flows({}, { proto: 'x' }, { dst4_addr: '999.0.0.1' }, { label: 'cut' }, {}, {})
      .replace('"cut"\n\t}', '"cu')
      .slice(0, -30);
    const { json, stderr } = await match(fileOf(text, 'flows.json'), [NTP]);
    expect(json[0].packets).toBe(20);
    expect(stderr).toContain('4 broken flow records');
  });

  test('other text is refused', async () => {
    const { status, stderr } = await match(fileOf('Date first seen  Duration Proto\n', 'flows.txt'), [NTP]);
    expect([status, stderr]).toEqual([2, expect.stringContaining('nfdump -o json')]);
  });
});
