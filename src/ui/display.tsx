import type { ReadStream } from 'node:tty';
import { type Instance, render } from 'ink';
import type { ReactElement } from 'react';
import { allowsColour } from '../output/style.js';
import { App, screenRows } from './app.js';
import { KeyDecoder } from './key-decoder.js';
import { pressKey } from './keys.js';
import { Painter } from './painter.js';
import type { UiState } from './state.js';
import { takeTerminal } from './terminal.js';

/** Background work runs in slices this long, and is drawn this often. A key is drawn at once. */
const SLICE_MILLISECONDS = 6;
const REDRAW_MILLISECONDS = { reading: 250, live: 60 };

/** Puts a UiState on the terminal and feeds it keys. */
export class Display {
  private readonly painter = new Painter(process.stdout);
  private readonly ink: Instance;
  private readonly restore: () => void;
  private isOpen = true;
  private isWorking = false;
  private lastDrawn = 0;
  private pendingDraw: NodeJS.Timeout | undefined;

  constructor(
    private readonly state: UiState,
    keyboard: ReadStream,
  ) {
    this.restore = takeTerminal(keyboard, this.onResize);
    // In debug mode Ink hands over each whole frame at once, also under CI, and leaves the cursor alone.
    const stdout = this.painter as unknown as NodeJS.WriteStream;
    this.ink = render(this.element(), {
      stdout,
      debug: true,
      exitOnCtrlC: false,
      patchConsole: false,
      isScreenReaderEnabled: false,
    });
    // Ink catches what a component throws. Left unhandled here, it ends the program like any other bug.
    void this.ink.waitUntilExit();
    const decoder = new KeyDecoder();
    keyboard.on('data', (input: string) => {
      for (const key of decoder.decode(input)) if (this.isOpen) pressKey(state, key);
      this.draw();
      this.keepWorking();
    });
    process.stdout.on('resize', this.onResize);
  }

  /** The capture has changed. */
  update(): void {
    this.state.work(SLICE_MILLISECONDS);
    const { isReading, source } = this.state.capture;
    const interval =
      (isReading && !source.waitingFor) || this.state.isBusy ? REDRAW_MILLISECONDS.reading : REDRAW_MILLISECONDS.live;
    const wait = this.lastDrawn + interval - performance.now();
    clearTimeout(this.pendingDraw);
    if (wait <= 0) this.draw();
    else if (this.isOpen) this.pendingDraw = setTimeout(() => this.draw(), wait);
    this.keepWorking();
  }

  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    clearTimeout(this.pendingDraw);
    process.stdout.off('resize', this.onResize);
    this.ink.unmount();
    this.restore();
  }

  private keepWorking(): void {
    if (this.isWorking || !this.isOpen || !this.state.isBusy) return;
    this.isWorking = true;
    setImmediate(() => {
      this.isWorking = false;
      this.update();
    });
  }

  private draw(): void {
    if (!this.isOpen) return;
    clearTimeout(this.pendingDraw);
    this.ink.rerender(this.element());
    this.lastDrawn = performance.now();
  }

  private readonly onResize = (): void => {
    this.painter.forget();
    this.draw();
  };

  private element(): ReactElement {
    const size = { width: process.stdout.columns || 80, height: process.stdout.rows || 24 };
    const rows = screenRows(this.state, size, allowsColour(process.env) ? 'colour' : 'effects');
    return <App rows={this.painter.rowsToDraw(rows)} width={size.width} />;
  }
}
