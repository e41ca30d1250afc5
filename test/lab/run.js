/* npm run lab [-- PART-OF-A-NAME]: see CONTRIBUTING.md. Needs root. */
import { existsSync, readdirSync } from 'node:fs';
import { FLOWSPECT } from './flowspect.js';
import { Lab } from './network.js';

const PACKAGES = {
  iproute2: '/bin/ip',
  gobgpd: '/usr/bin/gobgpd',
  bird2: '/usr/sbin/bird',
  frr: '/usr/lib/frr/bgpd',
  exabgp: '/usr/sbin/exabgp',
  tcpdump: '/usr/bin/tcpdump',
  tshark: '/usr/bin/tshark',
  'libpcap-dev': '/usr/include/pcap.h',
};

function obstacle() {
  const missing = Object.keys(PACKAGES).filter((name) => !existsSync(PACKAGES[name]));
  if (missing.length > 0) return `the lab needs more packages: apt-get install ${missing.join(' ')}`;
  if (!existsSync(new URL('../../node_modules/cap/build/Release/cap.node', import.meta.url)))
    return 'cap is not built: run npm ci again';
  return process.getuid() === 0 ? undefined : 'the lab makes network namespaces, which needs root';
}

if (obstacle()) {
  console.error(obstacle());
  process.exit(2);
}

let lab;
process.on('exit', () => lab?.remove());
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const checks = {};
for (const file of readdirSync(new URL('.', import.meta.url)).filter((name) => name.endsWith('.lab.js')))
  Object.assign(checks, (await import(`./${file}`)).CHECKS);

const totals = { passed: 0, failed: 0 };
for (const [name, check] of Object.entries(checks)) {
  if (!name.includes(process.argv[2] ?? '')) continue;
  lab = new Lab();
  try {
    lab.create();
    const figures = await check(lab);
    console.log(`ok    ${name}${figures ? `: ${figures}` : ''}`);
    totals.passed++;
  } catch (error) {
    console.log(`FAIL  ${name}\n${error.stack}`);
    const isTelling = ({ child }) => child.exitCode !== 0 || child.spawnargs.includes(FLOWSPECT[1]);
    for (const { child, stdout, stderr } of lab.hosts.flatMap(({ processes }) => processes).filter(isTelling)) {
      console.log(
        `--- ${child.spawnargs.slice(4).join(' ').slice(0, 160)}\n${stdout.slice(-600)}${stderr.slice(-600)}`,
      );
    }
    totals.failed++;
  }
  lab.remove();
}
console.log(`${totals.passed} passed, ${totals.failed} failed`);
process.exit(totals.failed > 0 || totals.passed === 0 ? 1 : 0);
