/* Random rules over a few small values, and a plain evaluation of them straight from RFC 8955 s4.2.2. */
import fc from 'fast-check';
import { dst, nlri, src, terms } from './flowspec.js';

const PREFIXES = ['0.0.0.0/0', '10.0.0.0/8', '10.0.0.0/9'];
const list = (operators, values) =>
  fc.array(fc.record({ and: fc.boolean(), op: fc.constantFrom(...operators), value: fc.constantFrom(...values) }), {
    minLength: 1,
    maxLength: 3,
  });
const numeric = (...values) => list(['==', '==', '!=', '<', '<=', '>', '>=', 'true', 'false'], values);
const bitmask = (...values) => list(['any', 'all', 'none', 'not-all'], values);
const sometimes = (arbitrary, freq) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: freq }, { arbitrary, weight: 1 });

/** By component type. */
export const smallRule = fc
  .record({
    1: sometimes(fc.constantFrom(...PREFIXES), 1),
    2: sometimes(fc.constantFrom(...PREFIXES), 3),
    3: sometimes(numeric(1, 6, 17), 2),
    4: sometimes(numeric(1, 2), 3),
    5: sometimes(numeric(1, 2), 2),
    6: sometimes(numeric(1, 2), 3),
    7: sometimes(numeric(1), 8),
    9: sometimes(bitmask(0, 1, 2, 3), 6),
    12: sometimes(bitmask(1, 2, 4, 6, 8), 5),
  })
  .map((rule) =>
    Object.entries(rule)
      .filter(([, value]) => value !== undefined)
      .map(([type, value]) => [Number(type), value]),
  )
  .filter((rule) => rule.length > 0);

export const encodeRule = (rule) =>
  nlri(rule.map(([type, value]) => (type === 1 ? dst(value) : type === 2 ? src(value) : terms(type, ...value))));

const TESTS = {
  '==': (data, value) => data === value,
  '!=': (data, value) => data !== value,
  '<': (data, value) => data < value,
  '<=': (data, value) => data <= value,
  '>': (data, value) => data > value,
  '>=': (data, value) => data >= value,
  true: () => true,
  false: () => false,
  any: (data, value) => (data & value) !== 0,
  none: (data, value) => (data & value) === 0,
  all: (data, value) => (data & value) === value,
  'not-all': (data, value) => (data & value) !== value,
};

function holds(each, data) {
  const groups = [];
  for (const [at, { and, op, value }] of each.entries())
    groups.push((at === 0 || !and || groups.pop()) && TESTS[op](data, value));
  return groups.includes(true);
}

const inPrefix = (prefix, address) => ADDRESSES.indexOf(address) >= PREFIXES.indexOf(prefix);

export function ruleMatches(rule, packet) {
  const hasHeader = (...protocols) => protocols.includes(packet.protocol) && packet.offset === 0;
  const fragment =
    (packet.df ? 1 : 0) |
    (packet.offset > 0 ? 2 : 0) |
    (packet.offset === 0 && packet.more ? 4 : 0) |
    (packet.offset > 0 && !packet.more ? 8 : 0);
  return rule.every(([type, value]) => {
    if (type <= 2) return inPrefix(value, type === 1 ? packet.dst : packet.src);
    if (type === 3) return holds(value, packet.protocol);
    if (type === 4) return hasHeader(6, 17) && (holds(value, packet.sport) || holds(value, packet.dport));
    if (type <= 6) return hasHeader(6, 17) && holds(value, type === 5 ? packet.dport : packet.sport);
    if (type === 7) return hasHeader(1) && holds(value, packet.icmpType);
    return type === 9 ? hasHeader(6) && holds(value, packet.flags) : holds(value, fragment);
  });
}

/** Each is inside one more of PREFIXES than the one before. */
const ADDRESSES = ['11.0.0.1', '10.200.0.1', '10.0.0.1'];
const product = (choices) =>
  Object.entries(choices).reduce(
    (all, [key, values]) => all.flatMap((each) => values.map((value) => ({ ...each, [key]: value }))),
    [{}],
  );
const PORTS = [0, 1, 2, 3];

/** One packet from every class that these rules can tell apart. */
export const ALL_PACKETS = [
  ...product({ protocol: [6], sport: PORTS, dport: PORTS, flags: [0, 1, 2, 3] }),
  ...product({ protocol: [17], sport: PORTS, dport: PORTS }),
  ...product({ protocol: [1], icmpType: [0, 1, 2] }),
  ...product({ protocol: [0, 3, 9, 99] }),
].flatMap((transport) =>
  product({ src: ADDRESSES, dst: ADDRESSES, df: [false, true], more: [false, true], offset: [0, 8] }).map(
    (network) => ({ ...transport, ...network }),
  ),
);
