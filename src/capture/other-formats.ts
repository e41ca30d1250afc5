const CONVERT = 'convert it with: editcap -F pcapng FILE out.pcapng';
const unpack = (command: string): string => `read it with: ${command} FILE | flowspect -`;

/** Leading bytes in hex, the format's name, and the way in. */
const SIGNATURES: readonly (readonly [string, string, string])[] = [
  ['28b52ffd', 'compressed with zstd', unpack('zstd -dc')],
  ['fd377a585a00', 'compressed with xz', unpack('xz -dc')],
  ['425a68', 'compressed with bzip2', unpack('bzip2 -dc')],
  ['04224d18', 'compressed with lz4', unpack('lz4 -dc')],
  ['1f8b', 'compressed with gzip twice', unpack('gzip -dc')],
  ['504b0304', 'a zip archive', unpack('unzip -p')],
  ['736e6f6f70000000', 'a snoop capture', CONVERT],
  ['474d4255', 'a Network Monitor capture', CONVERT],
  ['58435000', 'a NetXray or Sniffer capture', CONVERT],
  ['7f766572', 'an OmniPeek capture', CONVERT],
  ['ffffffffffffffffffffffffffffffff', 'raw BGP messages', 'read it with: od -An -v -tx1 FILE | flowspect decode'],
];

/** RFC 6396 s4: TABLE_DUMP, TABLE_DUMP_V2, BGP4MP and BGP4MP_ET. */
const MRT_TYPES = [12, 13, 16, 17];

function isText(head: Buffer): boolean {
  const byteOrderMark = /^(fffe|feff|efbbbf)/.test(head.toString('hex', 0, 3));
  return byteOrderMark || head.every((byte) => (byte >= 0x20 && byte !== 0x7f) || (byte >= 9 && byte <= 13));
}

/** Says what a file is that is neither pcap nor pcapng, and how to read it. */
export function describeOtherFormat(head: Buffer): string {
  const hex = head.toString('hex', 0, 16);
  const known = SIGNATURES.find(([signature]) => hex.startsWith(signature));
  if (known) return `is ${known[1]}; ${known[2]}`;
  if (head.toString('latin1', 257, 262) === 'ustar') return `is a tar archive; ${unpack('tar -xOf')}`;
  if (head.length >= 12 && MRT_TYPES.includes(head.readUInt16BE(4)) && head.readUInt16BE(6) < 16) {
    return 'is an MRT dump, not a packet capture; read it with: bgpdump FILE';
  }
  if (isText(head)) {
    return 'is text, not a capture; for BGP messages in hex use: flowspect decode < FILE; for a hex dump of frames: text2pcap FILE out.pcapng';
  }
  return `is not a pcap or pcapng capture: it starts with ${head.toString('hex', 0, 8)}`;
}
