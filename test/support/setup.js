import fc from 'fast-check';

// Seeded, so that a failure repeats. `npm run fuzz` raises the number of runs; FUZZ_SEED tries other inputs.
fc.configureGlobal({ seed: Number(process.env.FUZZ_SEED ?? 8955), numRuns: 150 });
