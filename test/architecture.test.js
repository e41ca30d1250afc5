import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { projectPath } from './support/analyse.js';

const LAYERS = [
  'base',
  'structures',
  'capture',
  'net',
  'tcp',
  'bgp',
  'flowspec',
  'sources',
  'model',
  'diagnosis',
  'filter',
  'answers',
  'output',
  'ui',
  'cli',
  'index.ts',
];
const layerOf = (path) => path.split('/')[0];

const files = readdirSync(projectPath('src'), { recursive: true }).filter((file) => /\.c?tsx?$/.test(file));
const imports = files.flatMap((file) =>
  Array.from(
    readFileSync(projectPath(`src/${file}`), 'utf8').matchAll(/(from |(?:\w+ )?import\()'([^']+)'/g),
    ([, how, target]) => ({ file, how, target }),
  ),
);

test('a layer imports only the layers before it', () => {
  const local = imports.filter(({ target }) => target.startsWith('.'));
  expect(local.length).toBeGreaterThan(100);
  expect(
    local.filter(
      ({ file, target }) => LAYERS.indexOf(layerOf(join(dirname(file), target))) > LAYERS.indexOf(layerOf(file)),
    ),
  ).toEqual([]);
});

test('every file is in a layer, and no folder has over 22', () => {
  expect(files.filter((file) => !LAYERS.includes(layerOf(file)))).toEqual([]);
  expect(
    [...new Set(files.map(dirname))].filter((folder) => files.filter((file) => dirname(file) === folder).length > 22),
  ).toEqual([]);
});

test('no files import each other in a circle, types included', () => {
  const stem = (path) => path.replace(/\.\w+$/, '');
  let edges = imports
    .filter(({ target }) => target.startsWith('.'))
    .map(({ file, target }) => [stem(file), stem(join(dirname(file), target))]);
  for (let before = Number.POSITIVE_INFINITY; edges.length < before; ) {
    before = edges.length;
    const [importers, imported] = [0, 1].map((end) => new Set(edges.map((edge) => edge[end])));
    edges = edges.filter(([from, to]) => importers.has(to) && imported.has(from));
  }
  expect(edges).toEqual([]);
});

test('only the UI is imported on demand, since the bundler makes all that such a module needs slower to reach', () => {
  const onDemand = imports.filter(({ how }) => /^(await|return) /.test(how));
  expect(onDemand.map(({ target }) => target).sort()).toEqual(['./show-ui.js']);
});

test('only the UI knows Ink and React, and nothing from net to output does I/O', () => {
  expect(imports.filter(({ file, target }) => /^(ink|react)$/.test(target) && layerOf(file) !== 'ui')).toEqual([]);
  expect(
    imports.filter(
      ({ file, target }) =>
        /^node:(fs|child_process|stream)/.test(target) &&
        LAYERS.slice(LAYERS.indexOf('net'), LAYERS.indexOf('ui')).includes(layerOf(file)),
    ),
  ).toEqual([]);
});

test('the command, the UI and the library render answers, and assemble none', () => {
  const parts =
    /answers\/(snapshot|acceptance|caveats|diff\/differences|match\/(matcher|near-misses)|report\/(outages|coverage))\.js$/;
  const users = files.filter((file) => ['cli', 'ui', 'index.ts'].includes(layerOf(file)));
  const sources = users.map((file) => [file, readFileSync(projectPath(`src/${file}`), 'utf8')]);
  const valueImports = sources.flatMap(([file, text]) =>
    Array.from(text.matchAll(/^import (?!type )[^;]*?'([^']+)';/gm), ([, target]) => ({ file, target })),
  );
  expect(valueImports.filter(({ target }) => target.includes('answers/')).length).toBeGreaterThan(10);
  expect(valueImports.filter(({ target }) => parts.test(target))).toEqual([]);
  const readsTables = /\.ribs\b|\.lastTables\b|history\??\.rules\b|\.isHeldAt\(|\.isComplete\(/;
  expect(sources.filter(([, text]) => readsTables.test(text)).map(([file]) => file)).toEqual([]);
});

test('there is one read loop, and the heap is guarded in two places', () => {
  const having = (pattern) => files.filter((file) => pattern.test(readFileSync(projectPath(`src/${file}`), 'utf8')));
  expect(having(/analyser\.drain\(/)).toEqual(['answers/read.ts']);
  expect(having(/new HeapBudget\(/).sort()).toEqual(['answers/work.ts', 'diagnosis/heap-guard.ts']);
});
