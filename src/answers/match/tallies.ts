import type { Stamp } from '../../base/time.js';

export interface Tally {
  readonly packets: number;
  readonly bytes: number;
  /** Packets that may or may not have been this rule's. */
  readonly uncertain: number;
  readonly first: Stamp;
  readonly last: Stamp;
}

const CELL = { packets: 0, bytes: 1, uncertain: 2, firstTime: 3, firstFrame: 4, lastTime: 5, lastFrame: 6 } as const;
const CELLS = 8;

/** Numbered tallies in one array. As objects, each count and time would be a cache miss of its own. */
export class Tallies {
  private readonly cells: Float64Array;

  constructor(size: number) {
    this.cells = new Float64Array(CELLS * size);
  }

  add(number: number, bytes: number, frame: number, time: number): void {
    const { cells } = this;
    const at = CELLS * number;
    const isNew = cells[at + CELL.packets]++ === 0;
    cells[at + CELL.bytes] += bytes;
    if (isNew || time < cells[at + CELL.firstTime]) {
      cells[at + CELL.firstTime] = time;
      cells[at + CELL.firstFrame] = frame;
    }
    if (isNew || time >= cells[at + CELL.lastTime]) {
      cells[at + CELL.lastTime] = time;
      cells[at + CELL.lastFrame] = frame;
    }
  }

  addUncertain(number: number): void {
    this.cells[CELLS * number + CELL.uncertain]++;
  }

  at(number: number): Tally {
    const cell = (which: number): number => this.cells[CELLS * number + which];
    return {
      packets: cell(CELL.packets),
      bytes: cell(CELL.bytes),
      uncertain: cell(CELL.uncertain),
      first: { frame: cell(CELL.firstFrame), time: cell(CELL.firstTime) },
      last: { frame: cell(CELL.lastFrame), time: cell(CELL.lastTime) },
    };
  }
}
