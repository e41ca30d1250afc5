import { EventEmitter } from 'node:events';
import type { Terminal } from './terminal.js';

/** Terminals that know this mode show the whole change at once; the others ignore it. */
const BEGIN_UPDATE = '\x1b[?2026h';
const END_UPDATE = '\x1b[?2026l';

/**
 * Stands in for stdout. It takes each whole frame from Ink, and writes only the lines that changed.
 * By itself Ink 6.8 clears the screen before each frame of full height, and that flickers.
 */
export class Painter extends EventEmitter {
  private shown: readonly string[] = [];

  constructor(private readonly terminal: Pick<Terminal, 'write'>) {
    super();
  }

  get columns(): number {
    return process.stdout.columns || 80;
  }

  /** After a resize, nothing on the screen can be relied on. */
  forget(): void {
    this.shown = [];
  }

  write(frame: string): boolean {
    const lines = frame.split('\n');
    const changes = lines
      .map((line, row) => (line === this.shown[row] ? '' : `\x1b[${row + 1};1H\x1b[2K${line}`))
      .join('');
    this.shown = lines;
    if (changes) this.terminal.write(BEGIN_UPDATE + changes + END_UPDATE);
    return true;
  }
}
