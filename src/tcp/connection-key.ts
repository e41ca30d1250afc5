import { int32 } from '../base/reader.js';
import type { Packet } from '../net/packet.js';

/** Whether the sender is the lower of the two endpoints, by port and then by address. */
export function isFromLow(packet: Packet): boolean {
  const { bytes, sourceAt, destinationAt, sourcePort, destinationPort } = packet;
  if (sourcePort !== destinationPort) return sourcePort < destinationPort;
  const size = 4 * packet.addressWords;
  return bytes.compare(bytes, destinationAt, destinationAt + size, sourceAt, sourceAt + size) < 0;
}

/** The last key, which the next segment mostly shares: both ports, then both addresses. */
const words = new Int32Array(9);
const wordBytes = Buffer.from(words.buffer);
let lastKey = '';

function put(at: number, word: number): void {
  if (words[at] !== word) lastKey = '';
  words[at] = word;
}

/** The same for both directions. */
export function connectionKey(packet: Packet, fromLow: boolean): string {
  const { bytes, sourceAt, destinationAt, addressWords, sourcePort, destinationPort } = packet;
  put(0, fromLow ? (sourcePort << 16) | destinationPort : (destinationPort << 16) | sourcePort);
  for (let word = 0; word < addressWords; word++) {
    put(1 + 2 * word, int32(bytes, (fromLow ? sourceAt : destinationAt) + 4 * word));
    put(2 + 2 * word, int32(bytes, (fromLow ? destinationAt : sourceAt) + 4 * word));
  }
  const length = 4 + 8 * addressWords;
  if (lastKey.length !== length) lastKey = wordBytes.toString('latin1', 0, length);
  return lastKey;
}
