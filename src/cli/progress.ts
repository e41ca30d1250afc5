import { count } from '../base/text.js';

const FIRST_AFTER_SECONDS = 0.5;
const EVERY_SECONDS = 0.1;
const BAR_CELLS = 24;

/** A progress bar on standard error, if that is a terminal and the read is a long one. */
class ProgressBar {
  private due = process.uptime() + FIRST_AFTER_SECONDS;
  private visible = false;

  update(share: number | undefined, frames: number): void {
    if (share === undefined || process.uptime() < this.due || !process.stderr.isTTY) return;
    this.due = process.uptime() + EVERY_SECONDS;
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
