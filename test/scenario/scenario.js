/* Makes up what happened in a network, from a seed, and keeps the truth about it. It shares no code with src/. */
import { FLOW4, FLOW6 } from '../support/bgp.js';
import { announce, dst, nlri, rate, withdraw } from '../support/flowspec.js';

/** Seconds between two steps. All times here are seconds from the scenario's start. */
export const STEP = 10;
export const FAMILIES = [FLOW4, FLOW6];

export const ROUTERS = ['192.0.2.2', '192.0.2.3'].map((id) => ({ id, as: 64497 }));
const peering = (router, peer, local = router.id, vrf = undefined) => ({
  router,
  peer,
  peerAs: 64500 + Number(peer.at(-1)),
  local,
  /** The name of the routing instance, where it is not the global one. */
  vrf,
});
/** One peer serves both routers, and has the same address in a VRF. */
export const PEERINGS = [
  peering(ROUTERS[0], '198.51.100.1'),
  peering(ROUTERS[0], '198.51.100.2'),
  peering(ROUTERS[0], '198.51.100.1', '192.0.2.7', '64497:7'),
  peering(ROUTERS[1], '198.51.100.1'),
];

export const RULES = ['203.0.113.1/32', '203.0.113.2/32', '203.0.113.3/32', '2001:db8::1/128'].map((prefix, at) => ({
  prefix,
  family: prefix.includes(':') ? FLOW6 : FLOW4,
  nlri: nlri(dst(prefix)),
  /** By every router's import policy. */
  isRejected: at === 2,
}));

/** The UPDATE that announces a held rule, or withdraws one without a `speed`. */
export const updateOf = ({ peerAs }, { rule, speed }) =>
  speed
    ? announce(rule.nlri, [rate(speed)], { family: rule.family, path: [peerAs] })
    : withdraw(rule.nlri, rule.family);

function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (state >>> 12) % below;
  };
}

/**
 * `steps` has, for each time, its `changes` and the `state` after them.
 * - A change is `{what: 'up' | 'down' | 'update' | 'end-of-rib', peering}`, or `{what: 'disconnect' | 'connect' | 'rotate', router}`.
 * - `state.sessions` maps each peering that is up to `{since, port, rules}`. `rules` maps a rule to `{rule, speed, since}`.
 * - `state.watched` has the routers whose BMP connection is up.
 *
 * With `hasFaults`, the sources begin at `start`, routers reboot and monitors lose their connections.
 */
export function makeScenario(seed, { length = 16, hasFaults = true } = {}) {
  const random = randomFrom(seed);
  const pick = (list) => list[random(list.length)];
  const start = hasFaults ? STEP * pick([0, 2, 4]) : 0;
  const sessions = new Map();
  const watched = new Set();
  const steps = [];
  const outages = [];
  let port = 40000;

  for (let time = 0; time <= STEP * length; time += STEP) {
    const changes = [];
    const update = (peering, rule, speed) => {
      const rules = new Map(sessions.get(peering).rules);
      if (speed) rules.set(rule, { rule, speed, since: time });
      else rules.delete(rule);
      sessions.set(peering, { ...sessions.get(peering), rules });
      changes.push({ what: 'update', peering, rule, speed });
    };
    const bringUp = (peering) => {
      sessions.set(peering, { since: time, port: ++port, rules: new Map() });
      changes.push({ what: 'up', peering, port });
      for (const rule of RULES) if (random(2)) update(peering, rule, 1000 * (1 + random(9)));
      changes.push({ what: 'end-of-rib', peering });
      const outage = outages.findLast((each) => each.peering === peering);
      if (outage) outage.to = time;
    };
    const takeDown = (peering, isNotified) => {
      outages.push({ peering, from: time, to: undefined, rulesLost: sessions.get(peering).rules.size });
      changes.push({ what: 'down', peering, isNotified, port: sessions.get(peering).port });
      sessions.delete(peering);
    };
    const connect = (router) => {
      if (watched.has(router)) return;
      watched.add(router);
      changes.push({ what: 'connect', router });
    };
    const disconnect = (router, isSilent) =>
      watched.delete(router) && changes.push({ what: 'disconnect', router, isSilent });

    const [chosen, router, kind] = [
      pick(PEERINGS),
      pick(ROUTERS),
      random(hasFaults && time > start && time < STEP * length ? 13 : 9),
    ];
    const act = () => {
      if (!sessions.has(chosen)) bringUp(chosen);
      else if (kind < 4) update(chosen, pick(RULES), 1000 * (1 + random(9)));
      else if (kind < 6)
        for (const rule of [...sessions.get(chosen).rules.keys()].slice(-1)) update(chosen, rule, undefined);
      else if (kind < 8) takeDown(chosen, kind === 6);
      else if (kind === 8) changes.push({ what: 'rotate', router });
      else if (kind < 12) disconnect(router, kind === 11);
      else {
        disconnect(router, true);
        for (const each of [...sessions.keys()]) if (each.router === router) takeDown(each, false);
      }
    };
    // At the end every monitor is back, since a source cannot show a gap that never closes.
    if (time === start || time === STEP * length) ROUTERS.forEach(connect);
    else if (!watched.has(router) && time > start && random(2)) connect(router);
    if (time === 0) PEERINGS.forEach(bringUp);
    else if (changes.length === 0) act();
    steps.push({ time, changes, state: { sessions: new Map(sessions), watched: new Set(watched) } });
  }

  const stateAt = (time) => steps[Math.min(Math.floor(time / STEP), length)].state;
  const heldAt = (peering, time) => [...(stateAt(time).sessions.get(peering)?.rules.values() ?? [])];
  return {
    start,
    end: STEP * length,
    steps,
    stateAt,
    /** When each peering was really down: `{peering, from, to, rulesLost}`. `to` is absent if it stayed down. */
    outages,
    /** What the router held from that peer, before its policy. */
    heldAt,
    /** The rules that a receiver held from any peer, before its policy. `local` is its address, one for each instance. */
    coverAt: (local, time) =>
      new Set(PEERINGS.flatMap((each) => (each.local === local ? heldAt(each, time).map(({ rule }) => rule) : []))),
  };
}
