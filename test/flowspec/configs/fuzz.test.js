import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { projectPath } from '../../support/analyse.js';
import { birdConfiguration, exabgpConfiguration, gobgpScript } from './random-configs.js';
import { listingOf } from './read.js';

const fixture = (name) => readFileSync(projectPath(`fixtures/${name}`), 'utf8');
const bird = birdConfiguration(4, 1);
const exabgp = exabgpConfiguration(6, 1);

const TEXTS = [
  ['exabgp', [exabgp.flow, ...exabgp.commands].join('\n')],
  ['gobgp', gobgpScript(4, 1)],
  ['gobgp', fixture('current/gobgp/3.10-offset.json')],
  ['bird', [bird.definitions, ...bird.flow4, ...bird.flow6].join('\n')],
  ['junos', fixture('cases/text/junos-set.txt')],
  [
    'junos',
    `routing-options { rib inet6.0 { flow { route r { match { source { prefix ::/64; prefix-offset 8; } port [ 1 2-3 ]; }
      then { routing-instance target:1:2; rate-limit 1m; redirect 192.0.2.1; mark 5; } } } } }`,
  ],
  [
    'fastnetmon',
    '{"source_prefix":"192.0.2.1/32","ports":[1],"protocols":["tcp"],"tcp_flags":["syn"],"action_type":"rate-limit","action":{"rate":1}}',
  ],
];
const PIECES = [
  ...'{ } [ ] ( ) ; , " \' # /* \\ & ! : / . - 0 null true route match then constructor __proto__ 1e999 ::'.split(' '),
  '9'.repeat(30),
  '\n',
  ' ',
  '',
];

test.each(TEXTS)('damaged %s text gives rules and problems, and never throws', (notation, text) => {
  expect(listingOf(text).rules.length).toBeGreaterThan(0);
  const tokens = text.match(/\w+|\W/g);
  const edits = fc.array(fc.tuple(fc.nat(tokens.length), fc.nat(2), fc.constantFrom(...PIECES)), { maxLength: 4 });
  fc.assert(
    fc.property(fc.noBias(edits), (changes) => {
      const damaged = [...tokens];
      for (const [at, removed, piece] of changes) damaged.splice(at, removed, piece);
      const lines = damaged.join('').split('\n').length;
      const { rules = [], problems = [] } = listingOf(damaged.join(''), notation) ?? {};
      for (const { line } of [...problems, ...rules.map(({ rule }) => rule.written)])
        expect(line >= 1 && line <= lines).toBe(true);
    }),
    { seed: 8955, numRuns: Number(process.env.FUZZ_RUNS ?? 100) },
  );
});
