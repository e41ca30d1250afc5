/*
 * Bundles the command from what tsc wrote. Node takes longer to load a hundred modules one by one than
 * flowspect takes to read a small capture, and longer to load ESM than CommonJS. Ink exists only as ESM,
 * so the UI is a second bundle, which the launcher imports when it is needed.
 */
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { build } from 'esbuild';
import { manPage } from './dist/cli/man-page.js';
import { buildProgram } from './dist/cli/program.js';
import { asciiJson } from './dist/output/ascii.js';

const COMMAND = './dist/bin/flowspect.cjs';

const INK = /ink.build.\w+\.js$/;

const common = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  minifyWhitespace: true,
  minifySyntax: true,
  metafile: true,
  logLevel: 'warning',
};

/** A plugin that puts `contents` in the place of an import, where the importing file's path matches. */
const replacing = (imported, importer, contents) => ({
  name: `replace ${imported}`,
  setup(bundler) {
    const namespace = imported.source;
    bundler.onResolve({ filter: imported }, (use) =>
      importer.test(use.importer) ? { path: use.path, namespace } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace }, () => ({ contents }));
  },
});

/** A plugin that gives Ink our text helpers in place of three of its own. Each file in src/ui/ink/ says why. */
const inkTextHelpers = {
  name: 'Ink text helpers',
  setup(bundler) {
    bundler.onResolve({ filter: /(ansi-tokenize|widest-line|measure-text\.js)$/ }, ({ path, importer }) =>
      /ink.build/.test(importer) ? { path: resolve(`dist/ui/ink/${basename(path, '.js')}.js`) } : undefined,
    );
  },
};

/** The licences of the packages that went into the bundles. */
function licences(...bundles) {
  const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = new Set(inputs.flatMap((input) => input.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []));
  return Array.from(folders, (folder) => {
    const { name, version, license, author } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    const files = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
    const texts = files.map((file) => readFileSync(`${folder}/${file}`, 'utf8'));
    return `${name} ${version} (${license})\n\n${texts.join('\n') || `By ${author?.name ?? author}\n`}`;
  }).join('\n\n');
}

rmSync('dist/bin', { recursive: true, force: true });
const command = await build({
  ...common,
  entryPoints: ['dist/cli/main.js'],
  outfile: 'dist/bin/main.cjs',
  format: 'cjs',
  plugins: [
    // Commander needs child processes only for commands that are programs of their own, and we have none.
    replacing(/^node:child_process$/, /commander.lib/, ''),
    replacing(/^node:module$/, /./, 'export const createRequire = () => launcherRequire;'),
    replacing(
      /show-ui\.js$/,
      /./,
      'export const showInUi = async (...given) => (await importUi()).showInUi(...given);',
    ),
  ],
  define: { 'import.meta.url': 'bundleUrl' },
  // The global `Buffer` is a getter, which each use would call.
  banner: {
    js: '(require, launcherPath, importUi) => {"use strict";const {Buffer}=globalThis,launcherRequire=require,bundleUrl=require("node:url").pathToFileURL(launcherPath);',
  },
  footer: { js: '}' },
});
const ui = await build({
  ...common,
  entryPoints: ['dist/cli/commands/show-ui.js'],
  outfile: 'dist/bin/ui.js',
  format: 'esm',
  // With DEV=true in the environment, Ink would look for React's developer tools and for its own package.json.
  plugins: [
    replacing(/^\.\/utils\.js$/, INK, 'export const isDev = () => false;'),
    replacing(/^\.\/devtools\.js$/, INK, ''),
    inkTextHelpers,
  ],
  define: { 'process.env.NODE_ENV': '"production"' },
  // For the CommonJS packages in it.
  banner: { js: 'const require=(await import("node:module")).createRequire(import.meta.url);' },
});
// esbuild leaves regular expressions as they are. One character beyond ASCII doubles the source's size in memory.
writeFileSync('dist/bin/main.cjs', asciiJson(readFileSync('dist/bin/main.cjs', 'utf8')));
writeFileSync('dist/bin/LICENCES.txt', licences(command, ui));
writeFileSync('dist/flowspect.1', manPage(buildProgram(), JSON.parse(readFileSync('package.json', 'utf8')).version));
copyFileSync('dist/cli/launcher.cjs', COMMAND);
chmodSync(COMMAND, 0o755);

// V8 compiles a function on its first call, so the cache is saved after a real run.
const runAndSave = `process.on('exit', require('${COMMAND}').saveCache)`;
execFileSync(process.execPath, ['-e', runAndSave, COMMAND, 'show', 'fixtures/demo.pcap'], { stdio: 'ignore' });
