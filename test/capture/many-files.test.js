import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { IterableInput, listFiles } from '../../src/capture/byte-input.ts';
import { openCapture } from '../../src/capture/file-source.ts';
import { MergedSource } from '../../src/capture/merge.ts';
import { COMMAND, casePath, eventsOf, findingsIn, flowspect, scratchDirectory } from '../support/analyse.js';
import { announce, dport, nlri } from '../support/flowspec.js';
import { pcap, session } from '../support/packets.js';

const updates = Array.from({ length: 600 }, (_, index) => announce(nlri(dport(index + 1))));
const frames = session()
  .a(...updates)
  .recording.frames();

function directoryOf(files) {
  const directory = scratchDirectory();
  for (const [name, content] of files) writeFileSync(join(directory, name), content);
  return directory;
}

test('a directory stands for its files, with numbers in their order', () => {
  const directory = directoryOf(['dump10', 'dump2', 'dump', '.dump.part'].map((name) => [name, '']));
  mkdirSync(join(directory, 'older'));
  expect(listFiles([directory])).toEqual(['dump', 'dump2', 'dump10'].map((name) => join(directory, name)));
  expect(() => listFiles([join(directory, 'older')])).toThrow('is a directory without files');
});

test('rotated files are read in the order of their times, whatever their names, some compressed', async () => {
  const files = Array.from({ length: 61 }, (_, index) => {
    const content = pcap(frames.slice(10 * index, 10 * index + 10));
    return [`ring${(index + 40) % 61}`, index % 3 ? content : gzipSync(content)];
  });
  expect(await eventsOf(directoryOf([...files, ['idle', pcap([])]]))).toEqual(await eventsOf(pcap(frames)));
});

test('of many rotated files, one is open at a time', async () => {
  let [open, mostOpen, seen] = [0, 0, 0];
  const inputs = frames.slice(0, 50).map((frame) => ({
    canReopen: true,
    open(chunkBytes) {
      const input = new IterableInput([pcap([frame])]);
      mostOpen = Math.max(mostOpen, ++open);
      input.close = () => {
        open--;
        input.close = () => {};
      };
      return openCapture('test', input, chunkBytes);
    },
  }));
  const source = await MergedSource.open(inputs);
  while (await source.fill()) while (source.next()) seen++;
  expect([seen, mostOpen, open]).toEqual([50, 1, 0]);
});

test.skipIf(process.platform === 'win32')('more files may overlap in time than a process may have open', () => {
  const files = Array.from({ length: 250 }, (_, file) => [
    `${file}`,
    pcap(frames.filter((_, at) => at % 250 === file)),
  ]);
  const command = ['-c', 'ulimit -n 200; exec "$@"', 'sh', process.execPath, COMMAND, 'rules', directoryOf(files)];
  const { status, stdout } = spawnSync('sh', command, { encoding: 'utf8' });
  expect([status, stdout.match(/dport \d+/g).length]).toEqual([0, 600]);
});

test('an empty file among others is skipped with a note', async () => {
  const [rule, empty] = ['one-rule.pcap', 'empty-current.pcap'].map((name) => casePath(`growth/${name}`));
  expect(findingsIn(await eventsOf([rule, empty]))).toContainEqual(
    expect.objectContaining({ id: 'capture.empty-file', severity: 'note' }),
  );
  const { status, stdout } = await flowspect(['rules', rule, empty], { stderr: /^|is empty/ });
  expect([status, stdout]).toEqual([0, expect.stringContaining('dst 203.0.113.10/32')]);
  await expect(eventsOf([empty, empty])).rejects.toThrow('is empty');
});
