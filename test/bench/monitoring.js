/* A full table and an attack, as MRT dumps and BMP feeds. */
import { bytes, u16, u32 } from '../support/bgp.js';
import { initiation, monitoring, mrt, peerIndex, peerUp } from '../support/monitoring.js';
import { pcapHeader, pcapRecord, Recording } from '../support/packets.js';
import { randomIntegers, writeAll } from './captures.js';
import { churn, fullTable } from './networks.js';

const MSS = 1448;
export const BMP_PORT = 11019;

export function tableDump(path, routes) {
  function* records() {
    yield peerIndex();
    let sequence = 0;
    for (const { isV6, prefixes, attributes } of fullTable(routes, randomIntegers(15))) {
      // RFC 6396 s4.3.4: of MP_REACH only the next hop is kept.
      const own = bytes(attributes, isV6 ? '800e11 10 20010db8000000000000000000000001' : []);
      for (const prefix of prefixes)
        yield mrt(13, isV6 ? 4 : 2, 0, u32(sequence++), prefix, '0001 0000 00000000', u16(own.length), own);
    }
  }
  writeAll(path, records());
}

export const bmpAttack = (path, updates) => writeFeed(path, churn(updates, 16), false);
export const bmpTrickle = (path, updates) => writeFeed(path, churn(updates, 16), true);

const tableUpdates = (routes) => Array.from(fullTable(routes, randomIntegers(15)), ({ message }) => message);
export const bmpTable = (path, routes) => writeFeed(path, tableUpdates(routes), false);

/** In full segments, or paced: each message in one of its own. */
function writeFeed(path, updates, isPaced) {
  const recording = new Recording();
  const station = recording.conversation({ bPort: BMP_PORT }).handshake();
  function* records() {
    yield pcapHeader();
    let unsent = bytes(initiation(), peerUp({ as: 64497 }));
    const send = (size) => {
      station.a(unsent.subarray(0, size)).segment('b', 16);
      unsent = unsent.subarray(size);
      const frames = recording.frames();
      recording.segments = [];
      return frames.map((frame) => pcapRecord(frame));
    };
    for (const message of updates) {
      unsent = Buffer.concat([unsent, monitoring(message, { as: 64497 })]);
      if (isPaced || unsent.length >= MSS) yield* send(Math.min(MSS, unsent.length));
    }
    yield* send(unsent.length);
  }
  writeAll(path, records());
}
