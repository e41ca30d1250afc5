/* Builds packets, capture files and whole BGP conversations. It shares no code with src/. */
import { address, bytes, keepalive, open, SENDER_AS, u16, u32 } from './bgp.js';

export const [FIN, SYN, RST, PSH, ACK] = [1, 2, 4, 8, 16];
/** 2026-03-14T09:26:00Z, in microseconds. */
export const START = 1_773_480_360_000_000;

export function tcp({
  sport,
  dport,
  seq = 0,
  ack = 0,
  flags = PSH | ACK,
  window = 0xffff,
  options = [],
  payload = [],
}) {
  const extra = bytes(options);
  return bytes(
    u16(sport),
    u16(dport),
    u32(seq),
    u32(ack),
    (5 + extra.length / 4) << 4,
    flags,
    u16(window),
    '0000 0000',
    extra,
    payload,
  );
}

export const udp = (sport, dport, payload = []) =>
  bytes(u16(sport), u16(dport), u16(8 + bytes(payload).length), '0000', payload);

export function ip(
  src,
  dst,
  protocol,
  payload,
  { options = [], id = 0, fragment = 0, dscp = 0, ttl = 64, label = 0 } = {},
) {
  const [extra, body] = [bytes(options), bytes(payload)];
  if (src.includes(':'))
    return bytes(
      u32((6 << 28) | (dscp << 22) | label),
      u16(body.length),
      protocol,
      ttl,
      address(src),
      address(dst),
      body,
    );
  const header = [
    0x45 + extra.length / 4,
    dscp << 2,
    u16(20 + extra.length + body.length),
    u16(id),
    u16(fragment),
    ttl,
    protocol,
    '0000',
  ];
  return bytes(header, address(src), address(dst), extra, body);
}

export const etherType = (packet) => (packet[0] >> 4 === 6 ? '86dd' : '0800');
export const MACS = '020000000002 020000000001';
export const ethernet = (packet) => bytes(MACS, etherType(packet), packet);

function words(littleEndian, ...values) {
  const buffer = bytes(values.map(u32));
  return littleEndian ? buffer.swap32() : buffer;
}

export function pcapHeader({ linkType = 1, littleEndian = true, nanoseconds = false, snaplen = 262144 } = {}) {
  return words(
    littleEndian,
    nanoseconds ? 0xa1b23c4d : 0xa1b2c3d4,
    littleEndian ? 0x00040002 : 0x00020004,
    0,
    0,
    snaplen,
    linkType,
  );
}

export function pcapRecord({ time, data }, { littleEndian = true, nanoseconds = false, snaplen = 262144 } = {}) {
  const kept = data.subarray(0, snaplen);
  return Buffer.concat([
    words(littleEndian, Math.floor(time / 1e6), (time % 1e6) * (nanoseconds ? 1000 : 1), kept.length, data.length),
    kept,
  ]);
}

/** `frames` are {time, data}, with the time in microseconds. */
export const pcap = (frames, options) =>
  Buffer.concat([pcapHeader(options), ...frames.map((frame) => pcapRecord(frame, options))]);

/** The blocks of a pcapng file in one byte order. */
export function pcapngBlocks(littleEndian = true) {
  const long = (...values) => words(littleEndian, ...values);
  const short = (...values) => (littleEndian ? bytes(values.map(u16)).swap16() : bytes(values.map(u16)));
  const padded = (...parts) => bytes(parts, Buffer.alloc(-bytes(parts).length & 3));
  const block = (type, ...body) =>
    bytes(long(type, 12 + padded(body).length), padded(body), long(12 + padded(body).length));
  const stamped = (ticks, data) => [
    long(Number(BigInt(ticks) >> 32n), Number(BigInt(ticks) & 0xffffffffn), data.length, data.length),
    data,
  ];
  return {
    block,
    section: () => block(0x0a0d0d0a, long(0x1a2b3c4d), short(1, 0), long(-1, -1)),
    interface: (linkType, ...options) => block(1, short(linkType, 0), long(0), options),
    resolution: (octet) => padded(short(9, 1), octet),
    offset: (seconds) => bytes(short(14, 8), littleEndian ? long(seconds, 0) : long(0, seconds)),
    packet: (interfaceId, ticks, data) => block(6, long(interfaceId), stamped(ticks, data)),
    obsoletePacket: (interfaceId, ticks, data) => block(2, short(interfaceId, 0), stamped(ticks, data)),
    simplePacket: (data) => block(3, long(data.length), data),
  };
}

/** Segments in time order, from any number of conversations. */
export class Recording {
  segments = [];
  time = START;

  wait(seconds) {
    this.time += Math.round(seconds * 1e6);
    return this;
  }

  /** `entry` is a TCP segment, or {packet} for any other IP packet. */
  add(entry) {
    this.segments.push({ ...entry, time: this.time });
    this.time += 1000;
  }

  conversation(options) {
    return new Conversation(this, options);
  }

  frames(wrap = ethernet) {
    return this.segments.map((segment) => ({
      time: segment.time,
      data: wrap(segment.packet ?? ip(segment.src, segment.dst, 6, tcp(segment))),
    }));
  }

  pcap() {
    return pcap(this.frames());
  }
}

/** A TCP connection from `a`, which usually sends the rules, to `b`. */
export class Conversation {
  constructor(
    recording,
    { a = '192.0.2.1', b = '192.0.2.2', aPort = 40000, bPort = 179, aSeq = 1000, bSeq = 5000 } = {},
  ) {
    this.recording = recording;
    this.ends = { a: { host: a, port: aPort, seq: aSeq }, b: { host: b, port: bPort, seq: bSeq } };
  }

  segment(side, flags, payload = Buffer.alloc(0)) {
    const [from, to] = side === 'a' ? [this.ends.a, this.ends.b] : [this.ends.b, this.ends.a];
    this.recording.add({
      src: from.host,
      dst: to.host,
      sport: from.port,
      dport: to.port,
      seq: from.seq,
      ack: flags & ACK ? to.seq : 0,
      flags,
      payload,
    });
    from.seq = (from.seq + payload.length + (flags & (SYN | FIN) ? 1 : 0)) >>> 0;
    return this;
  }

  handshake() {
    return this.segment('a', SYN)
      .segment('b', SYN | ACK)
      .segment('a', ACK);
  }

  /** Seven frames: the handshake, the OPENs and the KEEPALIVEs. */
  establish(a = {}, b = {}) {
    const id = ({ host }, fallback) => (host.includes(':') ? fallback : host);
    this.handshake();
    this.a(open({ as: SENDER_AS, id: id(this.ends.a, '192.0.2.1'), ...a })).b(
      open({ as: 64497, id: id(this.ends.b, '192.0.2.2'), ...b }),
    );
    return this.a(keepalive()).b(keepalive());
  }

  /** Sends each message in a frame of its own. */
  a(...messages) {
    for (const payload of messages) this.segment('a', PSH | ACK, payload);
    return this;
  }

  b(...messages) {
    for (const payload of messages) this.segment('b', PSH | ACK, payload);
    return this;
  }

  wait(seconds) {
    this.recording.wait(seconds);
    return this;
  }

  close() {
    return this.segment('a', FIN | ACK)
      .segment('b', FIN | ACK)
      .segment('a', ACK);
  }

  pcap() {
    return this.recording.pcap();
  }
}

/** An established eBGP session, alone in its recording. The next frame is number 8. */
export const session = (a, b, options) => new Recording().conversation(options).establish(a, b);
