import { writeFileSync } from 'node:fs';
import { load } from '../../base/package.js';

const NICENESS = -15;

/**
 * Lets a back end run ahead of the analysis: frames can wait in its queue, but not in the kernel's ring.
 * The process must lead a session of its own.
 */
export function raisePriority(pid: number): void {
  try {
    load('node:os').setPriority(pid, NICENESS);
    // Linux shares the processors between sessions first, so a process's own niceness may count for nothing: sched(7).
    if (process.platform === 'linux') writeFileSync(`/proc/${pid}/autogroup`, `${NICENESS}`, { flag: 'r+' });
  } catch {
    // Not permitted, or no such scheduler: the capture works all the same.
  }
}
