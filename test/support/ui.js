import { Analyser } from '../../src/diagnosis/analyser.ts';
import { renderLine } from '../../src/output/style.ts';
import { Capture } from '../../src/ui/capture.ts';
import { KeyDecoder } from '../../src/ui/key-decoder.ts';
import { pressKey } from '../../src/ui/keys.ts';
import { screenLines } from '../../src/ui/screen.ts';
import { UiState } from '../../src/ui/state.ts';
import { feed } from './analyse.js';

/** The UI without a terminal. With `bytes` absent, it is waiting for a live capture. */
export async function openUi(bytes, source = {}) {
  const capture = new Capture(
    { name: 'test.pcap', history: Number.POSITIVE_INFINITY, ...source },
    (options, listener) => new Analyser(options, listener),
  );
  const done = { copied: [], quits: 0, saved: [], mouse: [] };
  const state = new UiState(capture, {
    copy: (text) => done.copied.push(text),
    quit: () => done.quits++,
    save: (...what) => done.saved.push(what),
    takeMouse: (isTaken) => done.mouse.push(isTaken),
  });
  const ui = {
    capture,
    state,
    done,
    size: { width: 120, height: 40 },
    lines: () => screenLines(state, ui.size),
    text: () =>
      ui
        .lines()
        .map((line) => renderLine(line, 'none'))
        .join('\n'),
    frame: () => capture.store.frame(state.cursor.event),
    settle() {
      capture.trim();
      do state.work(100);
      while (state.isBusy);
      ui.lines();
      return ui;
    },
    press(input) {
      for (const key of new KeyDecoder().decode(input)) {
        pressKey(state, key);
        ui.settle();
      }
      return ui;
    },
  };
  if (bytes) {
    await feed(capture.analyser, bytes);
    capture.isReading = false;
  }
  return ui.settle();
}
