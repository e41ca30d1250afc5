import { EventEmitter } from 'node:events';

/** Terminals that know this mode show the whole change at once; the others ignore it. */
const BEGIN_UPDATE = '\x1b[?2026h';
const END_UPDATE = '\x1b[?2026l';

/**
 * Takes Ink's frames in place of stdout and writes only the lines that changed, each at its own row.
 * Ink 6.8 by itself clears the screen for a frame of full height, and its incremental mode drifts by a line.
 */
export class Painter extends EventEmitter {
  private shown: readonly string[] = [];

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

  write(frame: string): boolean {
    if (frame === '') return true;
    const lines = frame.split('\n');
    const changes = lines
      .map((line, row) => (line === this.shown[row] ? '' : `\x1b[${row + 1};1H\x1b[2K${line}`))
      .join('');
    this.shown = lines;
    return changes === '' || this.terminal.write(BEGIN_UPDATE + changes + END_UPDATE);
  }
}
