import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeNlri } from '../../src/index.ts';
import { idsOf } from '../support/analyse.js';
import { bytes, hex } from '../support/bgp.js';
import { nlri, terms } from '../support/flowspec.js';

const decode = (text, family = 'ipv4', options = undefined) => decodeNlri(hex(text), family, options);
const errorsOf = ({ findings }) => idsOf(findings.filter(({ severity }) => severity === 'error'));

test.each([
  ['RFC 8955 s4.3.1', 'ipv4', '0b 0118c00002 038106 048119', 'dst 192.0.2.0/24 proto tcp port 25'],
  [
    'RFC 8955 s4.3.2',
    'ipv4',
    '12 0118c00002 0218cb0071 040389458b911f90',
    'dst 192.0.2.0/24 src 203.0.113.0/24 port 137-139,8080',
  ],
  ['RFC 8955 s4.3.3', 'ipv4', '09 0120c0000201 0c8005', 'dst 192.0.2.1/32 fragment any(dont-fragment,first-fragment)'],
  [
    'RFC 8956 s3.8.1',
    'ipv6',
    '12 01200020010db8 026840123456789a 038106',
    'dst 2001:db8::/32 src ::1234:5678:9a00:0/64-104 proto tcp',
  ],
  ['RFC 8956 s3.8.2', 'ipv6', '0f 01200020010db8 0268412468acf134', 'dst 2001:db8::/32 src ::1234:5678:9a00:0/65-104'],
  ['RD type 0', 'vpnv4', '0b 0000 fbf0 00000064 038106', 'rd 64496:100 proto tcp'],
  ['RD type 1', 'vpnv4', '0b 0001 c0000201 0064 038106', 'rd 192.0.2.1:100 proto tcp'],
  ['RD type 2', 'vpnv6', '0b 0002 fa56ea01 0064 038106', 'rd 4200000001:100 proto tcp'],
  ['a flow label', 'ipv6', '06 0d a1 000fffff', 'flow-label 1048575'],
  ['two octets of TCP flags', 'ipv4', '04 09 90 0102', 'tcp-flags any(syn,ns)'],
])('%s', (_, family, text, meaning) => {
  const decoded = decode(text, family);
  expect(decoded.rules).toMatchObject([{ text: meaning, nlri: text.replaceAll(' ', ''), family }]);
  expect(decoded.findings.filter(({ severity }) => severity !== 'note')).toEqual([]);
});

test('components have the promised JSON shape', () => {
  expect(decode('0d 0118c00002 040389458b911f90').rules[0].components).toEqual([
    { type: 1, prefix: '192.0.2.0/24' },
    {
      type: 4,
      terms: [
        { and: false, op: '>=', value: 137 },
        { and: true, op: '<=', value: 139 },
        { and: false, op: '==', value: 8080 },
      ],
    },
  ]);
});

test('what is encoded comes back: any operators, widths and lengths', () => {
  const list = (operators, widths) =>
    fc.array(
      fc.constantFrom(...widths).chain((width) =>
        fc.record({
          and: fc.boolean(),
          op: fc.constantFrom(...operators),
          width: fc.constant(width),
          value: fc.bigInt(0n, 256n ** BigInt(width) - 1n),
        }),
      ),
      { minLength: 1, maxLength: 20, size: 'max' },
    );
  const [numeric, bitmask] = [
    ['==', '!=', '<', '<=', '>', '>=', 'true', 'false'],
    ['any', 'all', 'none', 'not-all'],
  ];
  const lists = { 9: list(bitmask, [1, 2]), 11: list(numeric, [1]), 12: list(bitmask, [1]) };
  const rule = fc
    .subarray([3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13], { minLength: 1 })
    .chain((types) =>
      fc.tuple(...types.map((type) => fc.tuple(fc.constant(type), lists[type] ?? list(numeric, [1, 2, 4, 8])))),
    );
  fc.assert(
    fc.property(fc.array(rule, { minLength: 1, maxLength: 3 }), (rules) => {
      const decoded = decodeNlri(
        bytes(rules.map((components) => nlri(components.map(([type, each]) => terms(type, ...each))))),
        'ipv6',
      );
      const asJson = ({ and, op, value }, at) => ({
        and: and && at > 0,
        op,
        value: value > Number.MAX_SAFE_INTEGER ? String(value) : Number(value),
      });
      expect(decoded.rules.map(({ components }) => components)).toEqual(
        rules.map((components) => components.map(([type, each]) => ({ type, terms: each.map(asJson) }))),
      );
      expect(errorsOf(decoded)).toEqual([]);
    }),
  );
});

test('an IPv6 pattern comes back from any offset', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 0, max: 127 }),
      fc.integer({ min: 1, max: 128 }),
      fc.bigInt(0n, 2n ** 128n - 1n),
      (offset, size, random) => {
        const length = Math.min(128, offset + size);
        const pattern = BigInt.asUintN(length - offset, random);
        const octets = Math.ceil((length - offset) / 8);
        const onWire = (pattern << BigInt(8 * octets - (length - offset))).toString(16).padStart(2 * octets, '0');
        const [address, range] = decodeNlri(
          nlri(1, length, offset, onWire),
          'ipv6',
        ).rules[0].components[0].prefix.split('/');
        const expected = (pattern << BigInt(128 - length)).toString(16).padStart(32, '0').match(/..../g).join(':');
        expect([new URL(`http://[${address}]`).host, range]).toEqual([
          new URL(`http://[${expected}]`).host,
          offset ? `${offset}-${length}` : `${length}`,
        ]);
      },
    ),
  );
});

describe('a broken rule', () => {
  test('out of order: shown whole, with the bytes as they should have been', () => {
    const { rules, findings } = decode('0b 038106 0118c00002 048119');
    expect(rules).toMatchObject([
      { text: 'proto tcp dst 192.0.2.0/24 port 25', corrected: '0b0118c00002038106048119' },
    ]);
    expect(findings).toMatchObject([
      { message: 'destination (1) follows protocol (3) at byte 4', offset: 4, length: 5, ref: 'RFC 8955 s4.2' },
    ]);
  });

  test('does not cost the rules after it', () => {
    expect(decode('08 0118c00002 c88119  03 0121ff  03 038111').rules.map(({ text }) => text)).toEqual([
      'dst 192.0.2.0/24 <undecoded c88119>',
      '<undecoded 0121ff>',
      'proto udp',
    ]);
  });

  test('a missing end-of-list bit that leaves a valid rule cannot be seen', () => {
    const decoded = decode('07 03 0106 0591 8123');
    expect([decoded.rules[0].text, errorsOf(decoded)]).toEqual(['proto tcp,<=145,35', []]);
  });

  test('bytes that recur are judged afresh where they now stand', () => {
    const { findings } = decode('03 03c106 '.repeat(4));
    expect(findings.map(({ id, offset }) => `${id} ${offset}`)).toEqual(
      [2, 6, 10, 14].map((offset) => `nlri.leading-and ${offset}`),
    );
  });
});

describe('the three encodings of an IPv6 offset', () => {
  test('the whole prefix is shown as meant, and flagged', () => {
    const decoded = decode('13 026841 0000000000000000123456789a 038106', 'ipv6');
    expect([decoded.rules[0].text, errorsOf(decoded)]).toEqual([
      'src ::1234:5678:9a00:0/65-104 proto tcp',
      ['nlri.legacy-ipv6-offset'],
    ]);
  });

  test("where both parse, the RFC's wins and the other is mentioned", () => {
    const decoded = decode('07 012018 20 038106', 'ipv6');
    expect(decoded.rules[0]).toMatchObject({
      text: 'dst 0:20::/24-32 proto tcp',
      otherReadings: [{ encoding: 'whole-prefix', text: 'dst 0:6::/24-32' }],
    });
    expect([idsOf(decoded.findings)[0], errorsOf(decoded)]).toEqual(['nlri.ambiguous-ipv6-offset', []]);
  });

  test("older BIRD's unshifted bytes parse as another address, so that reading is given too", () => {
    expect(decode('08 026841 123456789a', 'ipv6').rules[0]).toMatchObject({
      text: 'src ::91a:2b3c:4d00:0/65-104',
      otherReadings: [{ encoding: 'unshifted', text: 'src ::1234:5678:9a00:0/65-104' }],
    });
    expect(decode('08 026840 123456789a', 'ipv6').rules[0].otherReadings).toBeUndefined();
  });

  test('unshifted bytes that parse in no other way are flagged', () => {
    const decoded = decode('05 014947 0180', 'ipv6');
    expect([decoded.rules[0].text, errorsOf(decoded)]).toEqual([
      'dst ::180:0:0:0/71-73',
      ['nlri.unshifted-ipv6-offset'],
    ]);
  });
});

test('L2VPN components 14 to 24', () => {
  const components = [
    '0e910800',
    '0f06020000000001',
    '1006020000000002',
    '118142',
    '128143',
    '138103',
    '14b10000000000000800',
    '158164',
    '168105',
    '179101f4',
    '188102',
  ];
  const { rules, findings } = decodeNlri(nlri('0000fbf000000003', components), 'l2vpn');
  expect(rules[0].text).toBe(
    'rd 64496:3 ether-type 0x0800 src-mac 02:00:00:00:00:01 dst-mac 02:00:00:00:00:02 dsap 66 ssap 67 llc-control 3 snap 2048 vlan 100 cos 5 inner-vlan 500 inner-cos 2',
  );
  expect([rules[0].components[1], findings]).toEqual([{ type: 15, mac: '02:00:00:00:00:01' }, []]);
});
