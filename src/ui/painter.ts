import { EventEmitter } from 'node:events';
import type { ScreenRow } from './app.js';

/** Terminals that know this mode show the whole change at once; the others ignore it. */
const BEGIN_UPDATE = '\x1b[?2026h';
const END_UPDATE = '\x1b[?2026l';

/**
 * Stands in for stdout. Ink is given only the rows that changed, since its time goes by the cell, and each
 * is written at its own place. By itself Ink 6.8 clears the screen for a frame of full height, and its
 * incremental mode drifts by a line.
 */
export class Painter extends EventEmitter {
  private shown: string[] = [];
  private expected: readonly ScreenRow[] = [];

  constructor(private readonly terminal: Pick<NodeJS.WriteStream, 'columns' | 'write'>) {
    super();
  }

  get columns(): number {
    return this.terminal.columns;
  }

  /** After a resize nothing on the screen can be relied on. */
  forget(): void {
    this.shown = [];
  }

  /** The rows that differ from the screen. The next frame written must hold just these. */
  changesIn(rows: readonly ScreenRow[]): readonly ScreenRow[] {
    this.expected = rows.filter(({ row, text }) => text !== this.shown[row]);
    return this.expected;
  }

  write(frame: string): boolean {
    const lines = frame.split('\n');
    const changes = this.expected.map(({ row }, at) => `\x1b[${row + 1};1H\x1b[2K${lines[at] ?? ''}`).join('');
    for (const { row, text } of this.expected) this.shown[row] = text;
    this.expected = [];
    return changes === '' || this.terminal.write(BEGIN_UPDATE + changes + END_UPDATE);
  }
}
