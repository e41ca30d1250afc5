/* The components, drawn by Ink through ink-testing-library. */
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import stringWidth from 'string-width';
import { expect, test, vi } from 'vitest';
import { Painter } from '../../src/ui/painter.ts';
import { casePath, DEMO, labCapture } from '../support/analyse.js';
import { notification } from '../support/bgp.js';
import { announce } from '../support/flowspec.js';
import { session } from '../support/packets.js';
import { openUi } from '../support/ui.js';

const demo = () => openUi(readFileSync(DEMO));
const ESC = '\x1b';

test('the components subscribe to the store', async () => {
  const ui = await demo();
  expect(ui.text()).toContain('━ Timeline');
  ui.press('3');
  expect(ui.ink.lastFrame()).not.toContain('Findings: ');
  ui.store.notify();
  await vi.waitFor(() => expect(ui.ink.lastFrame()).toContain('Findings: '), { interval: 1 });
});

test('the bytes are beside the tree on a wide screen, and under it on a narrow one', async () => {
  const ui = await demo();
  const headings = (width, height) =>
    ui
      .resize({ width, height })
      .lines()
      .map((line) => line.match(/(?<=[─━] )(Timeline|Frame|Bytes)/g))
      .filter(Boolean);
  expect(headings(200, 50)).toEqual([['Timeline'], ['Frame', 'Bytes']]);
  expect(headings(80, 24)).toEqual([['Timeline'], ['Frame'], ['Bytes']]);
  expect(ui.press('\tz').text()).not.toMatch(/[─━] (Timeline|Bytes)/);
});

test('an error is red with colour, and marked without', async () => {
  const errorRow = async (palette) =>
    (await openUi(readFileSync(DEMO), {}, palette))
      .press('n')
      .styled()
      .split('\n')
      .find((line) => line.includes('proto udp dst'));
  expect(await errorRow('colour')).toContain('\x1b[31m');
  expect(await errorRow('effects')).toContain('✗');
  expect(await errorRow('effects')).not.toMatch(/\[3[1-8]/);
});

test('a click finds the tab, field or byte where Ink has put it', async () => {
  const ui = (await demo()).resize({ width: 160, height: 30 });
  expect(ui.click('Protocol: udp').view.detail.selected.label).toBe('Protocol: udp');
  expect(ui.view.tree.isFocused).toBe(true);
  expect(ui.click('cb 00 71').view.detail.selected.label).toBe('Prefix: 203.0.113.10/32');
  expect([ui.view.hex.isFocused, ui.view.detail.bytes[ui.view.detail.byte]]).toEqual([true, 0xcb]);
  expect(ui.click('Sessions').title).toBe('Sessions');
  expect(ui.click('session 2').view.session.id).toBe(2);
});

test.each([...'12345?'])('drawing view %s changes no state', async (key) => {
  const ui = (await openUi(readFileSync(casePath('outage.pcap')))).press(`n\\udp\r${key}`);
  const { store, view } = ui;
  // An assignment to a frozen object throws, and Ink then shows the error in place of the screen.
  for (const state of [store, store.strip, store.rows, ui.capture, view, ...view.panes, view.detail])
    Object.freeze(state);
  expect(ui.text()).toMatch(/^ 1 Timeline[\s\S]*\n q quit/);
});

test('whatever is pressed, the screen is exactly full and nothing from the wire controls it', async () => {
  const hostile = Buffer.from('\x1b[2J日本語のメッセージ'.repeat(6));
  const captures = [
    readFileSync(DEMO),
    readFileSync(labCapture('exabgp-frr-flap.pcap')),
    session()
      .a(announce('00'), notification(6, 2, hostile.length, hostile))
      .pcap(),
    undefined,
  ];
  const typed = ['/session == 2\r', '/flowspec\r', '/x', ':40\r', '\\e\r', `${ESC}[6~`, ESC];
  const keys = fc.array(fc.constantFrom(...'12345jjjkhlgGnN[]zetaf?+-<>.,\t\t\r', ...typed), { maxLength: 8 });
  const size = fc.constantFrom(
    { width: 80, height: 24 },
    { width: 60, height: 16 },
    { width: 151, height: 17 },
    { width: 20, height: 5 },
  );
  const steps = fc.array(fc.tuple(keys, size), { minLength: 4, maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...captures), steps, async (capture, chosen) => {
      const ui = await openUi(capture);
      for (const [pressed, { width, height }] of chosen) {
        ui.resize({ width, height });
        for (const key of pressed) ui.press(key);
        const lines = ui.lines();
        expect(lines).toHaveLength(height);
        expect(
          lines.filter((line) => (/[\u3000-\u9fff]/.test(line) ? stringWidth(line) : line.length) > width),
        ).toEqual([]);
        expect(lines.join('')).not.toMatch(/\p{Cc}|undefined|NaN/u);
        expect(ui.ink.lastFrame()).not.toContain('\x1b[2J');
        expect(width < 60 ? lines[0] : lines.at(-1)).toMatch(/^The terminal|^ q quit|^ Enter apply/);
      }
    }),
    { numRuns: 25, seed: 32 },
  );
});

test('the painter writes only the lines that changed, and never clears the screen', () => {
  const written = [];
  const painter = new Painter({ write: (text) => written.push(text) });
  for (const frame of ['a\nb\nc', 'a\nb\nc', 'a\n\nd']) painter.write(frame);
  painter.forget();
  painter.write('a');
  expect(written.slice(1)).toEqual([
    '\x1b[?2026h\x1b[2;1H\x1b[2K\x1b[3;1H\x1b[2Kd\x1b[?2026l',
    '\x1b[?2026h\x1b[1;1H\x1b[2Ka\x1b[?2026l',
  ]);
});
