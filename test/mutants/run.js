/* npm run mutants [-- PART-OF-A-FILE-NAME]: plants each bug in a copy of the project, and expects a test to fail. */
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { BUGS } from './bugs.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const copy = mkdtempSync(join(tmpdir(), 'flowspect-mutants-'));
process.on('exit', () => rmSync(copy, { recursive: true }));
for (const name of readdirSync(root).filter((each) => each !== '.git')) {
  if (name === 'node_modules') symlinkSync(join(root, name), join(copy, name));
  else cpSync(join(root, name), join(copy, name), { recursive: true });
}

const passes = (...filters) =>
  spawnSync('npx', ['vitest', 'run', '--bail', '1', ...filters], { cwd: copy }).status === 0;
if (!passes()) throw new Error('the tests fail without any planted bug');

const chosen = BUGS.filter(
  ([file]) => process.argv.length < 3 || process.argv.slice(2).some((part) => file.includes(part)),
);
let survivors = 0;
for (const [file, right, wrong, likely] of chosen) {
  const path = join(copy, 'src', file);
  const text = readFileSync(path, 'utf8');
  if (!text.includes(right)) throw new Error(`${file} no longer has: ${right}`);
  writeFileSync(
    path,
    text.replace(right, () => wrong),
  );
  const survives = passes('edges', ...likely.split(' ')) && passes();
  writeFileSync(path, text);
  survivors += Number(survives);
  console.log(`${survives ? 'SURVIVED' : 'caught  '}  ${file}: ${right}`);
}
console.log(`${chosen.length - survivors} caught, ${survivors} survived`);
process.exitCode = survivors > 0 ? 1 : 0;
