import { load } from './package.js';
import { grouped } from './text.js';

const MEGABYTE = 1 << 20;
/** The share of the heap that analysis may fill, that an answer may, and that a view may add. */
export const HEAP_SHARE = { analysis: 0.6, answer: 0.75, view: 0.1 } as const;
/** About what an answer takes for each rule, by what it keeps of all at once. */
export const ANSWER_BYTES = { sorted: 200, decoded: 2000 } as const;

let limit: number | undefined;

/** V8's own figure includes the young generation, which holds nothing for long. */
function heapLimit(): number {
  if (limit !== undefined) return limit;
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const given = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  limit = Number(given) * MEGABYTE || 0.9 * load('node:v8').getHeapStatistics().heap_size_limit;
  return limit;
}

/** `process.memoryUsage` would also ask the kernel, which takes several times as long. */
const heapUsed = (): number => load('node:v8').getHeapStatistics().used_heap_size;

export function memoryAdvice(): string {
  const megabytes = Math.round(heapLimit() / MEGABYTE);
  return `Node's heap of ${grouped(megabytes)} MB is nearly full; raise it with NODE_OPTIONS=--max-old-space-size=${4 * megabytes}`;
}

/** How many items of this size a view may hold at once, beyond the answer that it shows. */
export const itemsThatFit = (bytesEach: number): number => Math.floor((HEAP_SHARE.view * heapLimit()) / bytesEach);

/** A share of the heap for one piece of work, since V8 ends a process that fills it all. */
export class HeapBudget {
  /** Garbage counts as used, so a full collection decides. The next one waits until the heap has grown again. */
  private collectFrom = 0;

  constructor(private readonly share: number) {}

  /** Whether the heap is still within the share, with `reserved` bytes counted as used. */
  allows(reserved = 0): boolean {
    const most = this.share * heapLimit();
    if (heapUsed() + reserved < Math.max(this.collectFrom, most)) return true;
    load('node:v8').setFlagsFromString('--expose-gc');
    load('node:vm').runInNewContext('gc()');
    const needed = heapUsed() + reserved;
    this.collectFrom = needed + heapLimit() / 16;
    return needed < most;
  }
}
