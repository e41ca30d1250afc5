/* Mutated input for the parsers of feeds, archives, listings and rule text. `npm run fuzz` runs more of it. */
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parsePacketSpec } from '../src/answers/match/packet-spec.ts';
import { compileFilter } from '../src/filter/compile.ts';
import { Dialect } from '../src/flowspec/dialect.ts';
import { encodeRule, reportIncident, rulesAt } from '../src/index.ts';
import { decodeText } from '../src/sources/text/encodings.ts';
import { decodeRecords, listingIn } from '../src/sources/text/read-text.ts';
import { casePath, eventsOf, lacks, monitored, projectPath } from './support/analyse.js';
import { edit, mutate, refusedOrDone, SCALE, TIMEOUT } from './support/mutation.js';

const filesIn = (folder, pattern) =>
  readdirSync(folder)
    .filter((name) => pattern.test(name))
    .map((name) => readFileSync(`${folder}/${name}`));

/** Returns how many inputs `work` took without refusing them. */
async function fuzz(samples, runs, work) {
  let taken = 0;
  await fc.assert(
    fc.asyncProperty(fc.nat(samples.length - 1), fc.array(edit, { minLength: 1, maxLength: 6 }), (sample, edits) =>
      refusedOrDone(async () => {
        await work(mutate(Buffer.from(samples[sample]), edits, 0));
        taken++;
      }),
    ),
    { numRuns: runs * SCALE },
  );
  return taken;
}

test.each([
  ['BMP', /\.bmp(\.pcap)?$/],
  ['MRT', /\.mrt$/],
])('mutated %s', { timeout: TIMEOUT }, async (_, pattern) => {
  const taken = await fuzz(filesIn(monitored(''), pattern), 200, async (input) => {
    await eventsOf(input, { bmp: true });
    await rulesAt(input, { bmp: true });
    await reportIncident(input, { bmp: true });
  });
  expect(taken).toBeGreaterThan(20);
});

for (const program of ['bzip2', 'xz', 'zstd'])
  test.skipIf(lacks(program))(`mutated ${program}`, { timeout: TIMEOUT }, async () => {
    const packed = execFileSync(program, ['-c', monitored('frr-all.mrt')]);
    expect(await fuzz([packed], 40, eventsOf)).toBeLessThan(40 * SCALE);
  });

const dialect = new Dialect();

test('mutated listings', { timeout: TIMEOUT }, async () => {
  const samples = [
    ...filesIn(projectPath('fixtures/routers'), /^listing/),
    '10.0.0.1,*,proto=17,dstport=40,>=70&<=80,tcp-flag:18,frag=02/term:1\n  Communities: traffic-rate:0:5 redirect:1:2\n',
    'Flow :Dest:10.0.0.0/8,SPort:=1|=2,TCPFlags:~0x10,Frag:=DF\n Actions :Traffic-rate: 8 bps Nexthop: 192.0.2.9 DSCP: ef\n',
    'Flow-spec rule: 10.0.0.0/8;*;IP:=17;LEN:>4&<9;FRAG:2;\n Police: 1.0 Mbps\n',
    'flow destination-ipv6 2001:db8::/32/0 port [ =80 >=1&<=2 ] tcp-flags [ =syn+ack ] rate-limit 5 redirect 1:2 mark 3\n',
    '*> to 10.0.0.0/8 dstp >= 1 , <= 2 tcp ∋ 2\n FS:rate 5.0 FS:marking 10 FS:redirect VRF RT:1:2\n',
  ];
  expect(await fuzz(samples, 600, (input) => listingIn(decodeText(input), dialect))).toBeGreaterThan(300);
});

test('mutated logs', { timeout: TIMEOUT }, async () => {
  const samples = [...filesIn(projectPath('fixtures/logs'), /./), ...filesIn(casePath('paste'), /./)];
  expect(
    await fuzz(samples, 300, (input) => [...decodeRecords(decodeText(input), dialect, {}).records]),
  ).toBeGreaterThan(50);
});

test('mutated rule text, as a rule and as a filter', { timeout: TIMEOUT }, async () => {
  const samples = [
    'rd 1:2 dst 10.0.0.0/8 proto tcp dport 1-5,>9&<20 tcp-flags all(syn)&none(ack) => rate 1.5 kB/s, mark dscp 3',
    'dst ::1:0/64-112 flow-label 5 path-id 3 => redirect to VRF [::1]:5, sample, on interface-set 1:2 (in)',
    'rd 1:2 src-mac 02:00:00:00:00:01 vlan 5 => copy to 192.0.2.1, rate 5 packets/s',
  ];
  expect(await fuzz(samples, 1000, (input) => encodeRule(input.toString()))).toBeGreaterThan(0);
  expect(await fuzz(samples, 500, (input) => compileFilter(input.toString()))).toBeGreaterThan(0);
});

test('mutated packet descriptions', { timeout: TIMEOUT }, async () => {
  const sample = 'udp [::1]:5 > [::2]:6 len 99 sid ::5 nrp 7 payload cafe vlan 5 src-mac 02:00:00:00:00:01 group 9';
  expect(await fuzz([sample], 1000, (input) => parsePacketSpec(input.toString()))).toBeGreaterThan(0);
});
