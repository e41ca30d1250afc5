import { readFileSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { render } from 'ink-testing-library';
import { createElement } from 'react';
import { expect, test } from 'vitest';
import { App, screenRows } from '../../src/ui/app.tsx';
import { Painter } from '../../src/ui/painter.ts';
import { DEMO } from '../support/analyse.js';
import { openUi } from '../support/ui.js';

const SIZE = { width: 100, height: 30 };
const app = (state, palette) => createElement(App, { rows: screenRows(state, SIZE, palette), width: SIZE.width });

test('Ink draws every line of the screen, and draws again after a key', async () => {
  const ui = await openUi(readFileSync(DEMO));
  ui.size = SIZE;
  const { lastFrame, rerender, unmount } = render(app(ui.state, 'colour'));
  for (const keys of ['', 'nn', '2', '3', '4', '?']) {
    rerender(app(ui.press(keys).state, 'colour'));
    expect(
      stripVTControlCharacters(lastFrame())
        .split('\n')
        .map((line) => line.trimEnd()),
    ).toEqual(
      ui
        .text()
        .split('\n')
        .map((line) => line.trimEnd()),
    );
  }
  unmount();
});

test('an error is red with colour, and marked without', async () => {
  const { state } = (await openUi(readFileSync(DEMO))).press('n');
  const errorRow = (palette) =>
    render(app(state, palette))
      .lastFrame()
      .split('\n')
      .find((line) => line.includes('proto udp dst'));
  expect(errorRow('colour')).toContain('\x1b[31m');
  expect(errorRow('effects')).toContain('✗');
  expect(errorRow('effects')).not.toMatch(/\[3[1-8]/);
});

test('the painter writes only the rows that changed, and never clears the screen', () => {
  const written = [];
  const painter = new Painter({ columns: 80, write: (text) => written.push(text) });
  const draw = (...texts) => {
    const asked = painter.rowsToDraw(texts.map((text, row) => ({ row, text }))).map(({ text }) => text);
    if (asked.length > 0) painter.write(asked.map((text) => text.toUpperCase()).join('\n'));
    return asked;
  };
  draw('a', 'b', 'c');
  expect(draw('a', 'b', 'c')).toEqual([]);
  expect(draw('a', '', 'd')).toEqual(['', 'd']);
  expect(draw('d', '', 'a')).toEqual([]);
  expect(written.slice(1)).toEqual([
    '\x1b[?2026h\x1b[2;1H\x1b[2K\x1b[3;1H\x1b[2KD\x1b[?2026l',
    '\x1b[?2026h\x1b[1;1H\x1b[2KD\x1b[3;1H\x1b[2KA\x1b[?2026l',
  ]);
  painter.forget();
  expect(draw('d', '', 'a')).toEqual(['d', '', 'a']);
});
