import { expect, test } from 'vitest';
import { addressText, prefixText } from '../../src/net/address.ts';
import { parseAddress, parsePrefix } from '../../src/net/typed-address.ts';

test.each([
  ['2001:0DB8:0:0:0:0:2:1', '2001:db8::2:1'],
  ['2001:db8:0:1:1:1:1:1', '2001:db8:0:1:1:1:1:1'],
  ['2001:0:0:1:0:0:0:1', '2001:0:0:1::1'],
  ['2001:db8:0:0:1:0:0:1', '2001:db8::1:0:0:1'],
  ['0:0:0:0:0:ffff:192.0.2.1', '::ffff:192.0.2.1'],
  ['::', '::'],
  ['ff02::', 'ff02::'],
  ['255.0.2.1', '255.0.2.1'],
])('%s is written %s (RFC 5952)', (typed, written) => {
  expect(addressText(parseAddress(typed))).toBe(written);
});

test('a typed prefix has its spare bits cleared', () => {
  expect(
    ['192.0.2.77/26', 'ffff::1234:5678:9aff:ffff/64-104', '192.0.2.1'].map((text) => prefixText(parsePrefix(text))),
  ).toEqual(['192.0.2.64/26', '::1234:5678:9a00:0/64-104', '192.0.2.1/32']);
});

test.each(['192.0.2', '192.0.2.256', '192.0.2.0/33', '192.0.2.0/8-16', '::/64-64', 'fe80::1%eth0', ''])(
  '%j is no prefix',
  (text) => {
    expect(parsePrefix(text)).toBeUndefined();
  },
);
