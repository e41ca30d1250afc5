import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  linkSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Frame } from '../../src/capture/frame.ts';
import { MARK, markAt } from '../../src/capture/marks.ts';
import { openFiles } from '../../src/capture/open-files.ts';
import { isSameOutput, OutputFile, refuseOwnInput, refuseToReplaceEvidence } from '../../src/capture/output-file.ts';
import { parseRing, RingWriter } from '../../src/capture/ring-writer.ts';
import { CaptureWriter } from '../../src/capture/writer.ts';
import { DEMO, fileOf, lacks, monitored, scratchDirectory } from '../support/analyse.js';
import { bytes } from '../support/bgp.js';

const text = (path) => readFileSync(path, 'utf8');
const beside = (path, name) => join(dirname(path), name);
const oldFile = () => fileOf(Buffer.from('old'), 'out');

function save(path, content) {
  const file = new OutputFile(path);
  file.write(content);
  file.commit();
}

describe('an output file', () => {
  test('replaces the old one only when it is complete, and keeps its permissions', () => {
    const path = oldFile();
    chmodSync(path, 0o640);
    const file = new OutputFile(path);
    file.write('new');
    expect(text(path)).toBe('old');
    file.commit();
    file.abandon();
    expect([text(path), statSync(path).mode & 0o777, readdirSync(dirname(path))]).toEqual(['new', 0o640, ['out']]);
  });

  test('leaves nothing behind when it is abandoned', () => {
    const path = oldFile();
    const file = new OutputFile(path);
    file.write('new');
    file.abandon();
    expect([text(path), readdirSync(dirname(path))]).toEqual(['old', ['out']]);
  });

  test('leaves nothing behind when the rename fails', () => {
    const path = join(scratchDirectory(), 'out');
    const file = new OutputFile(path);
    mkdirSync(path);
    expect(() => file.commit()).toThrow(`cannot write ${path}`);
    expect(readdirSync(dirname(path))).toEqual(['out']);
  });

  test.each(['out', 'not-there-yet'])('goes through a symbolic link to %s', (name) => {
    const link = beside(oldFile(), 'link');
    symlinkSync(name, link);
    save(link, 'new');
    expect([lstatSync(link).isSymbolicLink(), text(beside(link, name))]).toEqual([true, 'new']);
  });

  test.skipIf(process.platform !== 'linux')('writes to a pipe and to an open descriptor directly', () => {
    const path = oldFile();
    save(`/dev/fd/${openSync(path, 'a')}`, ' and new');
    expect(text(path)).toBe('old and new');
    const pipe = beside(path, 'pipe');
    execFileSync('mkfifo', [pipe]);
    openSync(pipe, 'r+');
    save(pipe, 'new');
    expect(statSync(pipe).isFIFO()).toBe(true);
  });
});

test('two names are one output through links and other spellings, also before the file exists', () => {
  const path = oldFile();
  linkSync(path, beside(path, 'hard'));
  symlinkSync('new', beside(path, 'soft'));
  const same = (a, b) => isSameOutput(beside(path, a), `${dirname(path)}/./${b}`);
  expect([same('out', 'hard'), same('new', 'soft'), same('new', 'new')]).toEqual([true, true, true]);
  expect([same('out', 'new'), same('new', 'out'), same('new', 'other')]).toEqual([false, false, false]);
});

test('a file in a directory that is being read is an input', () => {
  const path = oldFile();
  expect(() => refuseOwnInput('-w', path, [dirname(path)])).toThrow('would overwrite the input');
});

test('a page may replace text, but no capture, feed or archive', () => {
  const compressed = fileOf(gzipSync(readFileSync(DEMO)), 'page.html');
  for (const path of [DEMO, monitored('gobgp-all.bmp'), fileOf(bytes('69b529b8 0010 0004 00000000')), compressed])
    expect(() => refuseToReplaceEvidence('--html', path)).toThrow('would overwrite a capture');
  for (const content of ['', '<!doctype html>⇒']) {
    writeFileSync(compressed, content);
    expect(() => refuseToReplaceEvidence('--html', compressed)).not.toThrow();
  }
});

const START = new Date(2026, 2, 14, 9, 26).getTime() * 1000;
const at = (seconds) => START + seconds * 1e6;
const packetAt = (seconds) =>
  Object.assign(new Frame(), { linkType: 1, bytes: Buffer.alloc(400), end: 400, seconds: at(seconds) / 1e6 });

/** The link type and the time of each frame, and the text of a mark. */
async function contentOf(path) {
  const source = await openFiles([path]);
  const seen = [];
  while (await source.fill())
    while (source.next()) {
      const { linkType, time, bytes, start, end } = source.frame;
      seen.push([linkType, (time - START) / 1e6, ...(linkType < 0 ? [bytes.toString('utf8', start, end)] : [])]);
    }
  return seen;
}

describe('the marks of a live capture', () => {
  function saved() {
    const path = join(scratchDirectory(), 'live.pcapng');
    const writer = new CaptureWriter(path, [], { isLive: true });
    writer.write(markAt(MARK.gapStart, at(0.5), 'down'));
    writer.write(markAt(MARK.gapEnd, at(1), 'up again'));
    writer.write(markAt(MARK.tick, at(2)));
    writer.write(packetAt(3));
    for (const seconds of [4, 5]) writer.write(markAt(MARK.tick, at(seconds)));
    writer.close();
    return path;
  }

  test('are saved, but of the ticks in one silence only the last', async () => {
    expect(await contentOf(saved())).toEqual([
      [MARK.gapStart, 0.5, 'down'],
      [MARK.gapEnd, 1, 'up again'],
      [MARK.tick, 2, ''],
      [1, 3],
      [MARK.tick, 5, ''],
    ]);
  });

  test.skipIf(lacks('capinfos') || lacks('tcpdump'))('are no frames to Wireshark and tcpdump', () => {
    const path = saved();
    const run = (program, ...words) => String(execFileSync(program, words, { stdio: 'pipe' }));
    expect(run('capinfos', '-c', path)).toMatch(/packets: +1\n/);
    expect(run('tcpdump', '--count', '-r', path)).toBe('1 packet\n');
  });
});

describe('a ring of files', () => {
  function ringOf(values, frames) {
    const directory = scratchDirectory();
    const writer = new RingWriter(join(directory, 'bgp.pcapng'), parseRing(values), START);
    for (const frame of frames) writer.write(frame);
    writer.close();
    return directory;
  }

  test('starts a new file after the frame that fills one, and keeps the newest', async () => {
    const directory = ringOf(['filesize:1', 'files:2'], [1, 2, 3, 4, 5, 6, 7].map(packetAt));
    expect(readdirSync(directory)).toEqual(['bgp_00002_20260314092604.pcapng', 'bgp_00003_20260314092607.pcapng']);
    expect(await contentOf(join(directory, 'bgp_00002_20260314092604.pcapng'))).toEqual([4, 5, 6].map((n) => [1, n]));
  });

  test('rotates by time on a silent link too', () => {
    const directory = ringOf(['duration:10'], [packetAt(9), markAt(MARK.tick, at(11.2)), packetAt(19), packetAt(20)]);
    expect(readdirSync(directory)).toEqual([
      'bgp_00001_20260314092600.pcapng',
      'bgp_00002_20260314092610.pcapng',
      'bgp_00003_20260314092620.pcapng',
    ]);
  });

  test.each([['files:3'], ['filesize:0'], ['filesize:1.5'], ['size:10'], ['duration']])('refuses -b %s', (value) => {
    expect(() => parseRing([value])).toThrow('filesize:KB');
  });
});
