import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeText } from '../../../src/sources/text/encodings.ts';
import { parsePastedHex as parse } from '../../../src/sources/text/paste/pasted-hex.ts';

const parsePastedHex = (text) => parse(text).bytes;

const chunks = (text, size) => text.match(new RegExp(`.{1,${size}}`, 'g'));
const ascii = (hex) =>
  Buffer.from(hex, 'hex')
    .toString('latin1')
    .replace(/[^ -~]/g, '.');
const offset = (row, digits) => (16 * row).toString(16).padStart(digits, '0');
const dump = (line) => (hex) => chunks(hex, 32).map(line).join('\n');

const FORMS = {
  plain: (hex) => hex,
  'upper case with 0x': (hex) => `0x${hex.toUpperCase()}`,
  spaces: (hex) => chunks(hex, 2).join(' '),
  colons: (hex) => chunks(hex, 2).join(':'),
  'a C array': (hex) =>
    chunks(hex, 2)
      .map((octet) => `0x${Number.parseInt(octet, 16).toString(16)}`)
      .join(', '),
  'an escaped string': (hex) =>
    chunks(hex, 2)
      .map((octet) => `\\x${octet}`)
      .join(''),
  'groups of four, CRLF': (hex) =>
    chunks(hex, 32)
      .map((line) => chunks(line, 4).join(' '))
      .join('\r\n'),
  'wrapped in mid-octet': (hex) => chunks(hex, 31).join('\n'),
  Wireshark: dump((line, row) => `${offset(row, 4)}   ${chunks(line, 2).join(' ').padEnd(47)}   ${ascii(line)}`),
  'Wireshark without text': dump((line, row) => `${offset(row, 4)}   ${chunks(line, 2).join(' ')}`),
  'hexdump -C': (hex) =>
    `${dump(
      (line, row) =>
        `${offset(row, 8)}  ${chunks(line, 16)
          .map((half) => chunks(half, 2).join(' '))
          .join('  ')
          .padEnd(48)}  |${ascii(line)}|`,
    )(hex)}\n${(hex.length / 2).toString(16).padStart(8, '0')}`,
  'seven-digit offsets': dump((line, row) => `${offset(row, 7)} ${chunks(line, 2).join(' ')}`),
  xxd: dump((line, row) => `${offset(row, 8)}: ${chunks(line, 4).join(' ').padEnd(39)}  ${ascii(line)}`),
  'tcpdump -X': dump((line, row) => `\t0x${offset(row, 4)}:  ${chunks(line, 4).join(' ').padEnd(39)}  ${ascii(line)}`),
};

// Bytes that spell hex digits and spaces make the text column look like more bytes.
const octet = fc.oneof(fc.integer({ min: 0, max: 255 }), fc.constantFrom(...Buffer.from('0123abcdef |')));

test.each(Object.keys(FORMS))('%s', (form) => {
  fc.assert(
    fc.property(fc.array(octet, { minLength: 3, maxLength: 60, size: 'max' }), (octets) => {
      const hex = `ffff${Buffer.from(octets).toString('hex')}`;
      expect(parsePastedHex(FORMS[form](hex)).toString('hex')).toBe(hex);
    }),
  );
});

test('groups of four that start with zeros are bytes, not offsets', () => {
  expect(parsePastedHex('0000 0007 900f 0003 0001 85').toString('hex')).toBe('00000007900f0003000185');
});

test.each(['0601200a000010 06 01 20 0a 00 00 11', '060120c0 00 02 01', '0b0118: c00002 038106', '0120 cb 00 71 0a'])(
  'the first group of %j is bytes too',
  (text) => {
    expect(parsePastedHex(text).toString('hex')).toBe(text.replace(/[ :]/g, ''));
  },
);

test('one line from the middle of a dump loses its offset', () => {
  for (const line of ['0030   0b 01 18', '0x0030:  0b01 18'])
    expect(parsePastedHex(line).toString('hex')).toBe('0b0118');
});

test('the lines that hexdump folds into a star are put back', () => {
  const text = `00000000  ${'ff '.repeat(16)} |................|\n*\n00000020  01 |.|\n00000021`;
  expect(parsePastedHex(text).toString('hex')).toBe(`${'ff'.repeat(32)}01`);
});

test.each([
  Buffer.from('\ufeff0b 01\r\n'),
  Buffer.from('\ufeff0b 01\r\n', 'utf16le'),
  Buffer.from('\ufeff0b 01\r\n', 'utf16le').swap16(),
  Buffer.from('0b 01', 'utf16le'),
  Buffer.from('0b\u00a001'),
])('encodings and marks: %#', (saved) => {
  expect(parsePastedHex(decodeText(saved)).toString('hex')).toBe('0b01');
});

test.each([
  ['0b 01 1g', /"g" at line 1, column 8/],
  ['0b 01\n18 с0', /U\+0441\) at line 2, column 4/],
  ['0b 1 18', /odd number of hex digits \(1\) in the group at line 1, column 4/],
  ['0b011', /odd number/],
  ['0b \x1b[31m', /"\\x1b" at line 1, column 4/],
  [`0000  ${'ff '.repeat(16)}\n0020  01`, /line 2 has offset 0020 where 0010 is due/],
  ['0000  ff fO ff  ...', /"O" at line 1, column 11/],
  [' \n', /no hex given/],
])('%j is refused with its position', (text, message) => {
  expect(() => parsePastedHex(text)).toThrow(message);
});
