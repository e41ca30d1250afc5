/* Valid rules of every version 1 family, with every action, as UPDATEs. It shares no code with src/. */
import fc from 'fast-check';
import { address, attribute, bytes, u16, u32 } from './bgp.js';
import { announce, mark, nlri, packetRate, rate, redirect, redirectToIp, terms } from './flowspec.js';

export const FAMILIES = { ipv4: [1, 133], ipv6: [2, 133], vpnv4: [1, 134], vpnv6: [2, 134], l2vpn: [25, 134] };

const list = (operators, value) =>
  fc
    .array(fc.record({ and: fc.boolean(), op: fc.constantFrom(...operators), value }), { minLength: 1, maxLength: 3 })
    .map((each) => each.with(0, { ...each[0], and: false }));
const numeric = (most) => list(['==', '==', '==', '!=', '<', '<=', '>', '>=', 'true', 'false'], fc.nat(most));
const bitmask = (value) => list(['any', 'all', 'none', 'not-all'], value);
const sometimes = (arbitrary, against = 3) =>
  fc.oneof({ arbitrary: fc.constant([]), weight: against }, { arbitrary, weight: 1 });
const octets = (length) => fc.uint8Array({ minLength: length, maxLength: length }).map((each) => Buffer.from(each));

function prefix(type, bits) {
  return fc
    .tuple(octets(bits / 8), fc.integer({ min: 1, max: bits }), sometimes(fc.nat(bits), 6))
    .map(([random, length, skip]) => {
      const offset = bits === 128 && typeof skip === 'number' ? skip % length : 0;
      const pattern = random.subarray(0, Math.ceil((length - offset) / 8));
      pattern[pattern.length - 1] &= 0xff << (-(length - offset) & 7);
      return bytes(type, length, bits === 128 ? offset : [], pattern);
    });
}

function components(family) {
  const bits = family.endsWith('6') ? 128 : 32;
  const lists = {
    3: numeric(255),
    4: numeric(65535),
    5: numeric(65535),
    6: numeric(65535),
    7: numeric(255),
    8: numeric(255),
    9: bitmask(fc.nat(0x1ff)),
    10: numeric(65535),
    11: numeric(63),
    12: bitmask(fc.nat(15).map((value) => (bits === 128 ? value & 14 : value))),
    ...(bits === 128 && { 13: numeric(0xfffff) }),
  };
  const some = (entries) =>
    Object.entries(entries).map(([type, each]) =>
      sometimes(
        each.map((own) => terms(Number(type), ...own)),
        5,
      ),
    );
  const layer2 = [
    ...some({ 14: numeric(65535) }),
    ...[15, 16].map((type) => sometimes(octets(6).map((mac) => bytes(type, 6, mac)))),
    ...some({
      17: numeric(255),
      18: numeric(255),
      19: numeric(255),
      20: numeric(65535),
      21: numeric(4095),
      22: numeric(7),
      23: numeric(4095),
      24: numeric(7),
    }),
  ];
  return fc.tuple(prefix(1, bits), sometimes(prefix(2, bits)), ...some(lists), ...(family === 'l2vpn' ? layer2 : []));
}

const administered = fc.oneof(
  fc.tuple(fc.nat(65535), fc.nat()).map(([as, number]) => [0, bytes(u16(as), u32(number))]),
  fc.nat(65535).map((number) => [1, bytes(address('192.0.2.7'), u16(number))]),
  fc.tuple(fc.nat(), fc.nat(65535)).map(([as, number]) => [2, bytes(u32(as), u16(number))]),
);
const amount = fc.oneof(fc.constant(0), fc.nat(), fc.float({ min: Math.fround(0.001), max: 2 ** 40, noNaN: true }));

/** At most one of each kind, so that none conflict. The last is an IPv6 address specific community. */
const actions = fc.tuple(
  sometimes(fc.oneof(amount.map(rate), amount.map(packetRate)), 1),
  sometimes(fc.nat(3).map((bits) => bytes('8007 0000 0000 00', bits))),
  sometimes(fc.nat(63).map(mark)),
  sometimes(
    fc
      .tuple(fc.nat(), fc.integer({ min: 0x4000, max: 0xffff }))
      .map(([as, group]) => bytes('0702', u32(as), u16(group))),
    9,
  ),
  sometimes(
    fc.oneof(
      fc.nat(9).map((number) => redirect(64496, number)),
      administered.map(([type, value]) => bytes(0x80 + type, 8, value)),
      fc.nat(1).map((copy) => redirectToIp('192.0.2.66', copy)),
      fc
        .tuple(fc.constantFrom('000c', '000d'), fc.nat(1))
        .map(([code, last]) => bytes(code, address('2001:db8::66'), u16(last))),
    ),
    1,
  ),
);

/** Gives `{family, update}`. */
export const randomRule = (...families) =>
  fc.constantFrom(...families).chain((family) =>
    fc.tuple(administered, components(family), actions).map(([[type, value], parts, all]) => {
      const sized = (length) => all.filter((each) => each.length === length);
      const rule = nlri(family.includes('vpn') ? [u16(type), value] : [], parts);
      const more = sized(20).map((community) => attribute(0xc0, 25, community));
      return { family, update: announce(rule, sized(8), { family: FAMILIES[family], more }) };
    }),
  );

export const sampleRules = (count, ...families) =>
  fc.sample(fc.noBias(randomRule(...families)), { numRuns: count, seed: 8955 }).map(({ update }) => update);
