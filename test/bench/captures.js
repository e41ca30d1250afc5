/* Generates the benchmark's captures straight to disk. */
import { closeSync, openSync, writeSync } from 'node:fs';
import { bytes, u32 } from '../support/bgp.js';
import { announce, dport, length, nlri, proto, rate, sport } from '../support/flowspec.js';
import { ethernet, ip, pcapHeader, pcapRecord, Recording, tcp, udp } from '../support/packets.js';

const MSS = 1448;

/** The same numbers on every run. */
export function randomIntegers(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

export function writeAll(path, chunks) {
  const descriptor = openSync(path, 'w');
  const batch = [];
  for (const chunk of chunks) if (batch.push(chunk) >= 4096) writeSync(descriptor, Buffer.concat(batch.splice(0)));
  writeSync(descriptor, Buffer.concat(batch));
  closeSync(descriptor);
}

/** One session's messages, packed into full segments as in a burst. */
class Burst {
  unsent = Buffer.alloc(0);
  segments = 0;

  constructor(file, peers) {
    this.file = file;
    this.peers = peers;
  }

  send(message) {
    this.unsent = Buffer.concat([this.unsent, message]);
    while (this.unsent.length >= MSS) this.push(MSS);
  }

  push(size = this.unsent.length) {
    const { recording } = this.file;
    if (size > 0) this.peers.a(this.unsent.subarray(0, size));
    if (size > 0 && ++this.segments % 2 === 0) this.peers.segment('b', 16);
    this.unsent = this.unsent.subarray(size);
    for (const frame of recording.frames()) this.file.write(pcapRecord(frame));
    recording.segments = [];
  }
}

/** A pcap file of established sessions, each given by the arguments of `conversation` and `establish`. */
export class SessionFile {
  recording = new Recording();
  records = [pcapHeader()];

  constructor(path, sessions = [[]]) {
    this.descriptor = openSync(path, 'w');
    this.bursts = sessions.map(
      ([ends, ...opens]) => new Burst(this, this.recording.conversation(ends).establish(...opens)),
    );
  }

  send(message) {
    for (const burst of this.bursts) burst.send(message);
  }

  /** The message goes out at once, in a segment of its own. */
  sendAlone(message) {
    this.send(message);
    this.push();
  }

  push() {
    for (const burst of this.bursts) burst.push();
  }

  transit(data) {
    this.write(pcapRecord({ time: this.recording.time++, data }));
  }

  write(record) {
    if (this.records.push(record) >= 4096) writeSync(this.descriptor, Buffer.concat(this.records.splice(0)));
  }

  close() {
    this.push();
    writeSync(this.descriptor, Buffer.concat(this.records));
    closeSync(this.descriptor);
  }
}

const host = (type, word) => bytes(type, 32, u32(word));
const SERVICES = [53, 123, 389, 1900, 11211];
const VICTIMS = 0x0a000000;

/** Five components, to a destination of its own. One rule in four is a rate limit. */
function stormUpdate(index, random) {
  const rule = nlri(
    host(1, VICTIMS + index),
    proto(17),
    dport(1024 + random(60000)),
    sport(SERVICES[index % 5]),
    length('>=512', '&<=1500'),
  );
  return announce(rule, [rate(index % 4 === 0 ? 125_000 : 0)]);
}

export function storm(path, updates) {
  const file = new SessionFile(path);
  const random = randomIntegers(1);
  for (let index = 0; index < updates; index++) file.send(stormUpdate(index, random));
  file.close();
}

/** Rules that all share one destination, and differ in a range of ports and a source port. */
export function crowd(path, rules) {
  const file = new SessionFile(path);
  const random = randomIntegers(2);
  for (let index = 0; index < rules; index++) {
    // Rules with the same source port get different remainders, so no rule comes twice.
    const low = 20 * random(3250) + Math.floor(index / 50000);
    file.send(
      announce(nlri(host(1, VICTIMS), proto(17), dport(`>=${low}`, `&<=${low + random(50)}`), sport(index % 50000))),
    );
  }
  file.close();
}

export function link(path, frames) {
  const file = new SessionFile(path);
  const random = randomIntegers(3);
  const transit = [10, 10, 10, 10, 10, 10, 522, 522, 1446, 1446, 10, 1160].map((size, at) => {
    const payload = Buffer.from(Array.from({ length: size }, () => random(256)));
    const [protocol, segment] =
      at % 3 === 0 ? [17, udp(53, 40000 + at, payload)] : [6, tcp({ sport: 443, dport: 50000 + at, payload })];
    return ethernet(ip(`198.51.100.${at + 1}`, '203.0.113.9', protocol, segment));
  });
  file.push();
  for (let index = 0; index < frames; index++) {
    file.transit(transit[random(transit.length)]);
    if (index % 1000 !== 0) continue;
    file.send(stormUpdate(index / 1000, random));
    file.push();
  }
  file.close();
}

/** Rules over 2,000 destinations, and traffic of which about half hits one. */
export function rulesAndTraffic(path, rules, packets) {
  const file = new SessionFile(path);
  const random = randomIntegers(5);
  for (let index = 0; index < rules; index++) {
    file.send(
      announce(nlri(host(1, VICTIMS + Math.floor(index / 5)), proto(17), sport(SERVICES[index % 5]), length('>=64'))),
    );
  }
  file.push();
  const packet = ethernet(ip('198.51.100.1', '10.0.0.0', 17, udp(0, 0, Buffer.alloc(40))));
  for (let index = 0; index < packets; index++) {
    packet.writeUInt32BE(VICTIMS + random(rules / 4), 30);
    packet.writeUInt16BE(SERVICES[random(8)] ?? random(65536), 34);
    packet.writeUInt16BE(random(65536), 36);
    file.transit(packet);
  }
  file.close();
}
