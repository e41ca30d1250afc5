import { UserError } from '../../../base/errors.js';
import { uint16 } from '../../../base/reader.js';
import { count } from '../../../base/text.js';
import { messageOf } from '../../../bgp/compose.js';
import { Framer } from '../../../bgp/framer.js';
import { declaredLength, HEADER_BYTES, hasMarker, isHeader, MARKER, MARKER_BYTES } from '../../../bgp/header.js';

export interface PastedMessages {
  readonly messages: Buffer[];
  /** What had to be put before the bytes to make a message of them. */
  readonly added?: 'marker' | 'header';
  /** Why the bytes after these messages are not one. */
  readonly problem?: string;
  /** Those bytes, if they have a header. */
  readonly rest?: Buffer;
}

const UPDATE = 2;

function withoutMarkers(bytes: Buffer): Buffer[] | undefined {
  const messages: Buffer[] = [];
  for (let at = 0; at < bytes.length; ) {
    const length = uint16(bytes, at) - MARKER_BYTES;
    const message = Buffer.concat([MARKER, bytes.subarray(at, at + Math.max(0, length))]);
    if (length < 3 || at + length > bytes.length || !isHeader(message, 0)) return undefined;
    messages.push(message);
    at += length;
  }
  return messages;
}

function isUpdateBody(bytes: Buffer): boolean {
  const attributesAt = 2 + uint16(bytes, 0);
  return (
    attributesAt + 2 <= bytes.length &&
    attributesAt + 2 + uint16(bytes, attributesAt) <= bytes.length &&
    bytes.length + HEADER_BYTES <= 0xffff
  );
}

function framed(bytes: Buffer): PastedMessages {
  const messages: Buffer[] = [];
  const stamp = { frame: 0, time: 0 };
  const framer = new Framer({ message: (message) => messages.push(message), forbidsExtended: () => false }, true);
  framer.push(bytes, stamp);
  const rest = framer.flush(stamp);
  if (rest.length === 0) return { messages };
  const promised =
    rest.length >= MARKER_BYTES + 2 && hasMarker(rest, 0)
      ? `its header says ${declaredLength(rest, 0)}`
      : 'too few for a header';
  return {
    messages,
    rest: rest.length >= HEADER_BYTES ? rest : undefined,
    problem: `the message at byte ${bytes.length - rest.length} is cut short: ${count(rest.length, 'byte')} are there, and ${promised}`,
  };
}

/** Splits pasted bytes into messages. Logs often leave out the marker, or an UPDATE's whole header. */
export function splitPastedMessages(bytes: Buffer): PastedMessages {
  const ones = bytes.subarray(0, MARKER_BYTES).filter((byte) => byte === 0xff).length;
  if (ones > MARKER_BYTES / 2 && bytes[0] === 0xff) return framed(bytes);
  const unmarked = withoutMarkers(bytes);
  if (unmarked) return { messages: unmarked, added: 'marker' };
  if (isUpdateBody(bytes)) return { messages: [messageOf('UPDATE', bytes)], added: 'header' };
  if (bytes[0] === UPDATE && isUpdateBody(bytes.subarray(1)))
    return { messages: [messageOf('UPDATE', bytes.subarray(1))], added: 'header' };
  if (bytes.length >= HEADER_BYTES && declaredLength(bytes, 0) === bytes.length) return framed(bytes);
  const inside = bytes.indexOf(MARKER);
  const hint =
    inside > 0
      ? `a marker starts at byte ${inside}: paste from there`
      : 'it is not a piece of a message either: force a reading with --as, or for bare Flowspec NLRI with --nlri FAMILY';
  throw new UserError(`these ${count(bytes.length, 'byte')} are neither BGP messages nor an UPDATE's body; ${hint}`);
}
