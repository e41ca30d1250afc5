import { execFileSync } from 'node:child_process';
import { createCipheriv } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { IterableInput } from '../../src/capture/byte-input.ts';
import { decompressed } from '../../src/capture/compression/decompressed-input.ts';
import { casePath, DEMO, flowspect, lacks } from '../support/analyse.js';

const demo = readFileSync(DEMO);
const noise = (length) =>
  createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(length));
const pack = (program, input, ...options) => execFileSync(program, ['-c', ...options], { input, maxBuffer: 1 << 26 });

function open(packed, pieceBytes = 1 << 20) {
  const pieces = [];
  for (let at = 12; at < packed.length; at += pieceBytes) pieces.push(packed.subarray(at, at + pieceBytes));
  return decompressed('test', new IterableInput(pieces), packed.subarray(0, 12));
}

async function unpack(packed, pieceBytes) {
  const input = open(packed, pieceBytes);
  const [chunks, buffer] = [[], Buffer.allocUnsafe(1 << 16)];
  for (let got = 1; got > 0; chunks.push(Buffer.from(buffer.subarray(0, got))))
    got = await input.read(buffer, 0, buffer.length);
  return { data: Buffer.concat(chunks), damage: input.damage?.kind };
}

async function expectWhole(packed, plain, pieceBytes) {
  const { data, damage } = await unpack(packed, pieceBytes);
  expect([data.length, data.equals(plain), damage]).toEqual([plain.length, true, undefined]);
}

for (const program of ['gzip', 'bzip2', 'xz', 'zstd'])
  describe.skipIf(lacks(program))(program, () => {
    test('gives back noise, runs of every length and long stretches of zeros', async () => {
      const runs = Array.from({ length: 600 }, (_, length) => Buffer.alloc(length, length));
      const plain = Buffer.concat([noise(150_000), ...runs, Buffer.alloc(3 << 20), demo]);
      await expectWhole(pack(program, plain, '-1'), plain);
    });

    test('gives back data that exactly fills its buffers', async () => {
      await expectWhole(pack(program, Buffer.alloc(2 << 20), '-1'), Buffer.alloc(2 << 20));
    });

    test('reads joined streams, an empty one among them, however a pipe cuts them', async () => {
      const packed = Buffer.concat([demo, Buffer.alloc(0), demo].map((part) => pack(program, part)));
      for (const pieceBytes of [7, 1000]) await expectWhole(packed, Buffer.concat([demo, demo]), pieceBytes);
    });

    test('never takes a flipped bit for sound data', async () => {
      const packed = pack(program, demo);
      let corrupt = 0;
      for (let at = 12; at < packed.length; at += 13) {
        const flipped = Buffer.from(packed);
        flipped[at] ^= 1 << (at % 8);
        const { data, damage } = await unpack(flipped);
        if (damage === 'corrupt') corrupt++;
        else if (!damage) expect(data.equals(demo), `a flip in byte ${at}`).toBe(true);
      }
      expect(corrupt).toBeGreaterThan((0.9 * packed.length) / 13);
    });

    test('says of a cut file that it is cut, and gives only true data', async () => {
      const packed = pack(program, demo);
      for (const length of [20, packed.length >> 1, packed.length - 9, packed.length - 1]) {
        const { data, damage } = await unpack(packed.subarray(0, length));
        expect([length, damage, data.equals(demo.subarray(0, data.length))]).toEqual([length, 'truncated', true]);
      }
    });

    test.each([0, 0x55])('does not overlook a second stream whose first byte became %d', async (byte) => {
      const packed = pack(program, demo);
      const { damage } = await unpack(Buffer.concat([packed, Buffer.of(byte), packed.subarray(1)]));
      expect(damage).toBe('corrupt');
    });
  });

test('zeros may pad a gzip file', async () => {
  await expectWhole(Buffer.concat([gzipSync(demo), Buffer.alloc(100_000)]), demo);
});

test.skipIf(lacks('bzip2'))('a bzip2 block of 40 MB is given in small chunks', async () => {
  const got = await open(pack('bzip2', Buffer.alloc(40e6))).read(Buffer.allocUnsafe(8 << 20), 0, 8 << 20);
  expect(got > 0 && got <= 1 << 20).toBe(true);
});

test.skipIf(lacks('zstd'))('zstd is read with a long window, and beyond that the pipe is named', async () => {
  await expectWhole(pack('zstd', demo, '--long=28'), demo);
  await expect(unpack(pack('zstd', demo, '--long=31'))).rejects.toThrow('zstd -dc --long=31 FILE | flowspect -');
});

test.each([
  ['one-bit.pcap.zst', /is corrupt .*zstd: the checksum is wrong/],
  ['bad-crc.pcap.bz2', /is corrupt .*bzip2: the checksum of a block is wrong/],
])('%s is corrupt, and gives no rule', async (name, stderr) => {
  const { json } = await flowspect(['--json', casePath(`growth/${name}`)], { status: 2, stderr });
  expect(json.flatMap(({ findings }) => findings.map(({ id }) => id))).toContain('capture.corrupt');
  expect(json.flatMap(({ rules = [] }) => rules)).toEqual([]);
});

test('a sound xz file with a SHA-256 checksum names the pipe that reads it', async () => {
  const { status, stderr } = await flowspect([casePath('growth/sha256.pcap.xz')]);
  expect([status, stderr]).toEqual([2, expect.stringContaining('xz -dc FILE | flowspect -')]);
});
