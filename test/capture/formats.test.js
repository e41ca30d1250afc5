import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import pcapParser from 'pcap-parser';
import { describe, expect, test } from 'vitest';
import {
  eventsOf,
  fileOf,
  findingsIn,
  idsOf,
  labCapture,
  messagesIn,
  problemsIn,
  ruleTexts,
  sourceOf,
} from '../support/analyse.js';
import { bytes, u32 } from '../support/bgp.js';
import { announce, dport, nlri } from '../support/flowspec.js';
import { pcap, pcapngBlocks, START, session } from '../support/packets.js';

const { recording } = session().a(...[1, 2, 3].map((port) => announce(nlri(dport(port)))));
const frames = recording.frames();
const rawFrames = recording.frames((packet) => packet);
const plain = pcap(frames);

function pcapng(littleEndian, options, ticksOf) {
  const blocks = pcapngBlocks(littleEndian);
  return bytes(
    blocks.section(),
    blocks.interface(1, options(blocks)),
    frames.map(({ time, data }) => blocks.packet(0, ticksOf(BigInt(time)), data)),
  );
}

test('a pcapng section of an unknown version is passed over, and the next one is read', async () => {
  const blocks = pcapngBlocks();
  const section = () =>
    bytes(
      blocks.section(),
      blocks.interface(1),
      frames.map(({ time, data }) => blocks.packet(0, time, data)),
    );
  const unknown = section();
  unknown.writeUInt16LE(2, 12);
  const events = await eventsOf(bytes(unknown, section()));
  expect([events.flatMap(({ rules = [] }) => rules).length, problemsIn(events)]).toEqual([
    3,
    ['capture.unknown-section'],
  ]);
});

function mixedPcapng() {
  const [little, big] = [pcapngBlocks(true), pcapngBlocks(false)];
  return bytes(
    [little.section(), little.interface(1), little.block(0xbad, 'deadbeef'), little.interface(101)],
    frames.slice(0, 5).map(({ time, data }, at) => little.packet(at % 2, time, at % 2 ? rawFrames[at].data : data)),
    [big.section(), big.interface(101), big.block(4, '00000000')],
    rawFrames.slice(5).map(({ time, data }) => big.obsoletePacket(0, time, data)),
  );
}

describe('one session in each file format gives the same events', () => {
  test.each([
    ['pcap, big-endian', pcap(frames, { littleEndian: false })],
    ['pcap, nanoseconds', pcap(frames, { nanoseconds: true })],
    ['pcap, big-endian nanoseconds', pcap(frames, { littleEndian: false, nanoseconds: true })],
    [
      'pcapng',
      pcapng(
        true,
        () => [],
        (time) => time,
      ),
    ],
    [
      'pcapng, big-endian nanoseconds',
      pcapng(
        false,
        (blocks) => blocks.resolution(9),
        (time) => time * 1000n,
      ),
    ],
    [
      'pcapng, milliseconds from an offset',
      pcapng(
        true,
        (blocks) => [blocks.resolution(3), blocks.offset(START / 1e6)],
        (time) => (time - BigInt(START)) / 1000n,
      ),
    ],
    [
      'pcapng, 2^-30 seconds',
      pcapng(
        true,
        (blocks) => blocks.resolution(0x80 | 30),
        (time) => (time << 30n) / 1_000_000n + 2n,
      ),
    ],
    ['pcapng with sections, link types, obsolete and unknown blocks', mixedPcapng()],
    ['gzip', gzipSync(plain)],
    ['gzip in two members', bytes(gzipSync(plain.subarray(0, 300)), gzipSync(plain.subarray(300)))],
  ])('%s', async (_, capture) => {
    const events = await eventsOf(capture);
    expect(messagesIn(events).at(-1)).toMatchObject({
      frame: 10,
      time: '2026-03-14T09:26:00.009000Z',
      rules: [{ text: 'dport 3' }],
    });
    expect(events).toEqual(await eventsOf(plain));
  });

  test('simple packet blocks, which have no time', async () => {
    const blocks = pcapngBlocks();
    const capture = bytes(
      blocks.section(),
      blocks.interface(1),
      frames.map(({ data }) => blocks.simplePacket(data)),
    );
    expect(ruleTexts(await eventsOf(capture))).toEqual(['dport 1', 'dport 2', 'dport 3']);
  });

  test('rotated files named out of order, and one file for each direction', async () => {
    const expected = await eventsOf(plain);
    expect(
      await eventsOf([
        fileOf(pcap(frames.slice(8))),
        fileOf(gzipSync(pcap(frames.slice(0, 4)))),
        fileOf(pcap(frames.slice(4, 8))),
      ]),
    ).toEqual(expected);
    const oneWay = (source) => fileOf(pcap(frames.filter((_, at) => recording.segments[at].src === source)));
    expect(await eventsOf([oneWay('192.0.2.2'), oneWay('192.0.2.1')])).toEqual(expected);
  });

  test('however a pipe cuts the bytes', async () => {
    const expected = await eventsOf(plain);
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(plain, mixedPcapng(), gzipSync(plain)),
        fc.integer({ min: 1, max: 200 }),
        async (capture, size) => {
          async function* chunks() {
            for (let at = 0; at < capture.length; at += size) yield capture.subarray(at, at + size);
          }
          expect(await eventsOf(chunks())).toEqual(expected);
        },
      ),
      { numRuns: 30 },
    );
  });
});

test.each(['bird-to-gobgp.pcap', 'gobgp-families.pcap', 'exabgp-frr-flap.pcap'])(
  'our reader agrees with pcap-parser on %s',
  async (name) => {
    const theirs = [];
    const parser = pcapParser.parse(labCapture(name));
    parser.on('packet', ({ header, data }) =>
      theirs.push([
        header.timestampSeconds,
        header.timestampMicroseconds * 1000,
        header.originalLength,
        data.toString('hex'),
      ]),
    );
    await once(parser, 'end');
    const ours = [];
    const source = await sourceOf(readFileSync(labCapture(name)));
    while (await source.fill()) {
      for (const { frame } = source; source.next(); )
        ours.push([
          frame.seconds,
          frame.nanoseconds,
          frame.wireLength,
          frame.bytes.toString('hex', frame.start, frame.end),
        ]);
    }
    expect(ours.length).toBeGreaterThan(30);
    expect(ours).toEqual(theirs);
  },
);

describe('damage loses nothing that came before it', () => {
  const blocks = pcapngBlocks();
  const ng = pcapng(
    true,
    () => [],
    (time) => time,
  );
  const badChecksum = gzipSync(plain);
  badChecksum[badChecksum.length - 6] ^= 1;

  test.each([
    ['pcap cut in a frame', plain.subarray(0, -5), 2, 'capture.truncated'],
    ['pcap cut in a record header', bytes(plain, '0102'), 3, 'capture.truncated'],
    ['pcapng cut in a block', ng.subarray(0, -5), 2, 'capture.truncated'],
    ['gzip without its trailer', gzipSync(plain).subarray(0, -8), 3, 'capture.truncated'],
    ['gzip with a wrong checksum', badChecksum, 3, 'capture.corrupt'],
    ['a pcap record of 4 GB', bytes(plain, u32(0), u32(0), 'f0ffffff f0ffffff'), 3, 'capture.corrupt'],
    ['a pcapng block of 4 GB', bytes(ng, '06000000 f0ffffff 00000000'), 3, 'capture.corrupt'],
    ['a pcapng block of length 0', bytes(ng, '06000000 00000000 00000000'), 3, 'capture.corrupt'],
    ['a pcapng block whose lengths differ', bytes(ng, 'ad0b0000 0c000000 10000000'), 3, 'capture.corrupt'],
    [
      'a packet on an interface that was never described',
      bytes(ng, blocks.packet(7, 0, frames[0].data)),
      3,
      'capture.corrupt',
    ],
  ])('%s', async (_, capture, rules, id) => {
    const events = await eventsOf(capture);
    expect(ruleTexts(events)).toHaveLength(rules);
    expect(idsOf(findingsIn(events.filter(({ event }) => event === 'capture')))).toEqual([id]);
  });
});

test.each([
  ['04224d18 0000', /lz4.*lz4 -dc/],
  ['736e6f6f70000000 00000002', /snoop.*editcap/],
  [Buffer.from('0000  ff ff ff ff\n'), /is text.*no rule or BGP message.*--notation/],
  ['', /is empty/],
  ['00010203 04050607', /not a pcap or pcapng capture.*: it starts with 0001020304050607/],
])('another format is named, with the way in: %#', async (content, message) => {
  await expect(eventsOf(bytes(content))).rejects.toThrow(message);
});
