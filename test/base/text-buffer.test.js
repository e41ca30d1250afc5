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
