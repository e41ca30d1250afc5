/*
 * Bundles the command from what tsc wrote. Node takes longer to load a hundred modules one by one than
 * flowspect takes to read a small capture, and longer to load ESM than CommonJS. Ink exists only as ESM,
 * so the UI is a second bundle, which the first imports when it is needed.
 */
import { chmodSync } from 'node:fs';
import { build } from 'esbuild';

const common = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  packages: 'external',
  minifyWhitespace: true,
  minifySyntax: true,
  logLevel: 'warning',
};

const separateUi = {
  name: 'separate-ui',
  setup: (bundler) => bundler.onResolve({ filter: /show-ui\.js$/ }, () => ({ path: './ui.js', external: true })),
};

await build({
  ...common,
  entryPoints: ['dist/cli/main.js'],
  outfile: 'dist/bin/flowspect.cjs',
  format: 'cjs',
  plugins: [separateUi],
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: '"use strict";const bundleUrl=require("node:url").pathToFileURL(__filename);' },
});
await build({
  ...common,
  entryPoints: { ui: 'dist/cli/commands/show-ui.js' },
  outdir: 'dist/bin',
  format: 'esm',
  splitting: true,
});
chmodSync('dist/bin/flowspect.cjs', 0o755);
