import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UNKNOWN_PEERING } from '../../src/bgp/peering.ts';
import { containmentBox } from '../../src/diagnosis/overlap/overlap.ts';
import { Dialect } from '../../src/flowspec/dialect.ts';
import { axesOfField } from '../../src/flowspec/meaning/bounding-box.ts';
import { matchOf } from '../../src/flowspec/meaning/match.ts';
import { FIELD } from '../../src/flowspec/meaning/packet-fields.ts';
import { Message } from '../../src/flowspec/wire/message.ts';
import { PendingRoutes } from '../../src/model/routes/pending-routes.ts';
import { RouteTable } from '../../src/model/routes/route-table.ts';
import { routeOf } from '../../src/model/routes/stored-route.ts';
import { makePrefix, prefixCovers, prefixText } from '../../src/net/address.ts';
import { DominanceIndex } from '../../src/structures/dominance-index.ts';
import { HashTable } from '../../src/structures/hash-table.ts';
import { PrefixTrie } from '../../src/structures/prefix-trie.ts';
import { announce, dport, nlri, sport } from '../support/flowspec.js';

test('the hash table behaves as a Map, also when hashes collide', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.boolean(), fc.nat(60)), { maxLength: 300, size: 'max' }), (operations) => {
      const [table, model] = [
        new HashTable(
          (key) => (key % 7) - 3,
          (value, key) => value.key === key,
        ),
        new Map(),
      ];
      for (const [at, [adds, key]] of operations.entries()) {
        expect(adds ? table.set(key, { key, at }) : table.delete(key)).toEqual(model.get(key));
        if (adds) model.set(key, { key, at });
        else model.delete(key);
      }
      expect([table.size, new Set(table.values())]).toEqual([model.size, new Set(model.values())]);
    }),
    { numRuns: 40 },
  );
});

test('the hash table keeps its entries, in order of arrival, across shards and pages', () => {
  const table = new HashTable(
    (key) => Math.imul(key, 0x9e3779b1),
    (value, key) => value === key,
  );
  const keys = Array.from({ length: 40_000 }, (_, at) => at);
  for (const key of keys) table.set(key, key);
  for (const key of keys) if (key % 3 === 0) table.delete(key);
  const kept = keys.filter((key) => key % 3 !== 0);
  expect([table.size, [...table.values()]]).toEqual([kept.length, kept]);
  expect(keys.filter((key) => table.get(key) === key)).toEqual(kept);
});

const [NEAR_PATH, FAR_PATH] = [1, 2].map((neighbourAs) => ({ neighbourAs }));

test('the route table answers as a scan of all routes would, also once it defers indexing', () => {
  const prefix = fc
    .tuple(fc.constantFrom(0x0a, 0xcb), fc.nat(3), fc.nat(7), fc.constantFrom(0, 7, 8, 16, 17, 18, 19, 21, 24, 25, 32))
    .map(([a, b, c, length]) => makePrefix([(a << 24) | (b << 14) | (c << 11) | (c << 8)], length));
  const action = fc.constantFrom('ask', 'remove', 'same UPDATE', 'flap', NEAR_PATH, NEAR_PATH, FAR_PATH);
  const someSteps = fc.array(fc.tuple(action, prefix), { minLength: 150, maxLength: 150 });
  fc.assert(
    fc.property(someSteps, fc.constantFrom(0, 3000, 19_000), (steps, warmUp) => {
      const [table, model] = [new RouteTable(1), new Map()];
      for (let at = 0; at < warmUp; at++) table.set(makePrefix([at << 8], 24), undefined);
      let route = routeOf(NEAR_PATH, 'direction', 0, 0);
      for (const [at, [step, asked]] of steps.entries()) {
        if (step === 'remove') {
          table.set(asked, undefined);
          model.delete(prefixText(asked));
        } else if (step !== 'ask') {
          for (let flap = 0; step === 'flap' && flap < 70; flap++)
            table.set(asked, routeOf(FAR_PATH, 'other', flap, 1));
          if (step.neighbourAs) route = routeOf(step, 'direction', 2 ** 33 + at, 2 * at);
          table.set(asked, route);
          model.set(prefixText(asked), { prefix: asked, value: route });
        } else {
          const all = [...model.values()];
          const [best] = all
            .filter((each) => prefixCovers(each.prefix, asked))
            .sort((a, b) => b.prefix.length - a.prefix.length);
          const others = all.filter(
            (each) =>
              each.prefix.length > asked.length && prefixCovers(asked, each.prefix) && each.value.path === FAR_PATH,
          );
          expect(table.around(asked).longestMatch(asked)).toEqual(
            best && { length: best.prefix.length, value: best.value },
          );
          expect(others.length > 0 ? others : [undefined]).toContainEqual(
            table.around(asked).findOtherInside(asked, 1),
          );
        }
      }
      expect(new Set(table.whole().entries())).toEqual(new Set(model.values()));
    }),
    { numRuns: 60 },
  );
});

test('the route table loses nothing when its log fills up', () => {
  const table = new RouteTable(1);
  const network = (at) => makePrefix([at << 8], 24);
  const last = 2 ** 21 + 6000;
  for (let at = 0; at <= last; at++) table.set(network(at % 1000), routeOf(NEAR_PATH, 'direction', at, at));
  for (let at = last - 999; at <= last; at++)
    expect(table.around(network(at % 1000)).get(network(at % 1000)).frame).toBe(at);
});

test('churn fills the log of routes, and a table that only grows does not', () => {
  const route = routeOf(NEAR_PATH, 'direction', 1, 1);
  const changesUntilFull = (networkOf, routeFor) => {
    const log = new PendingRoutes();
    let at = 0;
    for (; at < 4e6 && !log.isFull; at++) log.add({ address: [networkOf(at) << 8], length: 24 }, routeFor(at));
    return at;
  };
  const [itself, announcing] = [(at) => at, () => route];
  expect(changesUntilFull(itself, announcing)).toBe(4e6);
  expect(changesUntilFull((at) => at % 1000, announcing)).toBe(2 ** 21 + 1000);
  expect(changesUntilFull(itself, () => undefined)).toBe(2 ** 21);
});

test('the trie answers as a scan does for IPv6, also after removals in the middle of a walk', () => {
  const word = fc.constantFrom(0, 1, -1, 1 << 31);
  const prefix = fc
    .tuple(fc.tuple(word, word, word, word), fc.constantFrom(0, 1, 31, 32, 33, 64, 65, 96, 127, 128))
    .map(([address, length]) => makePrefix(address, length));
  const changes = fc.array(fc.tuple(prefix, fc.constantFrom(undefined, 1, 1, 2, 3)), { maxLength: 120, size: 'max' });
  fc.assert(
    fc.property(changes, fc.array(prefix, { minLength: 10 }), (steps, questions) => {
      const [trie, model] = [new PrefixTrie(4, ({ tag }) => tag), new Map()];
      for (const [at, tag] of steps) {
        const value = tag && { at, tag };
        trie.set(at, value);
        model.set(prefixText(at), value);
      }
      for (const { prefix: at, value } of trie.entries()) if (value.tag === 3) trie.set(at, undefined);
      const all = [...model.values()].filter((value) => value && value.tag !== 3);
      expect(new Set(trie.entries())).toEqual(
        new Set(all.map((value) => ({ prefix: { address: value.at.address, length: value.at.length }, value }))),
      );
      expect(trie.size).toBe(all.length);
      for (const asked of questions) {
        const above = all.filter(({ at }) => prefixCovers(at, asked)).sort((a, b) => b.at.length - a.at.length);
        const inside = all.filter(({ at }) => at.length > asked.length && prefixCovers(asked, at));
        const others = inside.filter(({ tag }) => tag !== 1);
        const related = [];
        trie.eachRelated(asked, (value) => related.push(value));
        expect([related.length, new Set(related)]).toEqual([
          above.length + inside.length,
          new Set([...above, ...inside]),
        ]);
        expect(trie.get(asked)).toBe(above.find(({ at }) => at.length === asked.length));
        expect(trie.longestMatch(asked)?.value).toBe(above[0]);
        expect(others.length > 0 ? others : [undefined]).toContain(trie.findOtherInside(asked, 1)?.value);
      }
    }),
    { numRuns: 100 },
  );
});

test('a search among rules with scattered ports looks at few of them, since the tree avoids splitting on `port`', () => {
  const pairs = fc.sample(fc.noBias(fc.tuple(fc.nat(65535), fc.nat(65535))), 8000);
  const dialect = new Dialect();
  const items = pairs.map(([to, from]) => {
    const [rule] = new Message(announce(nlri(dport(to), sport(from))), UNKNOWN_PEERING, dialect).rules;
    return { point: containmentBox(matchOf(rule)), rank: '', removed: false };
  });
  const index = new DominanceIndex(items.slice(), axesOfField(FIELD.port, 1));
  for (const item of items.slice(0, 100)) {
    const found = [];
    index.search({ atMost: item.point, steps: 100 }, (each) => found.push(each) < 0);
    expect(found).toContain(item);
  }
});

test('the dominance index finds what a scan finds, through sorted arrivals and removals', () => {
  const point = fc.array(fc.nat(9), { minLength: 3, maxLength: 3 });
  fc.assert(
    fc.property(fc.array(point, { minLength: 200, maxLength: 200 }), point, fc.boolean(), (points, bound, sorted) => {
      const items = (sorted ? points.sort() : points).map((each, at) => ({
        point: [...each, 5],
        rank: String(at).padStart(3, '0'),
        removed: false,
      }));
      const index = new DominanceIndex(items.slice(0, 1));
      for (const [at, item] of items.slice(1).entries()) {
        index.add(item);
        if (at % 4 > 0) index.remove(items[at]);
      }
      const found = (query) => {
        const ranks = [];
        index.search({ ...query, steps: 1e6 }, ({ rank }) => ranks.push(rank) < 0);
        return ranks.sort();
      };
      const scan = (wanted) => items.filter((item) => !item.removed && wanted(item)).map(({ rank }) => rank);
      expect(found({ atLeast: [...bound, 5], before: '150' })).toEqual(
        scan((item) => item.rank < '150' && bound.every((least, axis) => item.point[axis] >= least)),
      );
      expect(found({ atMost: [...bound, 5], after: '020' })).toEqual(
        scan((item) => item.rank > '020' && bound.every((most, axis) => item.point[axis] <= most)),
      );
      expect(found({ atLeast: [0, 0, 0, 6] })).toEqual([]);
    }),
    { numRuns: 60 },
  );
});
