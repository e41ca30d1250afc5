/* Builds BGP messages from the RFCs' field layouts. It shares no code with src/. */

export const hex = (text) => Buffer.from(text.replace(/\s/g, ''), 'hex');

/** Joins buffers, hex strings, octets and arrays of them. */
export function bytes(...parts) {
  return Buffer.concat(
    parts.map((part) =>
      typeof part === 'string'
        ? hex(part)
        : typeof part === 'number'
          ? Buffer.of(part)
          : Array.isArray(part)
            ? bytes(...part)
            : part,
    ),
  );
}

export const u16 = (value) => Buffer.of(value >> 8, value);
export const u32 = (value) => Buffer.of(value >>> 24, value >>> 16, value >>> 8, value);

export function address(text) {
  if (!text.includes(':')) return Buffer.from(text.split('.').map(Number));
  const [head, tail = []] = text.split('::').map((half) => (half ? half.split(':') : []));
  return bytes(
    [...head, ...Array(8 - head.length - tail.length).fill('0'), ...tail].map((group) => group.padStart(4, '0')),
  );
}

export function prefix(text) {
  const [host, length] = text.split('/');
  return bytes(Number(length), address(host).subarray(0, Math.ceil(length / 8)));
}

const MARKER = Buffer.alloc(16, 0xff);

export function message(type, ...body) {
  const content = bytes(body);
  return bytes(MARKER, u16(19 + content.length), type, content);
}

export const keepalive = () => message(4);
export const notification = (code, subcode, ...data) => message(3, code, subcode, data);
export const routeRefresh = ([afi, safi], subtype) => message(5, u16(afi), subtype, safi);

export const UNICAST4 = [1, 1];
export const UNICAST6 = [2, 1];
export const FLOW4 = [1, 133];
export const FLOW6 = [2, 133];
export const VPN_FLOW4 = [1, 134];
export const VPN4 = [1, 128];
const ALL_FAMILIES = [UNICAST4, UNICAST6, FLOW4, FLOW6, VPN_FLOW4, [2, 134], VPN4];

export const capability = (code, ...value) => bytes(code, bytes(value).length, value);
export const addPath = ([afi, safi], mode) => capability(69, u16(afi), safi, mode);
export const gracefulRestart = (seconds, families, forwarding = 0x80) =>
  capability(
    64,
    u16(seconds),
    families.map(([afi, safi]) => bytes(u16(afi), safi, forwarding)),
  );

export function open({ as, id, holdTime = 90, families = ALL_FAMILIES, fourOctets = true, capabilities = [] }) {
  const offered = bytes(
    families.map(([afi, safi]) => capability(1, u16(afi), 0, safi)),
    fourOctets ? capability(65, u32(as)) : [],
    capabilities,
  );
  return message(
    1,
    4,
    u16(as > 0xffff ? 23456 : as),
    u16(holdTime),
    address(id),
    offered.length + 2,
    2,
    offered.length,
    offered,
  );
}

export function attribute(flags, type, ...value) {
  const content = bytes(value);
  return content.length > 255
    ? bytes(flags | 0x10, type, u16(content.length), content)
    : bytes(flags, type, content.length, content);
}

export const origin = () => attribute(0x40, 1, 0);
export const asPath = (...numbers) =>
  attribute(0x40, 2, numbers.length > 0 ? [2, numbers.length, numbers.map(u32)] : []);
export const nextHop = (text) => attribute(0x40, 3, address(text));
export const localPref = () => attribute(0x40, 5, u32(100));
export const originatorId = (text) => attribute(0x80, 9, address(text));
export const extendedCommunities = (...communities) => attribute(0xc0, 16, communities);
export const mpReach = ([afi, safi], nlri, hop = []) =>
  attribute(0x80, 14, u16(afi), safi, bytes(hop).length, hop, 0, nlri);
export const mpUnreach = ([afi, safi], nlri = []) => attribute(0x80, 15, u16(afi), safi, nlri);

export function update(attributes = [], nlri = [], withdrawn = []) {
  return message(2, u16(bytes(withdrawn).length), withdrawn, u16(bytes(attributes).length), attributes, nlri);
}

export const endOfRib = (family) => update(family === UNICAST4 ? [] : [mpUnreach(family)]);

export const SENDER_AS = 64496;

export function routes(prefixes, { path = [SENDER_AS], more = [] } = {}) {
  return update([origin(), asPath(...path), nextHop('192.0.2.9'), more], prefixes.map(prefix));
}

export const withdrawRoutes = (prefixes) => update([], [], prefixes.map(prefix));

export const longLivedRestart = (seconds, families, forwarding = 0x80) =>
  capability(
    71,
    families.map(([afi, safi]) => bytes(u16(afi), safi, forwarding, u32(seconds).subarray(1))),
  );
export const NO_LLGR = attribute(0xc0, 8, 'ffff0007');
