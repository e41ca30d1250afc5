import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Peers } from '../../src/model/routes/peers.ts';
import { RouteTable } from '../../src/model/routes/route-table.ts';
import { makePrefix, prefixCovers, prefixText } from '../../src/net/address.ts';
import { randomIntegers } from '../bench/captures.js';

const PATHS = [1, 2].map((neighbourAs, number) => ({ number, neighbourAs, originator: 'a' }));

function tableOf(words) {
  const peers = new Peers(false);
  const senders = [0, 1, 2].map(() => peers.add(PATHS, 0));
  const table = new RouteTable(words, peers);
  const set = (prefix, slot, pathId, arrival) => {
    if (arrival) peers.noteRoutes(senders[slot], arrival);
    table.set(prefix, slot, pathId, arrival);
  };
  return { peers, senders, table, set };
}

test.each([1, 4])('a table of %i-word addresses answers as a scan of all its routes would', (words) => {
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom(3, 400), (seed, oneOtherIn) => {
      const random = randomIntegers(seed);
      const prefix = () =>
        makePrefix(
          Array.from({ length: words }, () => random(2 ** 32) & 0xc0c0c0c3),
          random(8) ? 32 * words - random(12) : random(32 * words),
        );
      const { peers, senders, table, set } = tableOf(words);
      const model = new Map();
      const check = () => {
        const all = [...model.values()];
        for (let question = 0; question < 12; question++) {
          const asked = random(2) ? prefix() : makePrefix(prefix().address, random(12));
          const above = all.filter((each) => prefixCovers(each.prefix, asked));
          const best = above.filter((each) => above.every((other) => other.prefix.length <= each.prefix.length));
          const others = all.filter(
            (each) => each.prefix.length > asked.length && prefixCovers(asked, each.prefix) && each.path === PATHS[1],
          );
          const [first, found] = [table.longestMatch(asked), []];
          if (first) table.findAt(first.prefix, (route) => found.push(route) === 0);
          expect(new Set(found)).toEqual(new Set(best));
          const inside = table.findInside(asked, 1);
          expect(inside).toEqual(others.find(({ frame }) => frame === inside?.frame) ?? others[0]);
        }
      };
      const remove = (slot, before, isChosen) => {
        peers.removeRoutes(senders[slot], before, isChosen);
        for (const [key, route] of model)
          if (route.slot === slot && route.frame < before && (isChosen?.(route.path) ?? true)) model.delete(key);
        check();
      };
      for (let frame = 0; frame < 5000; frame++) {
        const [at, slot, pathId, path] = [prefix(), random(3), random(2), Number(random(oneOtherIn) === 0)];
        const [isWithdrawal, key] = [random(4) === 0, `${prefixText(at)} ${slot} ${pathId}`];
        set(at, slot, pathId, isWithdrawal ? undefined : { path, originAs: 7, frame, index: frame });
        if (isWithdrawal) model.delete(key);
        else model.set(key, { prefix: at, slot, path: PATHS[path], originAs: 7, frame });
        // Short batches are entered as they came, and long ones sorted.
        if (frame === 40 || frame === 2800) check();
        if (frame === 500) remove(0, Number.POSITIVE_INFINITY);
      }
      remove(1, 1000);
      remove(2, 4000, (path) => path === PATHS[0]);
      for (const slot of [0, 1, 2]) remove(slot, 4950);
    }),
    { numRuns: 6 },
  );
});

test('a route from another AS is found right after a search that found none', () => {
  const { table, set } = tableOf(1);
  const [all, at] = [makePrefix([0], 0), (number) => makePrefix([number << 8], 24)];
  const via = (path) => ({ path, frame: 1, index: 1 });
  for (let number = 0; number < 200; number += 2) set(at(number), 0, 0, via(Number(number === 196)));
  set(at(196), 0, 0, undefined);
  set(at(200), 0, 0, via(0));
  expect(table.findInside(all, 1)).toBeUndefined();
  set(at(201), 0, 0, via(1));
  expect(table.findInside(all, 1)?.prefix).toEqual(at(201));
});
