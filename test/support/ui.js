import { stripVTControlCharacters } from 'node:util';
import { render } from 'ink-testing-library';
import { createElement } from 'react';
import { onTestFinished } from 'vitest';
import { openInput } from '../../src/answers/input.ts';
import { readAll } from '../../src/answers/read.ts';
import { Analyser } from '../../src/diagnosis/analyser.ts';
import { App } from '../../src/ui/app.tsx';
import { Capture } from '../../src/ui/capture.ts';
import { Controller } from '../../src/ui/controller.ts';
import { KeyDecoder } from '../../src/ui/key-decoder.ts';
import { Store } from '../../src/ui/store.ts';

/** The UI without a terminal. It is drawn only when a test looks at the screen. Without `bytes` it waits for a live capture. */
export async function openUi(bytes, source = {}, palette = 'colour') {
  const capture = new Capture(
    { name: 'test.pcap', history: Number.POSITIVE_INFINITY, ...source },
    (options, listener) => new Analyser(options, listener),
  );
  const done = { copied: [], quits: 0, saved: [], mouse: [] };
  const effects = {
    copy: (text) => done.copied.push(text),
    quit: () => done.quits++,
    save: (...what) => done.saved.push(what),
    takeMouse: (isTaken) => done.mouse.push(isTaken),
  };
  const store = new Store(capture, effects, { palette });
  const controller = new Controller(store);
  const ink = render(null);
  // The testing library's terminal is always 100 columns wide.
  Object.defineProperty(ink.stdout, 'columns', { get: () => store.size.width });
  onTestFinished(() => ink.unmount());
  const ui = {
    capture,
    store,
    controller,
    ink,
    done,
    get view() {
      return controller.view;
    },
    get title() {
      return controller.view.constructor.title;
    },
    styled() {
      ink.rerender(createElement(App, { controller }));
      return ink.lastFrame();
    },
    text: () => stripVTControlCharacters(ui.styled()),
    lines: () => ui.text().split('\n'),
    frame: () => capture.store.frame(store.cursor.event),
    /** The hex digits that are shown in reverse video. */
    litBytes: () =>
      ui
        .styled()
        .split('\n')
        .filter((line) => /^ 00\w0 /.test(stripVTControlCharacters(line)))
        .flatMap((line) => line.split('\x1b[7m')[1]?.split('\x1b')[0] ?? [])
        .join(' ')
        .replace(/\s+/g, ' '),
    settle() {
      capture.trim();
      do controller.work();
      while (controller.isBusy);
      controller.arrange();
      return ui;
    },
    resize(size) {
      store.size = size;
      return ui.settle();
    },
    press(input) {
      for (const key of new KeyDecoder().decode(input)) {
        if (key.startsWith('Mouse')) ui.styled();
        controller.press(key);
        ui.settle();
      }
      return ui;
    },
    /** Clicks on the first place where the screen has this text. */
    click(text) {
      const lines = ui.lines();
      const row = lines.findIndex((line) => line.includes(text));
      if (row < 0) throw new Error(`"${text}" is not on the screen:\n${lines.join('\n')}`);
      return ui.press(`\x1b[<0;${lines[row].indexOf(text) + 1};${row + 1}M`);
    },
  };
  if (bytes) {
    await readAll(await openInput(bytes.pcap?.() ?? bytes, {}), capture.analyser);
    capture.isReading = false;
  }
  return ui.resize({ width: 120, height: 35 });
}
