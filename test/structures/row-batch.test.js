import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RowBatch } from '../../src/structures/row-batch.ts';

function drained(batch) {
  const taken = [];
  batch.drain({ take: (cells, at) => taken.push([cells[at], cells[at + 1]]) });
  return taken;
}

test.each([3000, 16_384, 40_000])('a batch of %i comes back sorted, and rows with one key in their order', (size) => {
  const key = fc.oneof(fc.noBias(fc.integer()), fc.constantFrom(-(2 ** 31), -1, 0, 2 ** 31 - 1));
  const rows = fc.sample(key, size).map((first, place) => [first, place]);
  const batch = new RowBatch(2);
  for (const row of rows) batch.add(Int32Array.from(row));
  expect(drained(batch).join()).toBe(rows.toSorted(([a], [b]) => a - b).join());
  batch.add(Int32Array.of(7, 8));
  expect(drained(batch)).toEqual([[7, 8]]);
});
