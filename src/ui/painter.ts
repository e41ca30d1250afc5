import { EventEmitter } from 'node:events';
import type { ScreenRow } from './app.js';

/** Terminals that know this mode show the whole change at once; the others ignore it. */
const BEGIN_UPDATE = '\x1b[?2026h';
const END_UPDATE = '\x1b[?2026l';

/**
 * Stands in for stdout. Ink is given only the rows that are nowhere on the screen yet, since its time goes by
 * the cell, and each changed row is written at its own place. By itself Ink 6.8 clears the screen for a frame
 * of full height, and its incremental mode drifts by a line.
 */
export class Painter extends EventEmitter {
  private shown: string[] = [];
  /** What Ink made of each text on the screen. */
  private drawn = new Map<string, string>();
  private wanted: readonly ScreenRow[] = [];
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
    this.drawn.clear();
  }

  /** Takes the next screen, and returns the rows that the next frame written must hold. */
  rowsToDraw(rows: readonly ScreenRow[]): readonly ScreenRow[] {
    this.wanted = rows;
    this.expected = rows.filter(({ text }) => !this.drawn.has(text));
    // With nothing to draw, Ink need not write a frame, but rows may have moved.
    if (this.expected.length === 0) this.write('');
    return this.expected;
  }

  write(frame: string): boolean {
    const { drawn, shown, wanted } = this;
    const lines = frame.split('\n');
    for (const [at, { text }] of this.expected.entries()) drawn.set(text, lines[at] ?? '');
    const changes = wanted
      .filter(({ row, text }) => text !== shown[row])
      .map(({ row, text }) => `\x1b[${row + 1};1H\x1b[2K${drawn.get(text)}`)
      .join('');
    this.expected = [];
    this.shown = wanted.map(({ text }) => text);
    this.drawn = new Map(wanted.map(({ text }) => [text, drawn.get(text) ?? '']));
    return changes === '' || this.terminal.write(BEGIN_UPDATE + changes + END_UPDATE);
  }
}
