import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RouteTable } from '../../src/model/routes/route-table.ts';
import { makePrefix, prefixCovers, prefixText } from '../../src/net/address.ts';
import { randomIntegers } from '../bench/captures.js';

const PATHS = [{ neighbourAs: 1 }, { neighbourAs: 2 }];

test.each([1, 4])('a table of %i-word addresses answers as a scan of all its routes would', (words) => {
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom(3, 400), (seed, oneOtherIn) => {
      const random = randomIntegers(seed);
      const prefix = () =>
        makePrefix(
          Array.from({ length: words }, () => random(2 ** 32) & 0xc0c0c0c3),
          random(8) ? 32 * words - random(12) : random(32 * words),
        );
      const [table, model] = [new RouteTable(words, PATHS), new Map()];
      const check = () => {
        const all = [...model.values()];
        for (let question = 0; question < 15; question++) {
          const asked = random(2) ? prefix() : makePrefix(prefix().address, random(12));
          const above = all.filter((each) => prefixCovers(each.prefix, asked));
          const best = above.filter((each) => above.every((other) => other.prefix.length <= each.prefix.length));
          const others = all.filter(
            (each) => each.prefix.length > asked.length && prefixCovers(asked, each.prefix) && each.path === PATHS[1],
          );
          expect(new Set(table.longestMatch(asked))).toEqual(new Set(best));
          expect(others.length > 0 ? others : [undefined]).toContainEqual(table.otherInside(asked, PATHS[0]));
        }
      };
      for (let frame = 0; frame < 5000; frame++) {
        const [at, pathId, path] = [prefix(), random(3), Number(random(oneOtherIn) === 0)];
        const isWithdrawal = random(4) === 0;
        table.set(at, pathId, isWithdrawal ? undefined : { path, frame, index: frame });
        if (isWithdrawal) model.delete(`${prefixText(at)} ${pathId}`);
        else model.set(`${prefixText(at)} ${pathId}`, { prefix: at, path: PATHS[path], frame });
        // Short batches are entered as they came, and long ones sorted.
        if ([40, 500, 2800].includes(frame)) check();
      }
      for (const before of [1000, 4950, 5000]) {
        table.removeWhere((_, index) => index < before);
        for (const [key, { frame }] of model) if (frame < before) model.delete(key);
        check();
      }
    }),
    { numRuns: 12 },
  );
});

test('a route from another AS is found right after a search that found none', () => {
  const table = new RouteTable(1, PATHS);
  const [all, at] = [makePrefix([0], 0), (number) => makePrefix([number << 8], 24)];
  const via = (path) => ({ path, frame: 1, index: 1 });
  for (let number = 0; number < 200; number += 2) table.set(at(number), 0, via(Number(number === 196)));
  table.set(at(196), 0, undefined);
  table.set(at(200), 0, via(0));
  expect(table.otherInside(all, PATHS[0])).toBeUndefined();
  table.set(at(201), 0, via(1));
  expect(table.otherInside(all, PATHS[0])?.prefix).toEqual(at(201));
});
