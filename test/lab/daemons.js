/* Starts Debian's BGP daemons. `neighbours` are the addresses that a receiver waits for. */
import { readFileSync } from 'node:fs';
import { RECEIVER, SENDER, until } from './network.js';

const SIDES = {
  sender: { address: SENDER, as: 64496, peerAs: 64497 },
  receiver: { address: RECEIVER, as: 64497, peerAs: 64496 },
};
const protocolName = (address) => `peer${address.replaceAll('.', '_')}`;

export async function listening(host) {
  await until('a listener on port 179', async () => (await host.run(['ss', '-Hltn', 'sport', '=', ':179'])).stdout);
}

export async function bird(lab, side, neighbours, { definitions = '', flow4 = [], flow6 = [] } = {}) {
  const { address, as, peerAs } = SIDES[side];
  const exported = side === 'sender' ? 'all' : 'none';
  const peers = neighbours.map(
    (neighbour) => `protocol bgp ${protocolName(neighbour)} {
      local ${address} as ${as}; neighbor ${neighbour} as ${peerAs}; ${side === 'sender' ? 'connect delay time 1;' : 'passive;'}
      flow4 { table four; import all; export ${exported}; }; flow6 { table six; import all; export ${exported}; };
    }`,
  );
  const config = `log stderr all; router id ${address}; flow4 table four; flow6 table six; protocol device {}
    ${definitions}
    protocol static { flow4 { table four; }; ${flow4.join('\n')} }
    protocol static { flow6 { table six; }; ${flow6.join('\n')} }
    ${peers.join('\n')}`;
  const socket = lab.path(`bird-${side}.ctl`);
  const daemon = lab[side].start(['bird', '-f', '-c', lab.file(`bird-${side}.conf`, config), '-s', socket]);
  const command = (line) => lab[side].run(['birdc', '-s', socket, line]);
  await listening(lab[side]);
  return {
    daemon,
    command,
    async held(neighbour) {
      const { stdout } = await command(`show protocols all ${protocolName(neighbour)}`);
      return [...stdout.matchAll(/(\d+) imported/g)].reduce((sum, [, routes]) => sum + Number(routes), 0);
    },
  };
}

/** `adjust` may change the configuration. */
export async function gobgp(lab, side, neighbours, { adjust = () => {}, flags = [] } = {}) {
  const { address, as, peerAs } = SIDES[side];
  const families = ['ipv4-flowspec', 'ipv6-flowspec', 'l3vpn-ipv4-flowspec', 'l2vpn-flowspec'];
  const config = {
    global: {
      config: { as, 'router-id': address },
      'apply-policy': { config: { 'default-export-policy': side === 'sender' ? 'accept-route' : 'reject-route' } },
    },
    neighbors: neighbours.map((neighbour) => ({
      config: { 'neighbor-address': neighbour, 'peer-as': peerAs },
      transport: { config: { 'passive-mode': side === 'receiver' } },
      timers: { config: { 'connect-retry': 1 } },
      'afi-safis': families.map((name) => ({ config: { 'afi-safi-name': name } })),
    })),
  };
  adjust(config);
  const path = lab.file(`gobgp-${side}.json`, JSON.stringify(config));
  const daemon = lab[side].start([
    'gobgpd',
    '-t',
    'json',
    '-f',
    path,
    '--api-hosts',
    '127.0.0.1:50051',
    '--pprof-disable',
    ...flags,
  ]);
  const command = (...words) => lab[side].run(['gobgp', '-u', '127.0.0.1', ...words]);
  await listening(lab[side]);
  await until('gobgpd to add its peers', () =>
    neighbours.every((neighbour) => new RegExp(`${neighbour}(?!\\d)`).test(daemon.stdout)),
  );
  return {
    daemon,
    command,
    async held(neighbour) {
      const { afi_safis: states } = JSON.parse((await command('-j', 'neighbor', neighbour)).stdout);
      return states.reduce((sum, { state }) => sum + (state.received ?? 0), 0);
    },
  };
}

/** `more` ends the router's configuration. */
export async function frr(lab, neighbours, { more = '', flags = [], as = 64496 } = {}) {
  const each = (line) => neighbours.map((neighbour) => `neighbor ${neighbour} ${line}`).join('\n');
  const family = (name) =>
    `address-family ${name} flowspec\n${each('activate')}\n${each('route-map nothing out')}\nexit-address-family`;
  const config = `route-map nothing deny 1\nexit\nrouter bgp 64497\nbgp router-id ${RECEIVER}\nno bgp ebgp-requires-policy\n${each(`remote-as ${as}`)}\n${each('passive')}\n${family('ipv4')}\n${family('ipv6')}\n${more}\n`;
  const options = [
    '--no_zebra',
    '--vty_port',
    '0',
    '--vty_socket',
    lab.directory,
    '--pid_file',
    lab.path('bgpd.pid'),
    '--log',
    'stdout',
    ...flags,
  ];
  const daemon = lab.receiver.start(['/usr/lib/frr/bgpd', '-f', lab.file('bgpd.conf', config), ...options]);
  const command = (line) => lab.receiver.run(['vtysh', '--vty_socket', lab.directory, '-d', 'bgpd', '-c', line]);
  await listening(lab.receiver);
  return {
    daemon,
    command,
    async held(neighbour) {
      const { stdout } = await command(`show bgp neighbors ${neighbour} json`);
      return [...stdout.matchAll(/"acceptedPrefixCounter":\s*(\d+)/g)].reduce(
        (sum, [, routes]) => sum + Number(routes),
        0,
      );
    },
  };
}

const flowBlock = (routes) =>
  `flow {\n${routes.map(([match, then]) => `route {\nmatch {\n${match.join(';\n')};\n}\nthen {\n${then};\n}\n}`).join('\n')}\n}`;

const EXABGP_ENV = {
  exabgp_daemon_user: 'root',
  exabgp_daemon_drop: 'false',
  exabgp_api_cli: 'false',
  exabgp_log_destination: 'stdout',
};

function exabgpNeighbour(side, neighbour, more) {
  const { address, as, peerAs } = SIDES[side];
  return `neighbor ${neighbour} {
    router-id ${address};\nlocal-address ${address};\nlocal-as ${as};\npeer-as ${peerAs};
    family {\nipv4 flow;\nipv6 flow;\n}
    ${more}\n}\n`;
}

const apiProcess = (script) => `process api {\nrun /bin/sh ${script};\nencoder text;\n}\n`;

/** `routes` are pairs of a match and an action, or a whole flow block. `script` prints commands for the API. */
export function exabgp(lab, routes, flags = [], script = undefined) {
  const flow = typeof routes === 'string' ? routes : flowBlock(routes);
  const configuration = script
    ? apiProcess(script) + exabgpNeighbour('sender', RECEIVER, `api {\nprocesses [ api ];\n}\n${flow}`)
    : exabgpNeighbour('sender', RECEIVER, flow);
  const daemon = lab.sender.start(['exabgp', ...flags, lab.file('exabgp.conf', configuration)], EXABGP_ENV);
  return Object.assign(daemon, { configuration });
}

export async function exabgpReceiver(lab, neighbours) {
  const events = lab.file('events.txt', '');
  const api = 'passive;\napi {\nprocesses [ api ];\nreceive {\nparsed;\nupdate;\n}\n}';
  const configuration = [
    apiProcess(lab.file('api.sh', `cat >${events}`)),
    ...neighbours.map((neighbour) => exabgpNeighbour('receiver', neighbour, api)),
  ];
  const env = { ...EXABGP_ENV, exabgp_tcp_bind: RECEIVER };
  lab.receiver.start(['exabgp', lab.file('exabgp.conf', configuration.join(''))], env);
  await listening(lab.receiver);
  /** The rules of one neighbour, in ExaBGP's words. */
  const announced = (neighbour) =>
    readFileSync(events, 'utf8')
      .split('\n')
      .filter((line) => line.startsWith(`neighbor ${neighbour} receive update announced `))
      .map((line) => line.replace(/^.*? announced /, ''));
  return { announced, held: (neighbour) => announced(neighbour).length };
}

/** An export without the rules that it says Debian's versions get wrong. They then count as not exported. */
export const forOldVersions = (text) =>
  text.replace(
    /^# (?!not exported).*(?:BIRD 2\.0\.12|ExaBGP 4\.2\.21).*\n(?:route .*| {2}route [\s\S]*?^ {2}\})/gm,
    '# not exported',
  );
