/* Captures shaped like real networks, with attributes and actions that vary as real speakers' do. */
import {
  address,
  asPath,
  attribute,
  bytes,
  endOfRib,
  FLOW4,
  FLOW6,
  localPref,
  mpReach,
  nextHop,
  origin,
  originatorId,
  prefix,
  SENDER_AS,
  UNICAST4,
  UNICAST6,
  u16,
  u32,
  update,
} from '../support/bgp.js';
import {
  announce,
  DISCARD,
  dport,
  fragment,
  icmpType,
  length,
  mark,
  nlri,
  proto,
  rate,
  redirect,
  sport,
  tcpFlags,
  withdraw,
} from '../support/flowspec.js';
import { randomIntegers, SessionFile } from './captures.js';

const INTERNAL = [{}, {}, { as: SENDER_AS }];
const SERVICES = [19, 53, 123, 161, 389, 1900, 11211];
const VICTIMS = 500;
const V6_HOP = address('2001:db8::1');

const pick = (random, choices) => choices[random(choices.length)];
const word = (random) => u32(random(2 ** 32));
const range = (random) => {
  const low = 64 + random(1200);
  return length(`>=${low}`, `&<=${low + random(300)}`);
};

const source = (random, isV6) =>
  isV6
    ? bytes(2, 64, 0, '2001', u16(random(65536)), word(random))
    : random(3)
      ? bytes(2, 32, word(random))
      : bytes(2, 24, word(random).subarray(0, 3));

/** What follows the destination: amplification, floods of SYN, UDP, ICMP and fragments, and single sources. */
const SIGNATURES = [
  (random) => [proto(17), sport(pick(random, SERVICES)), range(random)],
  (random, isV6) => [source(random, isV6), proto(17), sport(pick(random, SERVICES))],
  (random, isV6) => [source(random, isV6), proto(6), dport(pick(random, [80, 443])), tcpFlags('all 2')],
  (random) => [proto(17), dport(1024 + random(64000)), range(random)],
  (random) => [proto(6), dport(1 + random(65535)), sport(1024 + random(64000))],
  (random, isV6) => [source(random, isV6), proto(isV6 ? 58 : 1), icmpType(isV6 ? 128 : 8)],
  (random, isV6) => [source(random, isV6), proto(17), fragment('any 2')],
];

function actions(random) {
  const kind = random(10);
  if (kind < 5) return [DISCARD];
  if (kind < 8) return [rate(12_500 * (1 + random(200)))];
  return kind === 8 ? [redirect(SENDER_AS, 600 + random(8))] : [rate(125_000), mark(random(64))];
}

const community = (random) => attribute(0xc0, 8, u16(SENDER_AS), u16(random(50)));
const internal = (random) => [
  localPref(),
  random(2) ? community(random) : [],
  random(4) ? [] : attribute(0x80, 4, u32(random(100))),
];

/** Announcements and withdrawals, 70 to 30. A few victims get most rules, and every fifth is IPv6. */
export function* churn(updates, seed, more = () => []) {
  const random = randomIntegers(seed);
  const held = [];
  for (let index = 0; index < updates; index++) {
    if (held.length > 0 && random(10) < 3) {
      const at = random(held.length);
      yield withdraw(...held[at]);
      held[at] = held.at(-1);
      held.pop();
      continue;
    }
    const victim = Math.floor((VICTIMS + 1) ** (random(2 ** 20) / 2 ** 20)) - 1;
    const isV6 = victim % 5 === 2;
    const destination = isV6
      ? bytes(1, 128, 0, address(`2001:db8::${victim.toString(16)}`))
      : bytes(1, 32, u32(0xc6120000 + victim));
    const rule = [nlri(destination, pick(random, SIGNATURES)(random, isV6)), isV6 ? FLOW6 : FLOW4];
    held.push(rule);
    yield announce(rule[0], actions(random), { family: rule[1], path: [], more: [internal(random), more(random)] });
  }
}

function sendCoveringRoutes(file) {
  file.send(update([origin(), asPath(), nextHop('192.0.2.1'), localPref()], prefix('198.18.0.0/15')));
  file.send(update([mpReach(UNICAST6, prefix('2001:db8::/32'), V6_HOP), origin(), asPath(), localPref()]));
  for (const family of [UNICAST4, UNICAST6]) file.send(endOfRib(family));
}

export function attack(path, updates) {
  const file = new SessionFile(path, [INTERNAL]);
  sendCoveringRoutes(file);
  for (const message of churn(updates, 11)) file.send(message);
  file.close();
}

export function blocklist(path, sources) {
  const file = new SessionFile(path, [INTERNAL]);
  const random = randomIntegers(12);
  sendCoveringRoutes(file);
  for (let sent = 0; sent < sources; sent += 20) {
    const rules = Array.from({ length: 20 }, () => nlri(bytes(1, 32, 'c6120001'), bytes(2, 32, word(random))));
    file.send(announce(rules, actions(random), { path: [], more: internal(random) }));
  }
  file.close();
}

function reflect(path, updates, isPaced) {
  const clients = Array.from({ length: 50 }, (_, at) => [{ b: `192.0.2.${10 + at}` }, {}, { as: SENDER_AS }]);
  const file = new SessionFile(path, clients);
  const reflected = (random) => [originatorId(`192.0.2.${200 + random(3)}`), attribute(0x80, 10, address('192.0.2.1'))];
  sendCoveringRoutes(file);
  for (const message of churn(updates / clients.length, 13, reflected)) file[isPaced ? 'sendAlone' : 'send'](message);
  file.close();
}

export const reflector = (path, updates) => reflect(path, updates, false);
export const trickle = (path, updates) => reflect(path, updates, true);

const V4_LENGTHS = [24, 24, 24, 24, 24, 24, 23, 23, 22, 22, 22, 21, 20, 19, 18, 17, 16];
const V6_LENGTHS = [48, 48, 48, 48, 44, 40, 36, 32, 32, 29];

/** A full table in no order, as batches of one to seven prefixes with an AS path of their own. */
export function* fullTable(routes, random) {
  const cut = (octets, bits) => {
    const kept = octets.subarray(0, (bits + 7) >> 3);
    kept[kept.length - 1] &= 0xff << (-bits & 7);
    return bytes(bits, kept);
  };
  for (let sent = 0; sent < routes; ) {
    const isV6 = random(5) === 0;
    const one = () =>
      isV6
        ? cut(bytes(u16(0x2400 + random(0x800)), word(random)), pick(random, V6_LENGTHS))
        : cut(u32(2 ** 24 + random(222 * 2 ** 24)), pick(random, V4_LENGTHS));
    const prefixes = Array.from({ length: Math.min(routes - sent, 1 + random(7)) }, one);
    const hops = Array.from({ length: 1 + random(5) }, () => 1 + random(60000));
    const communities = random(2)
      ? attribute(
          0xc0,
          8,
          Array.from({ length: 1 + random(6) }, () => bytes(u16(hops[0]), u16(random(3000)))),
        )
      : [];
    const attributes = [origin(), asPath(SENDER_AS, ...hops), isV6 ? [] : nextHop('192.0.2.1'), communities];
    sent += prefixes.length;
    yield {
      isV6,
      prefixes,
      attributes,
      message: isV6 ? update([mpReach(UNICAST6, prefixes, V6_HOP), attributes]) : update(attributes, prefixes),
    };
  }
}

export function transit(path, routes, rules) {
  const file = new SessionFile(path);
  const random = randomIntegers(14);
  const victims = [];
  for (const { isV6, prefixes, message } of fullTable(routes, random)) {
    file.send(message);
    if (victims.length < rules && random(20) === 0) victims.push({ isV6, network: prefixes[0].subarray(1) });
  }
  for (const family of [UNICAST4, UNICAST6]) file.send(endOfRib(family));
  for (let index = 0; index < rules; index++) {
    const { isV6, network } = victims[index % victims.length];
    const host = Buffer.concat([network], isV6 ? 16 : 4);
    host[host.length - 1] = 1 + random(250);
    const rule = nlri(isV6 ? bytes(1, 128, 0, host) : bytes(1, 32, host), pick(random, SIGNATURES)(random, isV6));
    file.send(announce(rule, actions(random), { family: isV6 ? FLOW6 : FLOW4 }));
  }
  file.close();
}
