/*
 * Bundles the command from what tsc wrote. Node takes longer to load a hundred modules one by one than
 * flowspect takes to read a small capture, and longer to load ESM than CommonJS. Ink exists only as ESM,
 * so the UI is a second bundle, which the launcher imports when it is needed.
 */
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';

const COMMAND = './dist/bin/flowspect.cjs';
const commanderPath = createRequire(import.meta.url).resolve('commander');

const common = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  packages: 'external',
  minifyWhitespace: true,
  minifySyntax: true,
  logLevel: 'warning',
};

const startUp = {
  name: 'start-up',
  setup(bundler) {
    bundler.onResolve({ filter: /^commander$/ }, () => ({ path: commanderPath }));
    // Commander needs child processes only for commands that are programs of their own, and we have none.
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ importer }) =>
      importer.startsWith(dirname(commanderPath)) ? { path: 'unused', namespace: 'empty' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'empty' }, () => ({ contents: '' }));
    bundler.onResolve({ filter: /^node:module$/ }, () => ({ path: 'module', namespace: 'launcher' }));
    bundler.onLoad({ filter: /./, namespace: 'launcher' }, () => ({
      contents: 'export const createRequire = () => launcherRequire;',
    }));
    bundler.onLoad({ filter: /show-ui\.js$/ }, () => ({
      contents: 'export const showInUi = async (...given) => (await importUi()).showInUi(...given);',
    }));
  },
};

rmSync('dist/bin', { recursive: true, force: true });
await build({
  ...common,
  entryPoints: ['dist/cli/main.js'],
  outfile: 'dist/bin/main.cjs',
  format: 'cjs',
  plugins: [startUp],
  define: { 'import.meta.url': 'bundleUrl' },
  banner: {
    js: '(require, launcherPath, importUi) => {"use strict";const launcherRequire=require,bundleUrl=require("node:url").pathToFileURL(launcherPath);',
  },
  footer: { js: `}\n/* Includes commander.\n${readFileSync(join(dirname(commanderPath), 'LICENSE'), 'utf8')}*/` },
});
await build({
  ...common,
  entryPoints: { ui: 'dist/cli/commands/show-ui.js' },
  outdir: 'dist/bin',
  format: 'esm',
  splitting: true,
});
copyFileSync('dist/cli/launcher.cjs', COMMAND);
chmodSync(COMMAND, 0o755);

// V8 compiles a function on its first call, so the cache is saved after a real run.
const runAndSave = `process.on('exit', require('${COMMAND}').saveCache)`;
execFileSync(process.execPath, ['-e', runAndSave, COMMAND, 'fixtures/demo.pcap'], { stdio: 'ignore' });
