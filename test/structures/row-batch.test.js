import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RowBatch } from '../../src/structures/row-batch.ts';

test('a large batch comes back sorted, and rows with one key in their order', () => {
  const key = fc.oneof(fc.noBias(fc.integer()), fc.constantFrom(-(2 ** 31), -1, 0, 2 ** 31 - 1));
  const rows = fc.sample(key, 2000).map((first, place) => [first, place]);
  const batch = new RowBatch(2);
  for (const row of rows) batch.add(Int32Array.from(row));
  const taken = [];
  batch.drain(new Int32Array(2), (row) => taken.push([...row]));
  expect(taken).toEqual(rows.toSorted(([a], [b]) => a - b));
});
