import { UserError } from './errors.js';
import { load } from './package.js';
import { grouped } from './text.js';

const MEGABYTE = 1 << 20;
/** The share of the heap that analysis may fill; that, where each rule will be decoded and kept; and what an answer may. */
export const HEAP_SHARE = { analysis: 0.6, beforeDecodingAll: 0.12, answer: 0.75 } as const;

let limit: number | undefined;
/** Garbage counts as used, so a full collection decides. The next one waits until the heap has grown again. */
let collectFrom = 0;

/** V8's own figure includes the young generation, which holds nothing for long. */
function heapLimit(): number {
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const given = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  limit ??= Number(given) * MEGABYTE || 0.9 * load('node:v8').getHeapStatistics().heap_size_limit;
  return limit;
}

/** `process.memoryUsage` would also ask the kernel, which takes several times as long. */
const heapUsed = (): number => load('node:v8').getHeapStatistics().used_heap_size;

/** Whether live objects fill this share of what the heap may grow to. V8 ends a process that runs out. */
export function isHeapFull(share: number): boolean {
  if (heapUsed() < Math.max(collectFrom, share * (limit ?? heapLimit()))) return false;
  load('node:v8').setFlagsFromString('--expose-gc');
  load('node:vm').runInNewContext('gc()');
  const live = heapUsed();
  collectFrom = live + heapLimit() / 16;
  return live >= share * heapLimit();
}

export function memoryAdvice(): string {
  const megabytes = Math.round(heapLimit() / MEGABYTE);
  return `Node's heap of ${grouped(megabytes)} MB is nearly full; raise it with NODE_OPTIONS=--max-old-space-size=${4 * megabytes}`;
}

let calls = 0;

/** For each item of a loop that builds something as large as the tables. */
export function ensureRoom(): void {
  if (++calls % 2048 === 0 && isHeapFull(HEAP_SHARE.answer))
    throw new UserError(`${memoryAdvice()} (capture.memory-limit)`);
}
