import type { Stamp } from '../../base/time.js';
import type { Traffic } from '../../sources/traffic/traffic.js';

export interface Tally {
  readonly packets: number;
  readonly bytes: number;
  readonly samples: number;
  /** Packets that may or may not have been this rule's. */
  readonly uncertain: number;
  readonly first: Stamp;
  readonly last: Stamp;
}

const CELL = {
  packets: 0,
  bytes: 1,
  uncertain: 2,
  firstTime: 3,
  firstFrame: 4,
  lastTime: 5,
  lastFrame: 6,
  samples: 7,
} as const;
const CELLS = 8;

/** Numbered tallies in one array. As objects, each count and time would be a cache miss of its own. */
export class Tallies {
  private readonly cells: Float64Array;

  constructor(size: number) {
    this.cells = new Float64Array(CELLS * size);
  }

  add(number: number, { packets, bytes, isSample, frame, time, lastTime }: Traffic): void {
    const { cells } = this;
    const at = CELLS * number;
    const isNew = cells[at + CELL.packets] === 0;
    cells[at + CELL.packets] += packets;
    cells[at + CELL.bytes] += bytes;
    if (isSample) cells[at + CELL.samples]++;
    if (isNew || time < cells[at + CELL.firstTime]) {
      cells[at + CELL.firstTime] = time;
      cells[at + CELL.firstFrame] = frame;
    }
    if (isNew || lastTime >= cells[at + CELL.lastTime]) {
      cells[at + CELL.lastTime] = lastTime;
      cells[at + CELL.lastFrame] = frame;
    }
  }

  addUncertain(number: number, { packets }: Traffic): void {
    this.cells[CELLS * number + CELL.uncertain] += packets;
  }

  at(number: number): Tally {
    const cell = (which: number): number => this.cells[CELLS * number + which];
    return {
      packets: cell(CELL.packets),
      bytes: cell(CELL.bytes),
      samples: cell(CELL.samples),
      uncertain: cell(CELL.uncertain),
      first: { frame: cell(CELL.firstFrame), time: cell(CELL.firstTime) },
      last: { frame: cell(CELL.lastFrame), time: cell(CELL.lastTime) },
    };
  }
}
