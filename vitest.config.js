import { defineConfig } from 'vitest/config';

/** These fill the heap, or drive a real terminal or a browser. `npm run test:slow` runs them. */
const SLOW = ['test/cli/memory.test.js', 'test/ui/terminal.test.js', 'test/output/page.test.js'];

export default defineConfig(({ mode }) => ({
  test: {
    include: mode === 'slow' ? SLOW : ['test/**/*.test.js'],
    exclude: mode === 'slow' ? [] : SLOW,
    setupFiles: ['test/support/setup.js'],
    testTimeout: 60_000,
    isolate: false,
    maxWorkers: '100%',
    coverage: { include: ['src/**/*.{ts,tsx}'], reporter: ['text-summary', 'html'] },
  },
}));
