import { isUtf8 } from 'node:buffer';
import { UserError } from '../../base/errors.js';

/** Text as editors and shells save it: UTF-8, UTF-16, UTF-32 or Latin-1, with or without a byte-order mark. */
export function decodeText(bytes: Buffer): string {
  const [first, second] = bytes;
  const isWide = (at: number): boolean =>
    bytes.length % 4 === 0 && bytes.length > 0 && bytes[at] === 0 && bytes[at + 1] === 0;
  if (isWide(0) || isWide(2)) return fromUtf32(isWide(0) ? Buffer.from(bytes).swap32() : bytes);
  const bigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  const littleEndian = (first === 0xff && second === 0xfe) || (first > 0 && second === 0);
  if (!bigEndian && !littleEndian) return narrowText(bytes);
  if (bytes.length % 2 === 1) throw new UserError('the input looks like UTF-16 but has an odd number of bytes');
  return (bigEndian ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
}

function fromUtf32(littleEndian: Buffer): string {
  const utf16 = Buffer.allocUnsafe(littleEndian.length);
  let end = 0;
  for (let at = 0; at < littleEndian.length; at += 4) {
    const point = littleEndian.readUInt32LE(at);
    if (point > 0xffff && point <= 0x10ffff) end += utf16.write(String.fromCodePoint(point), end, 'utf16le');
    else end = utf16.writeUInt16LE(point > 0xffff ? 0xfffd : point, end);
  }
  return utf16.toString('utf16le', 0, end);
}

/** A program that wraps by bytes, such as fold, can break a line inside a character. */
function narrowText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  const latin = bytes.toString('latin1');
  const mended = Buffer.from(latin.replace(/(\r?\n)([\x80-\xbf]+)/g, '$2$1'), 'latin1');
  return isUtf8(mended) ? mended.toString() : latin;
}
