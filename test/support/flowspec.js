/* Builds Flowspec NLRI and actions from RFC 8955 s4 and s7. It shares no code with src/. */
import {
  address,
  asPath,
  bytes,
  extendedCommunities,
  FLOW4,
  mpReach,
  mpUnreach,
  origin,
  prefix,
  SENDER_AS,
  u16,
  u32,
  update,
} from './bgp.js';

export function nlri(...components) {
  const value = bytes(components);
  return bytes(value.length < 240 ? value.length : u16(0xf000 | value.length), value);
}

function prefixComponent(type, text) {
  const encoded = prefix(text);
  return text.includes(':') ? bytes(type, encoded[0], 0, encoded.subarray(1)) : bytes(type, encoded);
}

export const dst = (text) => prefixComponent(1, text);
export const src = (text) => prefixComponent(2, text);

export const OPERATOR_BITS = {
  false: 0,
  '==': 1,
  '>': 2,
  '>=': 3,
  '<': 4,
  '<=': 5,
  '!=': 6,
  true: 7,
  any: 0,
  all: 1,
  none: 2,
  'not-all': 3,
};

/** A term is a number for `==`, a string such as '>=1024', '&<=2048' or 'any 2', or {and, op, value, width}. */
function parseTerm(term) {
  if (typeof term === 'number') return { op: '==', value: term };
  if (typeof term === 'object') return term;
  const [, and, op, value] = /^(&?)([^\d ]+) ?(\d+)$/.exec(term);
  return { and: and === '&', op, value: Number(value) };
}

export function terms(type, ...list) {
  const encoded = list
    .map(parseTerm)
    .map(({ and, op, value, width = value > 0xffff ? 4 : value > 0xff ? 2 : 1 }, at) => {
      const operator =
        (at === list.length - 1 ? 0x80 : 0) | (and ? 0x40 : 0) | (Math.log2(width) << 4) | OPERATOR_BITS[op];
      return bytes(
        operator,
        BigInt(value)
          .toString(16)
          .padStart(2 * width, '0'),
      );
    });
  return bytes(type, encoded);
}

export const [proto, port, dport, sport, icmpType, icmpCode, tcpFlags, length, dscp, fragment, flowLabel] = [
  3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13,
].map(
  (type) =>
    (...list) =>
      terms(type, ...list),
);

function float(value) {
  const buffer = Buffer.alloc(4);
  buffer.writeFloatBE(value);
  return buffer;
}

export const rate = (bytesPerSecond) => bytes('8006 0000', float(bytesPerSecond));
export const packetRate = (packetsPerSecond) => bytes('800c 0000', float(packetsPerSecond));
export const DISCARD = rate(0);
export const CONTINUE = bytes('8007 0000 0000 0001');
export const redirect = (as, value) => bytes('8008', u16(as), u32(value));
export const redirectToIp = (text, copy = 0) => bytes('010c', address(text), u16(copy));
export const mark = (value) => bytes('8009 0000 0000 00', value);

export function announce(rules, actions = [DISCARD], { family = FLOW4, path = [SENDER_AS], more = [], hop } = {}) {
  return update([
    mpReach(family, rules, hop),
    origin(),
    asPath(...path),
    actions.length > 0 ? extendedCommunities(actions) : [],
    more,
  ]);
}

export const withdraw = (rules, family = FLOW4) => update([mpUnreach(family, rules)]);
