/* A table that keeps its history packs nothing, so it shows what a packing one must answer. */
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Analyser } from '../../src/diagnosis/analyser.ts';
import { PackedRules } from '../../src/model/rules/packed-rules.ts';
import { heldRecord } from '../../src/output/held-record.ts';
import { eventRecord } from '../../src/output/json.ts';
import { heldRules, tablesOf } from '../../src/queries/tables.ts';
import { feed } from '../support/analyse.js';
import {
  bytes,
  capability,
  endOfRib,
  FLOW4,
  localPref,
  notification,
  routeRefresh,
  routes,
  UNICAST4,
  VPN_FLOW4,
  withdrawRoutes,
} from '../support/bgp.js';
import { announce, DISCARD, dport, dst, nlri, proto, rate, withdraw } from '../support/flowspec.js';
import { session } from '../support/packets.js';

const host = (number) => dst(`10.1.${number >> 8}.${number & 255}/32`);
const range = (length, make) => Array.from({ length }, (_, at) => make(at));
const inUpdates = (rules, make) =>
  range(Math.ceil(rules.length / 20), (at) => make(rules.slice(20 * at, 20 * at + 20)));
const hosts = (length) => range(length, (at) => nlri(host(at)));

/** The events, and the table at the end. */
async function outcome(capture, options) {
  const events = [];
  const { network } = await feed(new Analyser(options, (event) => events.push(eventRecord(event))), capture);
  const table = tablesOf(heldRules(network)).flatMap(({ rules }) => rules.map(({ held }) => heldRecord(held)));
  // Which of several rules a finding names as its example is left open.
  return JSON.stringify([events, table], undefined, 1).replace(/"\\".*\(frame \d+\) and /g, '"A rule and ');
}

async function expectNoDifference(peers) {
  const add = vi.spyOn(PackedRules.prototype, 'add');
  onTestFinished(() => add.mockRestore());
  add.mockClear();
  const capture = peers.pcap();
  const unpacked = await outcome(capture, { keepHistory: true });
  expect(add).not.toHaveBeenCalled();
  expect(await outcome(capture, {})).toBe(unpacked);
  expect(add).toHaveReturnedWith(true);
}

test('packing changes no event and no table', async () => {
  const destination = fc.oneof(
    fc.integer({ min: 255, max: 263 }).map(host),
    // The second has a spare bit set, and the last two cover an end of the session.
    fc.constantFrom(dst('10.1.2.0/23'), bytes(1, 23, 10, 1, 3), dst('192.0.2.0/24'), dst('0.0.0.0/0')),
  );
  const rest = fc.constantFrom([], [proto(6)], [proto(6), dport(80)], [proto(1), dport(80)], [bytes(3, 0x91, 0, 6)]);
  const rule = fc.oneof(
    { weight: 6, arbitrary: fc.tuple(destination, rest).map(([first, others]) => nlri(first, ...others)) },
    { weight: 1, arbitrary: destination.map((only) => bytes(0xf0, only.length, only)) },
    { weight: 1, arbitrary: destination.map((last) => nlri(proto(6), last)) },
  );
  const rare = fc.constantFrom(
    routes(['10.1.0.0/16']),
    routes(['10.1.1.0/30'], { path: [64499] }),
    withdrawRoutes(['10.1.0.0/16']),
    endOfRib(UNICAST4),
    routeRefresh(FLOW4, 1),
    routeRefresh(FLOW4, 2),
    notification(6, 2),
  );
  const message = fc.oneof(
    {
      weight: 9,
      arbitrary: fc.tuple(rule, fc.constantFrom(DISCARD, rate(9))).map(([one, act]) => announce(one, [act])),
    },
    { weight: 5, arbitrary: rule.map((one) => withdraw(one)) },
    { weight: 2, arbitrary: rare },
  );
  const refreshing = { capabilities: [capability(70)] };
  await fc.assert(
    fc.asyncProperty(fc.array(message, { minLength: 20, maxLength: 20 }), (messages) =>
      expectNoDifference(session(refreshing, refreshing).a(...inUpdates(hosts(260), announce), ...messages)),
    ),
    { numRuns: 60 },
  );
});

test('nor when long rules fill chunks early, and most are withdrawn again', async () => {
  const ports = dport(...range(50, (at) => 1000 + 2 * at));
  const rules = range(1100, (at) => nlri(host(at), ports));
  await expectNoDifference(
    session().a(...inUpdates(rules, announce), ...inUpdates(rules.slice(0, 1000), withdraw), announce(rules[300])),
  );
});

test('nor when there are more rules than a chunk holds', async () => {
  await expectNoDifference(session().a(...inUpdates(hosts(2500), announce), withdraw(nlri(host(2400)))));
});

test('nor for rules that validate without a route', async () => {
  const local = (rules) => announce(rules, [DISCARD], { path: [], more: [localPref()] });
  await expectNoDifference(session({}, { as: 64496 }).a(...inUpdates(hosts(260), local)));
});

test('nor for rules without a destination, each under its own RD', async () => {
  const inVpn = (rules) => announce(rules, [DISCARD], { family: VPN_FLOW4 });
  const rules = range(260, (at) => nlri('0000fbf000000001', host(at)));
  await expectNoDifference(session().a(...inUpdates(rules, inVpn), inVpn(nlri('0000fbf000000002', proto(17)))));
});

test('nor for a rule that can never match, which a later one cannot shadow', async () => {
  const never = nlri(host(300), proto(1), dport(80));
  const later = nlri(host(300), bytes(3, 0x03, 0, 0x81, 6));
  await expectNoDifference(session().a(...inUpdates(hosts(260), announce), announce(never), announce(later)));
});
