import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeLoneNlri } from '../../src/diagnosis/standalone.ts';
import { precedenceKey } from '../../src/flowspec/meaning/precedence.ts';
import { SPECS } from '../../src/flowspec/specs.ts';
import { bytes, u32 } from '../support/bgp.js';
import { dport, dst, nlri, port, proto, src, terms } from '../support/flowspec.js';
import { smallRule } from '../support/small-rules.js';

const keyOf = (encoded, family = 'ipv4') => precedenceKey(decodeLoneNlri(encoded, family, {}).rules[0], SPECS.rfc8955);
const compare = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

test.each([
  ['the lower type', nlri(dst('10.0.0.0/8')), nlri(src('10.0.0.1/32'))],
  ['having a component that the other lacks', nlri(dst('10.0.0.0/8'), proto(6)), nlri(dst('10.0.0.0/8'))],
  ['the lower next type', nlri(dst('10.0.0.0/8'), port(9)), nlri(dst('10.0.0.0/8'), dport(1))],
  [
    'the more specific prefix, though its address is higher',
    nlri(dst('10.255.0.0/16')),
    nlri(dst('10.0.0.0/8'), proto(6)),
  ],
  ['the lower of two disjoint prefixes, though it is shorter', nlri(dst('10.0.0.0/8')), nlri(dst('192.0.2.1/32'))],
  ['the lower bytes, not the lower number', nlri(dport(500, 600)), nlri(dport(1))],
  ['the narrower encoding', nlri(dport(80)), nlri(dport({ op: '==', value: 1, width: 2 }))],
  ['the lower IPv6 offset', nlri(dst('ffff::/16')), nlri('01 80 78 01'), 'ipv6'],
  ['the longer prefix at one offset', nlri('01 50 40 1234'), nlri('01 48 40 12'), 'ipv6'],
])('first comes %s', (_, first, second, family = 'ipv4') => {
  expect(compare(keyOf(first, family), keyOf(second, family))).toBe(-1);
});

/** RFC 8955 s5.1, sentence by sentence. */
function rfcOrder(a, b) {
  for (let at = 0; at < Math.max(a.length, b.length); at++) {
    const [[typeA, x] = [256], [typeB, y] = [256]] = [a[at], b[at]];
    if (typeA !== typeB) return compare(typeA, typeB);
    let order;
    if (typeA <= 2) {
      const common = Math.min(x.length, y.length);
      order =
        compare(Math.floor(x.address / 2 ** (32 - common)), Math.floor(y.address / 2 ** (32 - common))) ||
        compare(y.length, x.length);
    } else {
      const [p, q] = [terms(typeA, ...x), terms(typeB, ...y)];
      const common = Math.min(p.length, q.length);
      order = Buffer.compare(p.subarray(0, common), q.subarray(0, common)) || compare(q.length, p.length);
    }
    if (order !== 0) return order;
  }
  return 0;
}

test("the order is total, and is the RFC's", () => {
  const prefix = fc.record({
    address: fc.constantFrom(0, 0x0a000000, 0x0a800000, 0x0a800001, 0xc0000200, 0xffffffff),
    length: fc.constantFrom(0, 1, 8, 9, 24, 32),
  });
  const rule = fc
    .tuple(smallRule, prefix, prefix)
    .map(([components, ...prefixes]) => components.map(([type, value]) => [type, prefixes[type - 1] ?? value]));
  const encode = (components) =>
    nlri(
      components.map(([type, value]) =>
        type <= 2
          ? bytes(type, value.length, u32(value.address).subarray(0, Math.ceil(value.length / 8)))
          : terms(type, ...value),
      ),
    );
  fc.assert(
    fc.property(fc.array(rule, { minLength: 8, maxLength: 8 }), (rules) => {
      // Sorting by a key is transitive, so agreeing with it on every pair makes the RFC's comparison a total order.
      const sorted = rules
        .map((components) => ({ components, key: keyOf(encode(components)) }))
        .sort((a, b) => compare(a.key, b.key));
      for (const a of sorted)
        for (const b of sorted) expect(compare(a.key, b.key)).toBe(rfcOrder(a.components, b.components));
    }),
  );
});
