import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makePrefix, prefixCovers, prefixText } from '../../src/net/address.ts';
import { DominanceIndex, RELATION } from '../../src/structures/dominance-index.ts';
import { ABSENT, HashIndex } from '../../src/structures/hash-index.ts';
import { Heap } from '../../src/structures/heap.ts';
import { NO_NODE, PrefixTrie } from '../../src/structures/prefix-trie.ts';
import { Versioned } from '../../src/structures/versioned.ts';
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

test('the trie finds the prefixes above one, and those of low rank inside it, as a scan does', () => {
  const word = fc.constantFrom(0, 1, -1, 1 << 31);
  const prefix = fc
    .tuple(fc.tuple(word, word, word, word), fc.constantFrom(0, 1, 31, 32, 33, 64, 65, 96, 127, 128))
    .map(([address, length]) => makePrefix(address, length));
  const step = fc.tuple(prefix, fc.constantFrom('set', 'set', 'remove', 'raise', 'search'), fc.nat(3));
  fc.assert(
    fc.property(fc.array(step, { maxLength: 150, size: 'max' }), (steps) => {
      const [trie, model] = [new PrefixTrie(4), new Map()];
      for (const [at, what, rank] of steps) {
        const all = [...model.values()];
        const other = all[(at.length + rank) % all.length];
        if (what === 'set') model.set(prefixText(at), { at, rank, node: trie.set(at, rank) });
        else if (what === 'raise' && other) trie.raiseRank(other.node, ++other.rank);
        else if (what === 'remove' && other && model.delete(prefixText(other.at))) trie.remove(other.node);
        if (what !== 'search') continue;
        const [above, inside] = [[], []];
        trie.eachRelated(at, rank, above.push.bind(above), inside.push.bind(inside));
        const covering = all.filter((each) => prefixCovers(each.at, at)).sort((a, b) => a.at.length - b.at.length);
        const nodes = (list) => list.map(({ node }) => node);
        expect(above).toEqual(nodes(covering.filter((each) => each.at.length < at.length)));
        expect(inside.sort()).toEqual(
          nodes(all.filter((each) => each.rank <= rank && prefixCovers(at, each.at))).sort(),
        );
        expect(trie.longestMatch(at)).toBe(covering.at(-1)?.node ?? NO_NODE);
      }
      expect(trie.size).toBe(model.size);
    }),
    { numRuns: 60 },
  );
});

test('a versioned value keeps its past, shares it with a fork, and forgets it when told', () => {
  const value = new Versioned('a', true);
  value.set('b', 5);
  const fork = value.fork(7);
  value.set('c', 7);
  fork.set('d', 9);
  const over = (versioned) => [4, 5, 6, 7, 8, 9].map((step) => versioned.at(step)).join('');
  expect([over(value), over(fork)]).toEqual(['abbccc', 'abbbbd']);
  fork.forgetBefore(6);
  expect(over(fork)).toBe('bbbbbd');
});

test('the heap gives the lowest key, and of equal ones the oldest, through removals', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(30), { maxLength: 200, size: 'max' }), (steps) => {
      const [heap, model] = [new Heap(({ key }) => key), []];
      for (const key of steps) {
        if (key < 20) heap.add(model[model.push({ key }) - 1]);
        else heap.remove(model.splice(key % 2 ? 0 : key % (model.length + 1), 1)[0]);
        expect(heap.first).toBe(model.sort((a, b) => a.key - b.key)[0]);
      }
    }),
    { numRuns: 30 },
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
