import type { ReadStream } from 'node:tty';
import { type Instance, render } from 'ink';
import { uptime } from '../base/time.js';
import { App } from './app.js';
import type { Controller } from './controller.js';
import { KeyDecoder } from './key-decoder.js';
import { Painter } from './painter.js';
import { type Terminal, takeTerminal } from './terminal.js';

/** How often background work and new events are drawn. A key is drawn at once. */
const REDRAW_MILLISECONDS = { busy: 250, live: 100 };

/** Puts the UI on the terminal, feeds it keys, and decides when it is drawn. */
export class Display {
  private readonly terminal: Terminal;
  private readonly painter: Painter;
  private readonly ink: Instance;
  private isOpen = true;
  private isWorking = false;
  private lastDrawn = 0;
  private pendingDraw: NodeJS.Timeout | undefined;

  constructor(
    private readonly controller: Controller,
    keyboard: ReadStream,
  ) {
    this.terminal = takeTerminal(keyboard, this.onResize);
    this.painter = new Painter(this.terminal);
    this.onResize();
    // In debug mode Ink hands over each whole frame at once, also under CI, and leaves the cursor alone.
    const stdout = this.painter as unknown as NodeJS.WriteStream;
    this.ink = render(<App controller={controller} />, {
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
      for (const key of decoder.decode(input)) if (this.isOpen) controller.press(key);
      this.draw();
      this.keepWorking();
    });
    process.stdout.on('resize', this.onResize);
  }

  /** The capture has changed. */
  update(): void {
    const { controller } = this;
    if (!this.isOpen) return;
    controller.work();
    const { isReading, source } = controller.store.capture;
    const isBusy = (isReading && !source.waitingFor) || controller.isBusy;
    const wait = this.lastDrawn + REDRAW_MILLISECONDS[isBusy ? 'busy' : 'live'] - uptime();
    clearTimeout(this.pendingDraw);
    this.pendingDraw = setTimeout(() => this.draw(), wait);
    if (wait <= 0) this.draw();
    this.keepWorking();
  }

  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    clearTimeout(this.pendingDraw);
    process.stdout.off('resize', this.onResize);
    this.terminal.restore();
    this.ink.unmount();
  }

  private keepWorking(): void {
    if (this.isWorking || !this.isOpen || !this.controller.isBusy) return;
    this.isWorking = true;
    setImmediate(() => {
      this.isWorking = false;
      this.update();
    });
  }

  private draw(): void {
    if (!this.isOpen) return;
    clearTimeout(this.pendingDraw);
    this.controller.arrange();
    this.controller.store.notify();
    this.lastDrawn = uptime();
  }

  private readonly onResize = (): void => {
    this.painter.forget();
    this.controller.store.size = { width: this.painter.columns, height: process.stdout.rows || 24 };
    this.draw();
  };
}
