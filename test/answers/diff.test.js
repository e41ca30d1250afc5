import { expect, test } from 'vitest';
import { DEMO, fileOf, flowspect, labCapture } from '../support/analyse.js';
import { announce, DISCARD, dport, dst, length, mark, nlri, proto, rate, redirect } from '../support/flowspec.js';
import { session } from '../support/packets.js';

const host = (number, ...more) => nlri(dst(`203.0.113.${number}/32`), more);
const changes = async (...words) =>
  (await flowspect(['diff', '--json', ...words], { status: [0, 1], stderr: /^(flowspect: [AB]: .*\n)+$/ })).json.map(
    ({ change, text }) => `${change} ${text}`,
  );

test('each kind of difference, between the two sides of a reflector', async () => {
  const a = session().a(
    announce(host(1), [rate(5), mark(1)]),
    announce(host(2), [redirect(1, 1)]),
    announce(host(3, dport(80, 81))),
    announce([host(4, proto(6), dport(80)), host(4, proto(17)), host(5)]),
  );
  const b = session({}, {}, { a: '192.0.2.2', b: '192.0.2.3' })
    .a(
      announce(host(1), [mark(1), rate(5)]),
      announce(host(2), [redirect(1, 2)]),
      announce(host(3, dport('>=80', '&<=81'))),
      announce([host(4, proto(6), dport(443)), host(4, proto(17)), host(6)]),
    )
    .close();
  expect(await changes(fileOf(a), fileOf(b))).toEqual([
    'actions dst 203.0.113.2/32',
    'encoding dst 203.0.113.3/32 dport 80,81',
    'match dst 203.0.113.4/32 proto tcp dport 80',
    'removed dst 203.0.113.5/32',
    'added dst 203.0.113.6/32',
  ]);
  expect(await flowspect(['diff', fileOf(a), fileOf(b)])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('as it last stood'),
  });
  expect(await changes(fileOf(a), fileOf(b), '-Y', 'flowspec.dport == 443')).toEqual([
    'match dst 203.0.113.4/32 proto tcp dport 80',
  ]);
});

test('equal tables exit with 0', async () => {
  const both = labCapture('exabgp-to-frr.pcapng');
  expect(await flowspect(['diff', both, both])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('no differences'),
  });
});

test.each([[[]], [['--a-from', '192.0.2.1', '--b-from', '192.0.2.2']]])(
  'FRR rewrote the redirect next hops: %j',
  async (options) => {
    const differences = (
      await flowspect(['diff', '--json', labCapture('exabgp-to-frr.pcapng'), ...options], {
        status: [0, 1],
        stderr: /^(flowspect: [AB]: .*\n)+$/,
      })
    ).json;
    expect(differences.map(({ change, a, b }) => [change, a.actions[0].address, b.actions[0].address])).toEqual([
      ['actions', '192.0.2.66', '192.0.2.2'],
      ['actions', '192.0.2.67', '192.0.2.2'],
    ]);
  },
);

test('two moments, and two sessions, of one capture', async () => {
  expect(await changes(DEMO, '--a-at-frame', '20', '--b-at-frame', '31')).toEqual([
    'actions dst 203.0.113.10/32 proto udp sport 53 length >=512',
  ]);
  expect(await changes(DEMO, '--a-session', '1', '--b-session', '2', '-Y', 'flowspec.dst == 203.0.113.10')).toEqual([
    'encoding proto udp dst 203.0.113.10/32 sport 123',
  ]);
});

test('it asks rather than guess which tables are meant', async () => {
  const elsewhere = fileOf(session({}, {}, { a: '192.0.2.7' }).a(announce(host(1), [DISCARD])));
  expect(await flowspect(['diff', labCapture('exabgp-to-frr.pcapng'), elsewhere])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--a-from'),
  });
  expect(await flowspect(['diff', DEMO, '--a-session', '9'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no session'),
  });
});

test('among rules for one destination, the most alike are paired', async () => {
  const a = session().a(announce([host(1, proto(6), dport(80)), host(1, proto(17), length(100))]));
  const b = session().a(announce(host(1, proto(17), length(200))));
  expect(await changes(fileOf(a), fileOf(b))).toEqual([
    'match dst 203.0.113.1/32 proto udp length 100',
    'removed dst 203.0.113.1/32 proto tcp dport 80',
  ]);
});

test('a rule that one side holds twice is no difference', async () => {
  const a = session().a(announce(host(1)));
  a.recording
    .conversation({ aPort: 40001 })
    .establish()
    .a(announce(host(1)));
  expect(await changes(fileOf(a), fileOf(session().a(announce(host(1)))))).toEqual([]);
});

test('the same numbers in another format are another redirect target', async () => {
  const redirecting = (community) => fileOf(session().a(announce(host(1), [community])));
  expect(await changes(redirecting('8008 fde8 00000064'), redirecting('8208 0000fde8 0064'))).toEqual([
    'actions dst 203.0.113.1/32',
  ]);
});
