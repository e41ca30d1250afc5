const CONVERT = 'convert it with: editcap -F pcapng FILE out.pcapng';
const OPENBMP = 'save the BMP messages without the OpenBMP headers, or point the router at flowspect --bmp-listen';
const unpack = (command: string): string => `read it with: ${command} FILE | flowspect -`;

/** Leading bytes in hex, the format's name, and the way in. */
const SIGNATURES: readonly (readonly [string, string, string])[] = [
  ['04224d18', 'compressed with lz4', unpack('lz4 -dc')],
  ['1f8b', 'compressed with gzip twice', unpack('gzip -dc')],
  ['504b0304', 'a zip archive', unpack('unzip -p')],
  ['736e6f6f70000000', 'a snoop capture', CONVERT],
  ['474d4255', 'a Network Monitor capture', CONVERT],
  ['58435000', 'a NetXray or Sniffer capture', CONVERT],
  ['7f766572', 'an OmniPeek capture', CONVERT],
  ['4f424d50', 'BMP in OpenBMP framing, which flowspect does not read', OPENBMP],
  ['563a20312e', 'an OpenBMP message with text headers, which flowspect does not read', OPENBMP],
  ['ffffffffffffffffffffffffffffffff', 'raw BGP messages', 'read it with: od -An -v -tx1 FILE | flowspect decode'],
];

export function isText(head: Buffer): boolean {
  const byteOrderMark = /^(fffe|feff|efbbbf)/.test(head.toString('hex', 0, 3));
  const isWide =
    head.length > 3 &&
    [0, 1].some((odd) => head.subarray(0, 64).every((byte, at) => (at % 2 === odd) === (byte === 0)));
  // Pagers leave backspaces and escape sequences, and telnet a NUL at the end of a line.
  const isLineEnd = (at: number): boolean => head[at - 1] === 13 || head[at + 1] === 13 || head[at + 1] === 10;
  return (
    byteOrderMark ||
    isWide ||
    head.every(
      (byte, at) =>
        (byte === 0 && isLineEnd(at)) || (byte >= 0x20 && byte !== 0x7f) || (byte >= 7 && byte <= 13) || byte === 0x1b,
    )
  );
}

/** Says what a file is that is neither pcap nor pcapng, and how to read it. */
export function describeOtherFormat(head: Buffer): string {
  const hex = head.toString('hex', 0, 16);
  const known = SIGNATURES.find(([signature]) => hex.startsWith(signature));
  if (known) return `is ${known[1]}; ${known[2]}`;
  if (head.toString('latin1', 257, 262) === 'ustar') return `is a tar archive; ${unpack('tar -xOf')}`;
  if (isText(head)) {
    return "is text, not a capture; for a log or hex use: flowspect decode -r FILE; a router's listing is for flowspect diff";
  }
  return `is not a pcap or pcapng capture, a BMP stream or an MRT file: it starts with ${head.toString('hex', 0, 8)}`;
}
