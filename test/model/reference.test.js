/* Random histories of one peering, against a naive model of RFC 4724, RFC 8538, RFC 9494 and RFC 7313. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { takeSnapshot } from '../../src/answers/snapshot.ts';
import { Analyser } from '../../src/diagnosis/analyser.ts';
import { analyserOf, feed } from '../support/analyse.js';
import {
  capability,
  endOfRib,
  FLOW4,
  gracefulRestart,
  keepalive,
  longLivedRestart,
  NO_LLGR,
  notification,
  routeRefresh,
} from '../support/bgp.js';
import { announce, dst, nlri, rate, withdraw } from '../support/flowspec.js';
import { ip, pcap, Recording, RST, udp } from '../support/packets.js';
import { finishNow } from '../support/work.js';

const [RESTART, LONG_LIVED, STALE] = [10, 100, 179];
const [R_BIT, N_BIT] = [0x8000, 0x4000];

class Reference {
  rules = new Map();
  /** The table after each frame, and whether that frame has a message of an established session. */
  frames = [];
  recording = new Recording();
  isUp = false;
  sessions = 0;
  staleSeconds = 0;

  constructor(manner) {
    this.manner = manner;
    this.connect(true);
  }

  removeWhere(goes) {
    for (const [host, rule] of this.rules) if (goes(rule)) this.rules.delete(host);
  }

  fireTimers(time) {
    if (this.restartEnds <= time) {
      this.removeWhere((rule) => !this.manner.longLived || rule.noLlgr);
      if (this.manner.longLived) this.longLivedEnds ??= this.restartEnds + LONG_LIVED * 1e6;
      this.restartEnds = undefined;
    }
    if (this.longLivedEnds <= time) {
      this.removeWhere((rule) => rule.stale);
      this.isSpent = this.isUp;
      this.longLivedEnds = undefined;
    }
  }

  /** `send` adds frames, of which the last has the effect. */
  act(send, effect = () => {}, isTelling = true) {
    send();
    const { segments } = this.recording;
    while (this.frames.length < segments.length) {
      const { time } = segments[this.frames.length];
      const isLast = this.frames.length === segments.length - 1;
      this.fireTimers(time);
      if (isLast) effect(time);
      const table = [...this.rules].map(([host, { stale, speed }]) => `${host} ${speed} ${stale ? 'stale' : 'active'}`);
      this.frames.push({ table: table.sort(), isTelling: isLast && isTelling && this.isUp });
    }
  }

  connect(keptState) {
    if (this.isUp) return;
    const { restarts, notifies, longLived } = this.manner;
    const flags = RESTART | (notifies ? N_BIT : 0) | (this.sessions > 0 ? R_BIT : 0);
    const forwarding = keptState ? 0x80 : 0;
    const capabilities = [
      capability(70),
      restarts ? gracefulRestart(flags, [FLOW4], forwarding) : [],
      longLived ? longLivedRestart(LONG_LIVED, [FLOW4], forwarding) : [],
    ];
    this.peers = this.recording.conversation({ aPort: 40000 + this.sessions++ });
    this.act(
      () => this.peers.establish({ capabilities, holdTime: 0 }, { capabilities }),
      () => {
        if (!keptState) this.rules.clear();
        if (this.rules.size === 0) this.longLivedEnds = undefined;
        Object.assign(this, { isUp: true, restartEnds: undefined, isSynchronised: false });
      },
    );
  }

  end(send, isGraceful) {
    const { restarts, notifies, longLived } = this.manner;
    this.act(send, (time) => {
      if (!restarts || !isGraceful || this.isSpent) this.rules.clear();
      if (!notifies && !longLived) this.removeWhere((rule) => rule.stale);
      for (const rule of this.rules.values()) rule.stale = true;
      if (this.rules.size === 0) this.longLivedEnds = undefined;
      Object.assign(this, { isUp: false, isSpent: false, restartEnds: time + RESTART * 1e6 });
    });
  }

  announce(host, speed, noLlgr) {
    const message = announce(nlri(dst(`203.0.113.${host}/32`)), [rate(speed)], { more: noLlgr ? NO_LLGR : [] });
    this.act(
      () => this.peers.a(message),
      () => this.rules.set(host, { speed, noLlgr, stale: false }),
    );
  }

  step({ what, host, flag, seconds }) {
    const { peers } = this;
    if (what === 'wait') {
      // What happens after the stale timer is not on the wire, so no wait goes that far.
      const isTimed = !this.manner.longLived && [...this.rules.values()].some(({ stale }) => stale);
      this.staleSeconds = isTimed ? this.staleSeconds + seconds : 0;
      if (this.staleSeconds >= STALE) return;
      const packet = ip('198.51.100.1', '203.0.113.1', 17, udp(53, 999));
      this.act(() => this.recording.wait(seconds).add({ packet }), undefined, false);
    } else if (!this.isUp) this.connect(seconds !== 4);
    else if (what === 'announce') this.announce(host, 1000 * seconds, flag);
    else if (what === 'withdraw')
      this.act(
        () => peers.a(withdraw(nlri(dst(`203.0.113.${host}/32`)))),
        () => this.rules.delete(host),
      );
    else if (what === 'keepalive') this.act(() => peers.b(keepalive()));
    else if (what === 'reset') this.end(() => peers.segment('a', RST), true);
    else if (what === 'notify')
      this.end(() => peers.b(flag ? notification(6, 9, 6, 4) : notification(4, 0)), !flag && this.manner.notifies);
    else if (what === 'refresh' && this.isSynchronised) this.refresh(host);
    else
      this.act(
        () => peers.a(endOfRib(FLOW4)),
        () => {
          this.removeWhere((rule) => rule.stale);
          Object.assign(this, { isSynchronised: true, isSpent: false, longLivedEnds: undefined });
        },
      );
  }

  refresh(forgotten) {
    this.act(
      () => this.peers.a(routeRefresh(FLOW4, 1)),
      () => {
        for (const rule of this.rules.values()) rule.stale = true;
      },
    );
    for (const [host, { speed, noLlgr }] of [...this.rules]) if (host !== forgotten) this.announce(host, speed, noLlgr);
    this.act(
      () => this.peers.a(routeRefresh(FLOW4, 2)),
      () => this.removeWhere((rule) => rule.stale),
    );
  }
}

const histories = fc
  .tuple(
    fc.constantFrom(
      {},
      ...[false, true].flatMap((notifies) =>
        [false, true].map((longLived) => ({ restarts: true, notifies, longLived })),
      ),
    ),
    fc.array(
      fc.record({
        what: fc.constantFrom(
          'announce',
          'announce',
          'announce',
          'withdraw',
          'keepalive',
          'reset',
          'notify',
          'wait',
          'wait',
          'refresh',
          'finish',
        ),
        host: fc.nat(3),
        flag: fc.boolean(),
        seconds: fc.constantFrom(4, 7, 12, 60, 120),
      }),
      { minLength: 8, maxLength: 30 },
    ),
  )
  .map(([manner, steps]) => ({ manner, steps }));

function play({ manner, steps }) {
  const reference = new Reference(manner);
  for (const step of steps) reference.step(step);
  return reference;
}

const tableOf = ({ rules }, index) =>
  rules.map((held) => `${held.nlri.charCodeAt(6)} ${held.actions[0].rate} ${held.statusAt(index)}`).sort();

test('on a whole capture the tables are equal at every frame, by --at-frame and by the history alike, and certain', async () => {
  await fc.assert(
    fc.asyncProperty(histories, async (history) => {
      const { frames, recording } = play(history);
      const capture = recording.pcap();
      const events = [];
      const whole = await feed(new Analyser({ keepHistory: true }, (event) => events.push(event)), capture);
      for (const [at, { table }] of frames.entries()) {
        const analyser = await analyserOf(capture, { untilFrame: at + 1 });
        const standing = finishNow(takeSnapshot(analyser));
        expect([at, tableOf(standing), standing.tableCaveats, standing.completeness]).toEqual([
          at,
          table,
          [],
          'complete',
        ]);
        const index = events.findLastIndex(({ frame }) => frame <= at + 1);
        expect(tableOf(finishNow(takeSnapshot(whole, { index })), index)).toEqual(table);
      }
    }),
    { numRuns: 120 },
  );
});

test('with the start or a stretch removed, each answer is the same or marked uncertain', async () => {
  const answers = { certain: 0, uncertain: 0 };
  await fc.assert(
    fc.asyncProperty(
      histories,
      fc.oneof(fc.constant(0), fc.nat(50)),
      fc.integer({ min: 1, max: 14 }),
      async (history, start, length) => {
        const { frames, recording } = play(history);
        const removed = recording.segments.slice(start, start + length);
        // Nothing can tell of a session, or of the end of one, that has left no trace.
        const isTraced = ({ sport, dport }) =>
          recording.segments
            .slice(start + length)
            .some((later) => later.payload?.length && later.sport + later.dport === sport + dport);
        fc.pre(start === 0 || removed.every((segment) => segment.packet || isTraced(segment)));
        const capture = pcap(recording.frames().toSpliced(start, length));
        for (let at = start + length; at < frames.length; at++) {
          if (!frames[at].isTelling) continue;
          const standing = finishNow(takeSnapshot(await analyserOf(capture, { untilFrame: at + 1 - length })));
          const isUncertain = standing.completeness !== 'complete' || standing.tableCaveats.length > 0;
          answers[isUncertain ? 'uncertain' : 'certain']++;
          if (!isUncertain) expect([at, tableOf(standing)]).toEqual([at, frames[at].table]);
        }
      },
    ),
    { numRuns: 500 },
  );
  expect(Math.min(answers.certain, answers.uncertain)).toBeGreaterThan(300);
});
