import { afiOf, type FamilyKey, safiOf } from './family.js';
import { HEADER_BYTES, MARKER_BYTES, MESSAGE_TYPES, type MessageType } from './header.js';
import { ATTRIBUTE, FLAG } from './update/attribute-kinds.js';

/* Puts BGP messages together from their parts (RFC 4271 s4, RFC 4760 s3). */

const NOTHING = Buffer.alloc(0);

export const twoOctets = (value: number): Buffer => Buffer.of(value >> 8, value);
export const fourOctets = (value: number): Buffer => Buffer.of(value >>> 24, value >>> 16, value >>> 8, value);

export function messageOf(type: MessageType, ...body: Buffer[]): Buffer {
  const length = body.reduce((sum, part) => sum + part.length, HEADER_BYTES);
  return Buffer.concat([
    Buffer.alloc(MARKER_BYTES, 0xff),
    twoOctets(length),
    Buffer.of(MESSAGE_TYPES.indexOf(type)),
    ...body,
  ]);
}

export function updateAround(attributes: Buffer, nlri: Buffer = NOTHING): Buffer {
  return messageOf('UPDATE', twoOctets(0), twoOctets(attributes.length), attributes, nlri);
}

export function attributeOf(flags: number, type: number, ...parts: Buffer[]): Buffer {
  const value = Buffer.concat(parts);
  const head =
    value.length > 0xff ? [flags | FLAG.extendedLength, type, ...twoOctets(value.length)] : [flags, type, value.length];
  return Buffer.concat([Buffer.from(head), value]);
}

export function reachOf(family: FamilyKey, nlri: Buffer, nextHop: Buffer = NOTHING): Buffer {
  const head = Buffer.of(...twoOctets(afiOf(family)), safiOf(family), nextHop.length);
  return attributeOf(FLAG.optional, ATTRIBUTE.mpReach, head, nextHop, Buffer.of(0), nlri);
}
