import { count } from '../base/text.js';

const FIRST_AFTER_MILLISECONDS = 500;
const EVERY_MILLISECONDS = 100;
const BAR_CELLS = 24;

/** A progress bar on standard error, if that is a terminal and the read is a long one. */
class ProgressBar {
  private due = performance.now() + FIRST_AFTER_MILLISECONDS;
  private visible = false;

  update(share: number | undefined, frames: number): void {
    if (share === undefined || !process.stderr.isTTY || performance.now() < this.due) return;
    this.due = performance.now() + EVERY_MILLISECONDS;
    const bar = '█'.repeat(Math.round(share * BAR_CELLS)).padEnd(BAR_CELLS, '░');
    process.stderr.write(`\r${bar} ${Math.floor(share * 100)}%  ${count(frames, 'frame')}\x1b[K`);
    this.visible = true;
  }

  clear(): void {
    if (this.visible) process.stderr.write('\r\x1b[K');
    this.visible = false;
  }
}

/** There is one terminal, so there is one bar. Whatever else writes to that terminal clears it first. */
export const progressBar = new ProgressBar();
