import { expect, test } from 'vitest';
import { RuleError } from '../../../src/flowspec/draft.ts';
import { actionsText } from '../../../src/flowspec/notation/action-text.ts';
import { exporterNamed } from '../../../src/flowspec/notation/export.ts';
import { componentText } from '../../../src/flowspec/notation/rule-text.ts';
import { decodeMessage } from '../../../src/index.ts';
import { casePath, flowspect } from '../../support/analyse.js';
import { sampleRules } from '../../support/random-rules.js';
import { listingOf } from './read.js';

const ruleOf = (text) => listingOf(text, 'flowspect').rules[0].rule;

/** The text with its comment, or the reason why there is none. */
function exported(name, rule) {
  const { opening = '', write, closing = '' } = exporterNamed(name);
  try {
    const { lines, caveat } = write(rule, 1);
    return { text: [opening, ...lines, closing].join('\n').trim(), caveat };
  } catch (error) {
    if (!(error instanceof RuleError)) throw error;
    return { refusal: error.message };
  }
}

const meaningOf = ({ family, rd, components, actions }) => ({
  family: family.name,
  rd,
  match: components.map((each) =>
    each.form === 'terms' ? `${each.kind.name} ${each.list.values}` : componentText(each),
  ),
  actions: actions.map((action) => actionsText([action])).sort(),
});

const RULES = sampleRules(400, 'ipv4', 'ipv6', 'ipv4', 'ipv6', 'vpnv4', 'vpnv6').map((update) => {
  const [{ family, text, actions }] = decodeMessage(update).rules;
  return ruleOf(`${family} ${text} => ${actionsText(actions)}`);
});

test.each([
  ['exabgp', 200],
  ['gobgp', 100],
  ['bird', 150],
  ['junos-config', 40],
])('what is exported as %s reads back with the same meaning', (name, least) => {
  const written = RULES.map((rule) => ({ rule, ...exported(name, rule) })).filter(({ text }) => text);
  expect(written.length).toBeGreaterThan(least);
  for (const { rule, text } of written) {
    const { rules, problems, kind } = listingOf(text);
    expect([kind, problems, rules.map((each) => meaningOf(each.rule))], text).toEqual([
      'configuration',
      [],
      [meaningOf(rule)],
    ]);
  }
});

test('junos-config writes set commands, under a name that only the match decides', () => {
  const match = 'dst 2001:db8::/32 proto icmpv6 icmp-type 128 length 100-200,300 fragment any(is-fragment)';
  const { text } = exported('junos-config', ruleOf(`${match} => rate 10 Gbit/s, sample`));
  const [name] = /rule-\w+/.exec(text);
  expect(text.replaceAll(`set routing-options rib inet6.0 flow route ${name} `, '').split('\n')).toEqual([
    'match destination 2001:db8::/32',
    'match protocol 58',
    'match icmp6-type 128',
    'match packet-length 100-200',
    'match packet-length 300',
    'match fragment is-fragment',
    'then rate-limit 10000000000',
    'then sample',
  ]);
  expect(exported('junos-config', ruleOf(`${match} => discard`)).text).toContain(name);
  expect(exported('junos-config', ruleOf(`${match} dscp 1 => discard`)).text).not.toContain(name);
});

test.each([
  ['junos-config', 'port 1 dport 2 => discard', 'refusal', 'port together with'],
  ['junos-config', 'tcp-flags all(syn,ack) => discard', 'refusal', 'TCP flags'],
  ['junos-config', 'port 1 => rate 5 packets/s', 'refusal', 'packets'],
  ['bird', 'ipv6 flow-label 70000 => discard', 'caveat', 'BIRD 2.0.12 sends only the low 16 bits'],
  ['bird', 'src ::1234:5678:9a00:0/65-104 => discard', 'caveat', 'BIRD 2.0.12 sends another prefix'],
  ['gobgp', 'src ::1234:5678:9a00:0/64-104 => discard', 'refusal', 'GoBGP 3.10'],
  ['exabgp', 'src ::1234:5678:9a00:0/64-104 => discard', 'refusal', 'ExaBGP 4.2.21 and 5.0.13'],
])('%s for %s has a %s', (name, text, kind, words) => {
  expect(exported(name, ruleOf(text))[kind]).toContain(words);
});

test('a redirect to a four-octet AS is exported for ExaBGP, with the version that refuses it', async () => {
  const { stdout, stderr } = await flowspect(['rules', casePath('routers/export-as4.pcap'), '--as', 'exabgp']);
  expect(stdout).toContain('redirect 65536:100;');
  expect(stderr).toContain('ExaBGP 4.2.21 refuses');
});
