import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makePrefix, prefixCovers, prefixText } from '../../src/net/address.ts';
import { DominanceIndex, RELATION } from '../../src/structures/dominance-index.ts';
import { ABSENT, HashIndex } from '../../src/structures/hash-index.ts';
import { PrefixTrie } from '../../src/structures/prefix-trie.ts';
import { randomIntegers } from '../bench/captures.js';

test.each([
  ['collide', (key) => (key % 7) - 3],
  ['spread over the shards', (key) => Math.imul(key, 0x9e3779b1)],
])('the hash index behaves as a Set when hashes %s', (_, hashOf) => {
  fc.assert(
    fc.property(fc.array(fc.nat(400), { maxLength: 900, size: 'max' }), (keys) => {
      const [index, model] = [new HashIndex((value, key) => value === key), new Set()];
      const wrong = keys.filter((key) => {
        const isRight = index.get(hashOf(key), key) === (model.has(key) ? key : ABSENT);
        if (model.delete(key)) index.remove(hashOf(key), key);
        else index.add(hashOf(key), [...model.add(key)].at(-1));
        return !isRight;
      });
      expect(wrong).toEqual([]);
    }),
    { numRuns: 20 },
  );
});

test('the trie finds the prefixes above and inside one, as a scan does', () => {
  const word = fc.constantFrom(0, 1, -1, 1 << 31);
  const prefix = fc
    .tuple(fc.tuple(word, word, word, word), fc.constantFrom(0, 1, 31, 32, 33, 64, 65, 96, 127, 128))
    .map(([address, length]) => makePrefix(address, length));
  const changes = fc.array(fc.tuple(prefix, fc.constantFrom(false, true, true)), { maxLength: 120, size: 'max' });
  fc.assert(
    fc.property(changes, fc.array(prefix, { minLength: 10 }), (steps, questions) => {
      const [trie, model] = [new PrefixTrie(4), new Map()];
      for (const [at, adds] of steps) {
        trie.set(at, adds ? at : undefined);
        model.set(prefixText(at), adds ? at : undefined);
      }
      const all = [...model.values()].filter(Boolean);
      expect(trie.size).toBe(all.length);
      for (const asked of questions) {
        const related = [];
        trie.eachRelated(asked, (value) => related.push(prefixText(value)));
        const expected = all.filter((at) => prefixCovers(at, asked) || prefixCovers(asked, at));
        expect(related.sort()).toEqual(expected.map(prefixText).sort());
        expect(trie.get(asked)).toBe(model.get(prefixText(asked)));
      }
    }),
    { numRuns: 100 },
  );
});

const boxOf = (...ranges) => Int32Array.from(ranges.flatMap(([low, width]) => [~low, low + width]));

function found(index, tree, point, relation, rank, steps = 1e6) {
  const items = [];
  index.search(tree, { point, relation, rank, steps, visit: (item) => items.push(item) < 0 });
  return items.sort((a, b) => a - b);
}

test('the dominance index finds what a scan finds, through sorted arrivals and removals', () => {
  const range = fc.tuple(fc.nat(9), fc.constantFrom(0, 0, 1, 3, 9));
  const box = fc.tuple(range, range).map((ranges) => boxOf(...ranges));
  const boxes = fc.array(box, { minLength: 400, maxLength: 400 });
  fc.assert(
    fc.property(boxes, box, fc.boolean(), fc.constantFrom(2, 10), (points, asked, sorted, keepsOneIn) => {
      if (sorted) points.sort();
      const rankOf = (item) => String((item * 37) % 400).padStart(3, '0');
      const index = new DominanceIndex(4, [0, 2], rankOf);
      const [tree, entries] = [index.newTree(), []];
      const stays = (item) => item % keepsOneIn === 0 || item >= 300;
      for (const [item, point] of points.entries()) {
        entries.push(index.add(tree, item, point));
        if (item >= 100 && !stays(item - 100)) index.remove(entries[item - 100]);
      }
      const scan = (fits, ranks) =>
        [...points.keys()].filter(
          (item) => stays(item) && ranks(rankOf(item)) && points[item].every((value, axis) => fits(value, asked[axis])),
        );
      expect(found(index, tree, asked, RELATION.holds, '300')).toEqual(
        scan(
          (a, b) => a >= b,
          (rank) => rank < '300',
        ),
      );
      expect(found(index, tree, asked, RELATION.inside, '050')).toEqual(
        scan(
          (a, b) => a <= b,
          (rank) => rank > '050',
        ),
      );
      expect(found(index, tree, asked, RELATION.same, '')).toEqual(
        scan(
          (a, b) => a === b,
          () => true,
        ),
      );
    }),
    { numRuns: 60 },
  );
});

test('a search among 8,000 rules with scattered ports, added in order, looks at under 100', () => {
  const pairs = fc.sample(fc.noBias(fc.tuple(fc.nat(65535), fc.nat(65535))), 8000).sort(([a], [b]) => a - b);
  const points = pairs.map(([to, from]) => boxOf([to, 0], [from, 0]));
  const index = new DominanceIndex(4, [0, 2], () => 'b');
  const tree = index.newTree();
  for (const [item, point] of points.entries()) index.add(tree, item, point);
  for (let item = 0; item < 8000; item += 80)
    expect(found(index, tree, points[item], RELATION.inside, 'a', 100)).toContain(item);
});

test('equal boxes beyond what a leaf holds are all found, and a tree ends with its last', () => {
  const index = new DominanceIndex(4, [0, 2], () => 'b');
  const box = boxOf([53, 0], [100, 20]);
  const items = [...Array(200).keys()];
  for (let round = 0; round < 2; round++) {
    const tree = index.newTree();
    const entries = items.map((item) => index.add(tree, item, box));
    expect(found(index, tree, box, RELATION.same, '')).toEqual(items);
    expect(found(index, tree, boxOf([53, 0], [105, 1]), RELATION.holds, 'c')).toEqual(items);
    expect(found(index, tree, boxOf([50, 9], [90, 90]), RELATION.inside, 'a')).toEqual(items);
    expect(entries.map((entry) => index.remove(entry))).toEqual([...Array(199).fill(undefined), tree]);
  }
});

test('among 8,000 nested boxes that all rank too late, a search takes under 300 steps', () => {
  const index = new DominanceIndex(4, [0, 2], (item) => (item === 7000 ? 'a' : 'c'));
  const tree = index.newTree();
  for (let item = 0; item < 8000; item++) index.add(tree, item, boxOf([0, item], [0, 0]));
  expect(found(index, tree, boxOf([0, 5], [0, 0]), RELATION.holds, 'b', 300)).toEqual([7000]);
});

test('a long search knows the ranks of what was added, moved and removed since the last one', () => {
  const random = randomIntegers(7);
  const rankOf = (item) => String(item).padStart(4, '0');
  const index = new DominanceIndex(4, [0, 2], rankOf);
  const [tree, entries] = [index.newTree(), []];
  for (let item = 0; item < 4000; item++) {
    entries.push(index.add(tree, item, boxOf([random(50) + (item >> 4), 0], [random(500), 0])));
    if (item >= 600) index.remove(entries[item - 600]);
    if (item < 600 || random(20) > 0) continue;
    const inside = found(index, tree, boxOf([0, 999], [0, 999]), RELATION.inside, rankOf(item - 50));
    expect(inside).toEqual(Array.from({ length: 50 }, (_, at) => item - 49 + at));
  }
});
