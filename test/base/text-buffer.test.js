import fc from 'fast-check';
import { expect, test } from 'vitest';
import { phraseOf, TextBuffer } from '../../src/base/text-buffer.ts';

test('phrases give back their text, also where the buffer has to grow', () => {
  fc.assert(
    fc.property(fc.array(fc.string({ unit: 'grapheme' })), (texts) => {
      const out = new TextBuffer(4);
      for (const text of texts) out.copy(phraseOf(text));
      out.copy(out.phraseFrom(0));
      expect(out.takeText()).toBe(texts.join('').repeat(2));
    }),
  );
});

test('every octet is written in decimal, in every place', () => {
  const out = new TextBuffer(4);
  for (let octet = 0; octet < 256; octet++) {
    const octets = Buffer.of(octet, 255 - octet, octet, 255 - octet);
    out.dottedOctets(octets.readInt32BE());
    expect(out.takeText()).toBe(octets.join('.'));
  }
});

test('numbers are written as String writes them, with or without filling', () => {
  const out = new TextBuffer(4);
  const edges = [0, 9, 10, 999, 1000, 1001, 10_050, 999_999, 1_000_000, 2 ** 31 - 1, 2 ** 31, 2 ** 53 - 1];
  for (const value of [...edges, ...fc.sample(fc.nat(), 200)]) {
    out.decimal(value);
    out.padded(value, 6);
    expect(out.takeText()).toBe(`${value}${String(value).padStart(6, '0')}`);
  }
});

test('bytes that a writer still needs are not written over', () => {
  const [out, kept] = [new TextBuffer(16), []];
  for (const text of ['first', 'other']) {
    out.text(text);
    out.handOver((bytes) => kept.push(bytes) > 0);
  }
  expect(kept.map(String)).toEqual(['first', 'other']);
});
