/* `npm run docs` rewrites what is out of date. Read the difference before keeping it. */
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { compileFilter } from '../../src/filter/compile.ts';
import { COMMAND, projectPath } from '../support/analyse.js';
import { GENERATED } from './tables.js';

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(projectPath('docs'), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(projectPath(page), 'utf8');

function outputOf(line) {
  const script = `flowspect() { "$NODE" "$COMMAND" "$@"; }; exec 2>&1; ${line}`;
  const env = { PATH: process.env.PATH, NODE: process.execPath, COMMAND };
  return spawnSync('sh', ['-c', script], { cwd: projectPath(''), env, encoding: 'utf8' }).stdout.trimEnd();
}

test.each(PAGES)('%s has the current tables and output', async (page) => {
  const fresh = read(page)
    .replace(/(<!-- generated: (\S+) -->)[\s\S]*?(<!-- end -->)/g, (_, start, name, end) =>
      [start, GENERATED[name](), end].join('\n\n'),
    )
    .replace(/(```console\n\$ (.*)\n)[\s\S]*?```/g, (_, start, line) => `${start}${outputOf(line)}\n\`\`\``);
  await expect(fresh).toMatchFileSnapshot(projectPath(page));
});

test('every link leads to a page and a heading', () => {
  const links = PAGES.flatMap((page) =>
    Array.from(read(page).matchAll(/\]\(([^)#]+)(?:#([^)]+))?\)/g), ([, file, anchor]) => ({
      target: join(dirname(page), file),
      anchor,
    })),
  );
  const anchorsOf = (page) =>
    Array.from(read(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replaceAll(' ', '-')
        .replace(/['.,?]/g, ''),
    );
  expect(links.length).toBeGreaterThan(PAGES.length);
  expect(
    links.filter(
      ({ target, anchor }) => !existsSync(projectPath(target)) || (anchor && !anchorsOf(target).includes(anchor)),
    ),
  ).toEqual([]);
});

test('the example filters compile', () => {
  const examples = /```\n([\s\S]*?)\n```/.exec(read('docs/reference/filters.md'))[1].split('\n');
  for (const example of examples) expect(compileFilter(example)).toBeTypeOf('function');
});

test('the library example runs', () => {
  const example = /```js\n([\s\S]*?)```/.exec(read('docs/reference/json.md'))[1];
  expect(
    execFileSync(process.execPath, ['--input-type=module', '-e', example], { cwd: projectPath(''), encoding: 'utf8' }),
  ).toBe(
    '44 nlri.out-of-order\ndst 192.0.2.0/24 proto tcp port 25\nKEEPALIVE\n080118c00002038106\n4 0\ndst 203.0.113.10/32 proto udp sport 123\nremoved\n1\n',
  );
});
