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
  'analysis',
  'queries',
  'filter',
  'output',
  'ui',
  'cli',
  'index.ts',
];
const layerOf = (path) => path.split('/')[0].replace(/^(sources|model|diagnosis)$/, 'analysis');

const imports = readdirSync(projectPath('src'), { recursive: true })
  .filter((file) => /\.tsx?$/.test(file))
  .flatMap((file) =>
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

test('only the UI is imported on demand, since the bundler makes all that such a module needs slower to reach', () => {
  const onDemand = imports.filter(({ how }) => /^(await|return) /.test(how));
  expect(onDemand.map(({ target }) => target).sort()).toEqual(['./show-ui.js']);
});

test('only the UI knows Ink and React, and nothing from net to analysis does I/O', () => {
  expect(imports.filter(({ file, target }) => /^(ink|react)$/.test(target) && layerOf(file) !== 'ui')).toEqual([]);
  expect(
    imports.filter(
      ({ file, target }) =>
        /^node:(fs|child_process|stream)/.test(target) && LAYERS.slice(3, 11).includes(layerOf(file)),
    ),
  ).toEqual([]);
});
