import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { communitiesOf } from '../../../src/flowspec/wire/encoder.ts';
import { casePath, flowspect, projectPath } from '../../support/analyse.js';
import { listingOf, read } from './read.js';

/* Configurations against what the real programs sent for them. */

const current = (name) => projectPath(`fixtures/current/${name}`);

const WRAPPERS = {
  GoBGP: (words, prefix, version) => `gobgp global rib add -a flow${version} match destination ${prefix} ${words}`,
  ExaBGP: (words, prefix) =>
    `flow { route r { match { destination ${prefix}; ${words.replace('|', '; } then { ')}; } } }`,
  BIRD: (words, prefix, version) =>
    `route flow${version} { dst ${prefix}; ${words}; } { bgp_ext_community.add((generic, 0x80060000, 0)); };`,
};
/** Version 4.2.21 refuses these. Later ones take them. */
const TAKEN_LATER = /redirect (4200000001|\[)/;

const ORIGINATED = readFileSync(projectPath('fixtures/routers/originators.tsv'), 'utf8')
  .trim()
  .split('\n')
  .slice(1)
  .map((row) => row.split('\t'))
  .filter(([speaker, words]) => !(speaker.startsWith('ExaBGP') && TAKEN_LATER.test(words)));

test.each(ORIGINATED)('%s: %s', (speaker, words, sent) => {
  const [version, prefix, octets] = words.startsWith('6:') ? [6, '2001::/16', 5] : [4, '10.0.0.0/8', 3];
  const { rules, problems } = listingOf(WRAPPERS[speaker.split(' ')[0]](words.replace(/^6:/, ''), prefix, version));
  if (sent.startsWith('REFUSED')) return expect([rules.length, problems.length]).toEqual([0, 1]);
  const [, nlri, communities] = /^(\w+) ec=(\S+)/.exec(sent);
  const [{ rule }] = rules;
  // We write a flow label in four octets, no AS in a rate, and an IPv6 target with the code point of RFC 8956.
  expect(rule.hex.slice(2 + 2 * octets).replace('0da1000000', '0d81')).toBe(nlri);
  expect(Buffer.concat(communitiesOf(rule)).toString('hex')).toBe(
    communities
      .replace('8006fde9', '80060000')
      .replace('-', /attr25=800b(\w+)/.exec(sent)?.[1].replace(/^/, '000d') ?? ''),
  );
});

test.each([
  ['exabgp-5.0.13', 20],
  ['bird-3.3.2', 13],
])('the configuration of %s holds what it sent', async (name, rules) => {
  const [configuration, capture] = [current(`${name}/rules.conf`), current(`${name}/sent.pcap`)];
  expect(listingOf(readFileSync(configuration, 'utf8'))).toMatchObject({ rules: { length: rules }, problems: [] });
  const { json, status } = await flowspect(['diff', configuration, capture, '--json'], { stderr: /^/ });
  expect([json, status]).toEqual([[], 0]);
});

test('OpenBGPD is named as a notation that is not read', async () => {
  const { status, stderr } = await flowspect(['rules', current('openbgpd-9.2/rules.conf')]);
  expect([status, stderr]).toEqual([2, expect.stringContaining('does not read OpenBGPD')]);
});

test('the rules that GoBGP 3.10 misread are problems in its JSON, and not the rules that were sent', () => {
  expect(read(readFileSync(current('gobgp/3.10-offset.json'), 'utf8'))).toEqual([
    ...Array(2).fill(expect.stringMatching(/^line 1: GoBGP could not parse/)),
    'dst 2001:db8:2::/48 proto udp => discard',
  ]);
});

test.each(['junos-set.txt', 'gobgp-commands.txt', 'exabgp-api.json'])('%s has the rule of own.txt', async (name) => {
  const { json } = await flowspect(['diff', casePath('text/own.txt'), casePath(`text/${name}`), '--json'], {
    stderr: /^/,
  });
  expect(json).toEqual([]);
});
