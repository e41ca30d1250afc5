/* Real daemons announce rules to each other; every back end must show what the sender was configured with. */
import assert from 'node:assert/strict';
import { bird, exabgp, frr, gobgp } from './daemons.js';
import { BACKENDS, capture, FLOWSPECT, jsonLines, rulesIn } from './flowspect.js';
import { RECEIVER, SENDER, until } from './network.js';

const DISCARD = { type: 'rate-bytes', rate: 0 };
const byText = (rules) => rules.toSorted((a, b) => a[0].localeCompare(b[0]));

/** `expected` holds each rule's text and actions. */
async function watch(lab, expected, startSender) {
  const captures = await Promise.all(
    BACKENDS.map((backend) =>
      capture(lab.receiver, ['--json', '--backend', backend, '-w', lab.path(`${backend}.pcapng`)]),
    ),
  );
  await startSender();
  for (const [at, running] of captures.entries()) {
    await until(
      `${expected.length} rules from ${BACKENDS[at]}`,
      () => rulesIn(running.stdout).length >= expected.length,
      60,
    );
    assert.equal(await running.stop(at === 0 ? 'SIGINT' : 'SIGTERM'), 0);
    assert.match(running.stderr, new RegExp(`with ${BACKENDS[at]}[\\s\\S]*\\d+ frames captured`));
    assert.deepEqual(byText(rulesIn(running.stdout).map(({ text, actions }) => [text, actions])), byText(expected));
    const events = jsonLines(running.stdout);
    assert.deepEqual(
      events.flatMap(({ findings }) => findings).filter(({ severity }) => severity === 'error'),
      [],
    );

    const saved = lab.path(`${BACKENDS[at]}.pcapng`);
    assert.deepEqual(jsonLines((await lab.receiver.run([...FLOWSPECT, '--json', saved])).stdout), events);
    const tshark = await lab.receiver.run(['tshark', '-n', '-r', saved, '-Y', 'bgp', '-T', 'fields', '-e', 'bgp.type']);
    assert.equal(tshark.stdout.match(/\d/g).length, events.filter(({ event }) => event === 'message').length);
  }
}

export const CHECKS = {
  async 'BIRD to GoBGP'(lab) {
    const action = (high, low) => `{ bgp_ext_community.add((generic, ${high}, ${low})); };`;
    const flow4 = [
      `route flow4 { dst 203.0.113.0/24; proto 17; sport 123; length > 400 && < 1500; } ${action('0x80060000', '0x0')}`,
      `route flow4 { dst 203.0.113.7/32; src 198.51.100.0/25; proto 6; dport 80, 8000..8080; tcp flags 0x02/0x12; } ${action('0x80060000', '0x47c35000')}`,
      `route flow4 { dst 203.0.113.8/32; icmp type 8; icmp code 0; } ${action('0x80090000', '0xa')}`,
    ];
    const flow6 = [
      `route flow6 { dst 2001:db8::/32; src ::1234:5678:9a00:0/104 offset 64; next header 6; } ${action('0x80060000', '0x0')}`,
    ];
    await gobgp(lab, 'receiver', [SENDER]);
    const expected = [
      ['dst 203.0.113.0/24 proto udp sport 123 length >400&<1500', [DISCARD]],
      [
        'dst 203.0.113.7/32 src 198.51.100.0/25 proto tcp dport 80,8000-8080 tcp-flags all(syn)&none(ack)',
        [{ type: 'rate-bytes', rate: 100_000 }],
      ],
      ['dst 203.0.113.8/32 icmp-type 8 icmp-code 0', [{ type: 'mark', dscp: 10 }]],
      ['dst 2001:db8::/32 src ::1234:5678:9a00:0/64-104 proto tcp', [DISCARD]],
    ];
    await watch(lab, expected, () => bird(lab, 'sender', [RECEIVER], { flow4, flow6 }));
  },

  async 'GoBGP to BIRD'(lab) {
    const rules = [
      [
        'ipv4-flowspec',
        'destination 203.0.113.10/32 protocol udp source-port ==53 then discard',
        'dst 203.0.113.10/32 proto udp sport 53',
        DISCARD,
      ],
      [
        'ipv4-flowspec',
        'destination 203.0.113.0/25 destination-port >=1024&<=2048 then rate-limit 125000',
        'dst 203.0.113.0/25 dport 1024-2048',
        { type: 'rate-bytes', rate: 125_000 },
      ],
      [
        'ipv4-flowspec',
        'destination 203.0.113.12/32 dscp ==46 then redirect 64496:100',
        'dst 203.0.113.12/32 dscp 46',
        { type: 'redirect-vrf', target: '64496:100' },
      ],
      [
        'ipv6-flowspec',
        'destination 2001:db8:5::/48 label ==1000 then action sample-terminal',
        'dst 2001:db8:5::/48 flow-label 1000',
        { type: 'traffic-action', sample: true, terminal: true },
      ],
    ];
    await bird(lab, 'receiver', [SENDER]);
    await watch(
      lab,
      rules.map(([, , text, action]) => [text, [action]]),
      async () => {
        const { command } = await gobgp(lab, 'sender', [RECEIVER]);
        for (const [family, rule] of rules)
          assert.equal((await command('global', 'rib', '-a', family, 'add', 'match', ...rule.split(' '))).status, 0);
      },
    );
  },

  async 'ExaBGP to FRR'(lab) {
    const rules = [
      [
        ['destination 203.0.113.1/32', 'protocol udp', 'source-port =11211'],
        'discard',
        'dst 203.0.113.1/32 proto udp sport 11211',
        DISCARD,
      ],
      [
        ['destination 203.0.113.2/32', 'protocol tcp', 'tcp-flags syn'],
        'rate-limit 9600',
        'dst 203.0.113.2/32 proto tcp tcp-flags any(syn)',
        { type: 'rate-bytes', rate: 9600 },
      ],
      [
        ['destination 203.0.113.3/32'],
        'redirect 192.0.2.66',
        'dst 203.0.113.3/32',
        { type: 'redirect-ip', address: '192.0.2.66', copy: false },
      ],
      [
        ['destination 2001:db8:9::/48', 'next-header tcp'],
        'mark 12',
        'dst 2001:db8:9::/48 proto tcp',
        { type: 'mark', dscp: 12 },
      ],
    ];
    await frr(lab, [SENDER]);
    await watch(
      lab,
      rules.map(([, , text, action]) => [text, [action]]),
      () => exabgp(lab, rules),
    );
  },
};
