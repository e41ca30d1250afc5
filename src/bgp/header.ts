import { type Finding, finding } from '../base/finding.js';
import { int32, uint16 } from '../base/reader.js';

export const MARKER_BYTES = 16;
export const MARKER = Buffer.alloc(MARKER_BYTES, 0xff);
export const HEADER_BYTES = 19;
export const CLASSIC_MAX_BYTES = 4096;

export const MESSAGE_TYPES = ['UNKNOWN', 'OPEN', 'UPDATE', 'NOTIFICATION', 'KEEPALIVE', 'ROUTE-REFRESH'] as const;
export type MessageType = (typeof MESSAGE_TYPES)[number];

/** RFC 4271 s6.1; RFC 8654 s4 lifts the maximum for all but OPEN and KEEPALIVE. */
const LENGTHS: Readonly<Record<MessageType, readonly [number, number]>> = {
  UNKNOWN: [HEADER_BYTES, 0xffff],
  OPEN: [29, CLASSIC_MAX_BYTES],
  UPDATE: [23, 0xffff],
  NOTIFICATION: [21, 0xffff],
  KEEPALIVE: [HEADER_BYTES, HEADER_BYTES],
  'ROUTE-REFRESH': [23, 0xffff],
};

export function hasMarker(bytes: Uint8Array, at: number): boolean {
  return (int32(bytes, at) & int32(bytes, at + 4) & int32(bytes, at + 8) & int32(bytes, at + 12)) === -1;
}

/** Whether the bytes from `at` on are a marker, as far as they go. */
export function startsLikeMarker(bytes: Uint8Array, at: number): boolean {
  if (at + MARKER_BYTES <= bytes.length) return hasMarker(bytes, at);
  return bytes.subarray(at).every((octet) => octet === 0xff);
}

export const declaredLength = (bytes: Uint8Array, at: number): number => uint16(bytes, at + MARKER_BYTES);
export const typeAt = (bytes: Uint8Array, at: number): MessageType => MESSAGE_TYPES[bytes[at + 18]] ?? 'UNKNOWN';

/** By type code, which is found sooner than a name. */
const LENGTHS_BY_CODE = MESSAGE_TYPES.map((type) => LENGTHS[type]);

/** Whether the header at `at` declares a length that its type allows. */
export function lengthSuitsType(bytes: Uint8Array, at: number): boolean {
  const length = declaredLength(bytes, at);
  const range = LENGTHS_BY_CODE[bytes[at + 18]] ?? LENGTHS.UNKNOWN;
  return length >= range[0] && length <= range[1];
}

/** Whether a sound header starts at `at`. */
export function isHeader(bytes: Uint8Array, at: number): boolean {
  const type = typeAt(bytes, at);
  return hasMarker(bytes, at) && type !== 'UNKNOWN' && lengthSuitsType(bytes, at);
}

/** Sent only where both ends offered dynamic capabilities. It is not decoded. */
const CAPABILITY_MESSAGE = 6;

export function headerError(
  bytes: Buffer,
  {
    extendedMessages,
    dynamicCapabilities,
  }: { readonly extendedMessages?: boolean; readonly dynamicCapabilities?: boolean },
): Finding | undefined {
  if (!hasMarker(bytes, 0)) {
    const marker = bytes.toString('hex', 0, MARKER_BYTES);
    return finding('message.bad-marker', `the marker is ${marker}, not all ones`, { offset: 0, length: MARKER_BYTES });
  }
  const length = declaredLength(bytes, 0);
  const type = typeAt(bytes, 0);
  let cause: string;
  if (!lengthSuitsType(bytes, 0)) {
    const [least, most] = LENGTHS[type];
    cause = length < least ? `is under the ${least} that ${type} needs` : `is over the ${most} that ${type} allows`;
  } else if (length > CLASSIC_MAX_BYTES && extendedMessages === false) {
    cause = `is over ${CLASSIC_MAX_BYTES}, and the receiver did not offer extended messages`;
  } else if (length !== bytes.length) {
    cause = 'runs over the next message';
  } else if (type === 'UNKNOWN' && !(dynamicCapabilities && bytes[18] === CAPABILITY_MESSAGE)) {
    return finding('message.bad-type', `message type ${bytes[18]} is not defined`, { offset: 18, length: 1 });
  } else {
    return undefined;
  }
  return finding('message.bad-length', `length ${length} ${cause}`, { offset: MARKER_BYTES, length: 2 });
}
