import { load } from '../base/package.js';

/** V8's flags change between versions, so these are set only where they were measured: Node 20, 22 and 24. */
const MEASURED_ON = /^(11\.3|12\.4|13\.6)\./;

const FLAGS = [
  // Nearly all that a message allocates dies with it. A young generation that stays small stays in the processor's cache.
  '--semi-space-growth-factor=1',
  // With so little alive, waking helper threads takes longer than the collection.
  '--no-parallel-scavenge',
  // Deep inlining costs more compile time than a run of seconds wins back.
  '--max-inlined-bytecode-size-cumulative=300',
];

let isTuned = !MEASURED_ON.test(process.versions.v8);

export function tuneEngine(): void {
  if (isTuned) return;
  isTuned = true;
  for (const flag of FLAGS) load('node:v8').setFlagsFromString(flag);
}
