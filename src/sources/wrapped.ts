import type { Reader } from '../base/reader.js';
import { SECOND, type Stamp } from '../base/time.js';
import { declaredLength, HEADER_BYTES, hasMarker } from '../bgp/header.js';
import { addressText, isUnspecified, readAddress } from '../net/address.js';
import type { Endpoint } from '../tcp/connection.js';
import type { PeerSink } from './peer-events.js';

/* What BMP and MRT records have in common. */

export function endpointAt(bytes: Buffer, at: number, words: number, port = 0): Endpoint {
  const address = readAddress(bytes, at, words);
  return { address, text: addressText(address), port };
}

export const NOWHERE = endpointAt(Buffer.alloc(4), 0, 1);

export const isNowhere = ({ address }: Endpoint): boolean => isUnspecified(address);

/** Whether the chosen moment is clearly later than the stamp. Monitors often give whole seconds. */
export const isMomentAfter = (sink: PeerSink, { frame, time }: Stamp): boolean =>
  sink.accepts({ frame: frame + 1, time: time + SECOND });

/** The BGP message at the reader, if it is all there. With `isAll`, a wrong header is its sender's to answer for. */
export function takeMessage(reader: Reader, isAll = false): Buffer | undefined {
  if (!reader.has(HEADER_BYTES)) return undefined;
  const length = declaredLength(reader.bytes, reader.pos);
  const isSound = hasMarker(reader.bytes, reader.pos) && length >= HEADER_BYTES && reader.has(length);
  if (!isSound && !isAll) return undefined;
  return reader.take(isSound ? length : Math.min(reader.remaining, 0xffff));
}
