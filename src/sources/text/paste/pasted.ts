import { uint16 } from '../../../base/reader.js';
import { count } from '../../../base/text.js';
import { declaredLength, HEADER_BYTES, MARKER_BYTES, typeAt } from '../../../bgp/header.js';
import type { FromText } from '../../../flowspec/from-text.js';
import type { Piece } from './pieces.js';
import type { Reported } from './reported.js';

/** Octets that were found in a text, and how they are read. */
export interface Pasted extends Piece {
  readonly line: number;
  /** The first line of its dump, which may have had other messages before it. */
  readonly dumpLine?: number;
  /** Whether other readings fit the same bytes. */
  readonly hasRivals?: boolean;
  /** Set for a NOTIFICATION that was put together from the log's words and its data. */
  readonly reported?: Reported;
  /** For a message from a dump of whole packets. */
  readonly ends?: readonly [from: string, to: string];
}

/** The start of a message, with its lengths lowered to what is there. */
function closedOff(start: Buffer): Buffer {
  const bytes = Buffer.from(start);
  bytes.writeUInt16BE(bytes.length, MARKER_BYTES);
  const lengthAt = HEADER_BYTES + 2 + uint16(bytes, HEADER_BYTES);
  if (typeAt(bytes, 0) === 'UPDATE' && lengthAt + 2 <= bytes.length)
    bytes.writeUInt16BE(Math.min(uint16(bytes, lengthAt), bytes.length - lengthAt - 2), lengthAt);
  return bytes;
}

function extentOf({ reading, bytes, reported }: Pasted): string {
  const [shown, stated] =
    reading === 'message'
      ? [bytes.length, declaredLength(bytes, 0)]
      : [bytes.length - HEADER_BYTES - 2, reported?.octets];
  return stated && stated > shown
    ? `${count(shown, 'octet')} of ${stated} are there`
    : 'the last attribute is not all there';
}

/** For any reading but NLRI and communities. */
export function messageIn(pasted: Pasted): { bytes: Buffer; text: FromText } {
  const { reading, bytes, line, isCut, reported } = pasted;
  const isPiece = reading === 'attributes' || reading === 'mp-reach' || reading === 'mp-unreach';
  return {
    bytes: isCut && reading === 'message' ? closedOff(bytes) : bytes,
    text: { line, isPiece, isReported: reported !== undefined, cut: isCut ? extentOf(pasted) : undefined },
  };
}
