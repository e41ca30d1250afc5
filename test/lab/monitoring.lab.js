/* Real routers report to the BMP listener, of an IPv6 peer with a four-octet AS and ADD-PATH. */
import assert from 'node:assert/strict';
import { frr, gobgp } from './daemons.js';
import { capture, FLOWSPECT, jsonLines, rulesIn } from './flowspect.js';
import { LINK, until } from './network.js';

const [PEER, ROUTER] = ['2001:db8::1', '2001:db8::2'];
const PEER_AS = 4_200_000_001;
const PORT = 11019;
const RULES = [
  ['ipv4-flowspec', 'destination 203.0.113.10/32 protocol udp source-port ==53 then discard'],
  ['ipv4-flowspec', 'destination 203.0.113.0/25 destination-port >=1024&<=2048 then rate-limit 125000'],
  ['ipv4-flowspec', 'destination 203.0.113.0/24 protocol tcp then mark 10'],
];

/** FRR takes no path ids in Flowspec, and GoBGP garbles the rules of an AFI whose unicast has them. */
function withAddPath({ neighbors }, pattern = /flowspec/) {
  neighbors[0]['afi-safis'].push({ config: { 'afi-safi-name': 'ipv6-unicast' } });
  for (const family of neighbors[0]['afi-safis'].filter(({ config }) => pattern.test(config['afi-safi-name'])))
    family['add-paths'] = { config: { receive: true, 'send-max': 2 } };
}

/** Each of `views` must hold what the capture of the BGP session does. */
async function monitor(lab, views, addPathFamilies, startRouter) {
  lab.sender.ip('address', 'add', `${PEER}/64`, 'dev', LINK, 'nodad');
  lab.receiver.ip('address', 'add', `${ROUTER}/64`, 'dev', LINK, 'nodad');
  const [feed, link] = [lab.path('feed.pcapng'), lab.path('link.pcapng')];
  const station = lab.receiver.start([...FLOWSPECT, '--bmp-listen', `${PORT}`, '--json', '-w', feed]);
  await until('the listener', () => station.stderr.includes('listening'));
  const wire = await capture(lab.receiver, ['--json', '-w', link]);
  await startRouter();
  await until('the router to connect', () => station.stdout.includes('initiation'), 60);
  const { command } = await gobgp(lab, 'sender', [ROUTER], {
    adjust(config) {
      config.global.config.as = PEER_AS;
      withAddPath(config, addPathFamilies);
    },
  });
  await command('global', 'rib', '-a', 'ipv6', 'add', '2001:db8:5::/48', 'nexthop', PEER);
  for (const [family, rule] of RULES) await command('global', 'rib', '-a', family, 'add', 'match', ...rule.split(' '));
  await until(
    'the rules',
    () => rulesIn(station.stdout).length >= views.length * RULES.length && rulesIn(wire.stdout).length >= RULES.length,
    60,
  );
  await Promise.all([station.stop(), wire.stop()]);
  assert.deepEqual(
    jsonLines(station.stdout)
      .flatMap(({ findings }) => findings)
      .filter(({ severity }) => severity === 'error'),
    [],
  );
  for (const { stdout } of [wire, station]) assert.match(stdout, /"pathId":/);

  const read = async (...words) => (await lab.receiver.run([...FLOWSPECT, ...words, '--json'])).stdout;
  const table = async (...words) =>
    jsonLines(await read('rules', ...words)).map(({ nlri, actions }) => [nlri, actions]);
  assert.equal(await read(feed), station.stdout);
  assert.equal((await table(link)).length, RULES.length);
  for (const view of views) assert.deepEqual(await table(feed, '--view', view), await table(link));
}

export const CHECKS = {
  'BMP from GoBGP': (lab) =>
    monitor(lab, ['pre-policy', 'post-policy', 'loc-rib'], /flowspec/, () =>
      gobgp(lab, 'receiver', [PEER], {
        adjust(config) {
          config.neighbors[0].config['peer-as'] = PEER_AS;
          config['bmp-servers'] = [{ config: { address: '127.0.0.1', port: PORT, 'route-monitoring-policy': 'all' } }];
          withAddPath(config);
        },
      }),
    ),

  'BMP from FRR': (lab) =>
    monitor(lab, ['pre-policy'], /unicast/, () =>
      frr(lab, [PEER], {
        as: PEER_AS,
        flags: ['-M', 'bmp'],
        more: `address-family ipv6 unicast\nneighbor ${PEER} activate\nexit-address-family\nbmp targets station\nbmp mirror\nbmp connect 127.0.0.1 port ${PORT} min-retry 100 max-retry 1000\nexit`,
      }),
    ),
};
