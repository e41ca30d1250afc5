import fc from 'fast-check';
import { expect, test } from 'vitest';
import { connectionKey, isFromLow } from '../../src/tcp/connection-key.ts';
import { address, bytes } from '../support/bgp.js';

const endsAt = (...hosts) => {
  const end = fc.record({ host: fc.constantFrom(...hosts), port: fc.constantFrom(179, 40000) });
  return fc.tuple(end, end);
};

function keyOf([from, to]) {
  const size = address(from.host).length;
  const packet = {
    bytes: bytes(address(from.host), address(to.host)),
    sourceAt: 0,
    destinationAt: size,
    addressWords: size / 4,
    sourcePort: from.port,
    destinationPort: to.port,
  };
  return connectionKey(packet, isFromLow(packet));
}

test('segments share a key exactly when they are between the same two ends, whatever came before', () => {
  // The IPv6 addresses begin with the octets of the IPv4 ones.
  const segment = fc.oneof(endsAt('192.0.2.1', '192.0.2.2'), endsAt('c000:201::1', 'c000:201::2', 'c000:202::1'));
  const nameOf = (ends) => String(ends.map(({ host, port }) => `${host} ${port}`).sort());
  const firstEqual = (values) => values.map((value) => values.indexOf(value));
  fc.assert(
    fc.property(fc.array(segment, { minLength: 20 }), (segments) => {
      expect(firstEqual(segments.map(keyOf))).toEqual(firstEqual(segments.map(nameOf)));
    }),
  );
});
