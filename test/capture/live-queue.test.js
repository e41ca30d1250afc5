import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { LiveQueue } from '../../src/capture/live/live-queue.ts';
import { MARK } from '../../src/capture/marks.ts';

const PACKET = 1;
const packetAt = (seconds) => ({ linkType: PACKET, seconds, nanoseconds: 0 });
const setClock = (seconds) => vi.setSystemTime(1000 * seconds);

function taken(queue) {
  const entries = [];
  for (let entry = queue.take(); entry; entry = queue.take()) entries.push([entry.linkType, entry.seconds]);
  return entries;
}

beforeEach(() => setClock(100));
afterEach(() => vi.useRealTimers());

test('a tick comes only when nothing waits, and never goes back', () => {
  const queue = new LiveQueue();
  queue.addFrame(packetAt(103));
  queue.advance(104_000);
  expect(taken(queue)).toEqual([[PACKET, 103]]);
  queue.advance(102_000);
  expect(taken(queue)).toEqual([]);
  queue.advance(105_000);
  expect(taken(queue)).toEqual([[MARK.tick, 105]]);
});

test("ticks follow the frames' clock where it is behind the system's", () => {
  const queue = new LiveQueue();
  queue.addFrame(packetAt(7));
  taken(queue);
  queue.advance(102_000);
  expect(taken(queue)).toEqual([[MARK.tick, 9]]);
});

test('a gap starts after the frames that a back end delivers late, and has no ticks', () => {
  const queue = new LiveQueue();
  setClock(102);
  queue.addMark(MARK.gapStart, 'down');
  queue.addFrame(packetAt(101));
  queue.advance(103_000);
  expect(taken(queue)).toEqual([
    [PACKET, 101],
    [MARK.gapStart, 102],
  ]);
  queue.advance(104_000);
  setClock(105);
  queue.addMark(MARK.gapEnd, 'up');
  queue.addFrame(packetAt(106));
  expect(taken(queue)).toEqual([
    [MARK.gapEnd, 105],
    [PACKET, 106],
  ]);
  queue.advance(107_000);
  expect(taken(queue)).toEqual([[MARK.tick, 107]]);
});
