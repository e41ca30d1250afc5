/*
 * Multiplicative hashing of numbers, bytes and text to 32 bits, for hash tables. It is not cryptographic. A pair is
 * hashed as `mixHash(mixHash(0, a), b)`, and `hashText('ab')` equals `hashBytes` of the bytes 61 62.
 */
import { int32 } from '../base/reader.js';
import { writeOctets } from '../base/text.js';

export function mixHash(hash: number, value: number): number {
  const mixed = Math.imul(hash ^ value, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

/** The last four octets of a run, or all of a shorter one that is not empty, as a number. */
export function lastWord(bytes: Uint8Array, start: number, end: number): number {
  if (end - start >= 4) return int32(bytes, end - 4);
  return (bytes[start] << 16) | (bytes[(start + end) >> 1] << 8) | bytes[end - 1];
}

/** Takes four octets at a time, because an iteration costs more than a read. */
export function hashBytes(bytes: Uint8Array, start: number, end: number, last = lastWord(bytes, start, end)): number {
  let hash = last;
  for (let at = start; at + 4 < end; at += 4) hash = mixHash(hash, 0) ^ int32(bytes, at);
  return mixHash(mixHash(hash, 0), end - start);
}

let textBytes = new Uint8Array(256);

/** The same as for the text's bytes, at one character an octet. */
export function hashText(text: string): number {
  if (text.length > textBytes.length) textBytes = new Uint8Array(2 * text.length);
  writeOctets(text, textBytes, 0);
  return hashBytes(textBytes, 0, text.length);
}
