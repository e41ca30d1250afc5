import { hexDigits } from '../base/text.js';

export function asciiOf(byte: number): string {
  return byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.';
}

/** Offset, sixteen octets and ASCII, as Wireshark prints them; `decode` reads this form back. */
export function hexDump(bytes: Buffer): string[] {
  const lines: string[] = [];
  for (let offset = 0; offset < bytes.length; offset += 16) {
    const row = [...bytes.subarray(offset, offset + 16)];
    lines.push(
      `${hexDigits(offset, 4)}  ${row
        .map((byte) => hexDigits(byte, 2))
        .join(' ')
        .padEnd(47)}   ${row.map(asciiOf).join('')}`,
    );
  }
  return lines;
}
