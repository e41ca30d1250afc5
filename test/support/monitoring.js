/* Builds BMP messages (RFC 7854) and MRT records (RFC 6396). It shares no code with src/. */
import { address, bytes, open, SENDER_AS, u16, u32 } from './bgp.js';
import { START } from './packets.js';

const SECONDS = START / 1e6;
export const [POST_POLICY, ADJ_RIB_OUT] = [0x40, 0x10];

export const bmp = (type, ...body) => bytes(3, u32(6 + bytes(body).length), type, body);
const wide = (text) => bytes(Buffer.alloc(16 - address(text).length), address(text));

function peerHeader({ peer = '192.0.2.1', type = 0, flags = 0, after = 0, as = SENDER_AS } = {}) {
  const version = peer.includes(':') ? 0x80 : 0;
  return bytes(
    type,
    flags | version,
    Buffer.alloc(8),
    wide(peer),
    u32(as),
    address('192.0.2.1'),
    u32(SECONDS + after),
    u32(0),
  );
}

export const initiation = (name = 'router') => bmp(4, u16(2), u16(Buffer.byteLength(name)), Buffer.from(name));
export const termination = () => bmp(5, '0001 0002 0000');
export const monitoring = (message, peer) => bmp(0, peerHeader(peer), message);
export const mirroring = (message, peer) => bmp(6, peerHeader(peer), u16(0), u16(message.length), message);
export const peerDown = (notification, peer) => bmp(2, peerHeader(peer), 3, notification);
export const peerUp = (peer, capabilities = []) =>
  bmp(
    3,
    peerHeader(peer),
    wide(peer?.peer?.includes(':') ? '2001:db8::2' : '192.0.2.2'),
    u16(179),
    u16(40000),
    open({ as: 64497, id: '192.0.2.2', capabilities }),
    open({ as: peer?.as ?? SENDER_AS, id: '192.0.2.1', capabilities }),
  );

export const mrt = (type, subtype, after, ...body) =>
  bytes(u32(SECONDS + after), u16(type), u16(subtype), u32(bytes(body).length), body);
const ENDS = bytes(u32(SENDER_AS), u32(64497), '0000 0001', address('192.0.2.1'), address('192.0.2.2'));
export const archived = (message, after = 0, subtype = 4) => mrt(16, subtype, after, ENDS, message);
export const stateChange = (from, to, after = 0) => mrt(16, 5, after, ENDS, u16(from), u16(to));
export const peerIndex = () =>
  mrt(13, 1, 0, address('192.0.2.2'), '0000 0001 02', address('192.0.2.1'), address('192.0.2.1'), u32(SENDER_AS));
export const ribGeneric = ([afi, safi], nlri, attributes) =>
  mrt(13, 6, 0, u32(0), u16(afi), safi, nlri, '0001 0000', u32(SECONDS), u16(bytes(attributes).length), attributes);
