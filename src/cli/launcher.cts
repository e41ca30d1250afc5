#!/usr/bin/env node
/* Runs the bundled command with V8's compiled code from the build, to start sooner. */
import fs = require('node:fs');
import vm = require('node:vm');

const bundlePath = `${__dirname}/main.cjs`;
const cachePath = `${__dirname}/main-${process.version}-${process.platform}-${process.arch}.cache`;

// The bundle is ASCII. Read as Latin-1, its text stays outside the heap.
const script = new vm.Script(fs.readFileSync(bundlePath, 'latin1'), {
  filename: bundlePath,
  cachedData: fs.existsSync(cachePath) ? fs.readFileSync(cachePath) : undefined,
});
script.runInThisContext()(require, __filename, () => import(`${'./ui.js'}`));

export = { saveCache: (): void => fs.writeFileSync(cachePath, script.createCachedData()) };
