import { SECOND, type Stamp } from '../../base/time.js';
import type { Caveat } from '../certainty.js';
import type { Moment, Timer } from '../clock.js';
import type { Context } from '../context.js';
import type { HalfSession } from './half-session.js';
import type { Session } from './session.js';

/** Time for the NOTIFICATION of a real hold timer to arrive. It says more than we can. */
const GRACE = 2 * SECOND;
/** Without the OPENs, no hold time is taken to be shorter than the longest common default. */
const ASSUMED_HOLD_TIME = 180 * SECOND;
/** A capture that comes back this often without a word from either peer is sparse, and not interrupted. */
const MOST_PAUSES = 3;

/**
 * Notices that a peer of a captured session has sent nothing for longer than the hold time (RFC 4271 s6.5).
 * It checks three times per hold time, so a message costs no timer. A check runs when the next frame arrives,
 * so a check that runs late shows that the whole capture was silent. That time does not count against a peer.
 */
export class HoldTimer {
  private holdTime: number | undefined = undefined;
  private timer: Timer | undefined = undefined;
  /** The end of the latest pause of the whole capture. */
  private watchedSince = 0;
  private pauses = 0;
  private silent: readonly HalfSession[] = [];
  private caveats: readonly Caveat[] = [];

  constructor(
    private readonly context: Context,
    private readonly session: Session,
  ) {}

  start({ time }: Stamp): void {
    const [a, b] = this.session.halves.map(({ open }) => open?.holdTime);
    if (a !== undefined && b !== undefined) this.holdTime = Math.min(a, b) * SECOND;
    for (const half of this.session.halves) if (half.lastMessage >= 0) half.heardAt ??= time;
    this.watchedSince = time;
    this.schedule(time);
  }

  stop(): void {
    this.context.clock.stop(this.timer);
    this.timer = undefined;
  }

  /** The capture saw nothing until now. */
  resume({ time }: Stamp): void {
    this.watchedSince = time;
  }

  heard(half: HalfSession, moment: Moment, isKeepalive: boolean): void {
    if (isKeepalive && half.heardAt !== undefined && !(half.open && half.receiverOpen))
      this.estimateHoldTime(moment.time - half.heardAt, moment);
    half.heardAt = moment.time;
    this.pauses = 0;
    if (this.silent.length > 0) this.endSilence(half, moment);
  }

  private endSilence(half: HalfSession, moment: Moment): void {
    this.silent = this.silent.filter((other) => other !== half);
    if (this.silent.length > 0) return;
    for (const [side, each] of this.session.halves.entries()) each.end(this.caveats[side], moment);
    for (const { rib } of this.session.halves) this.context.revalidate(rib, moment);
    this.start(moment);
  }

  /** Whether the whole capture had paused: neither peer was heard for the hold time, and nobody was blamed. */
  isPausedAt(time: number): boolean {
    const heardAt = Math.max(...this.session.halves.map((half) => half.heardAt ?? 0));
    return Boolean(this.holdTime) && this.silent.length === 0 && time - heardAt > (this.holdTime ?? 0) + GRACE;
  }

  /** KEEPALIVEs show that there is a hold time. They come every third of it, less a jitter (RFC 4271 s10). */
  private estimateHoldTime(interval: number, { time }: Moment): void {
    if (interval < SECOND) return;
    this.holdTime = Math.max(this.holdTime ?? ASSUMED_HOLD_TIME, 4 * interval);
    if (!this.timer && this.silent.length === 0) this.schedule(time);
  }

  private deadlineOf({ heardAt = Number.POSITIVE_INFINITY }: HalfSession, holdTime: number): number {
    return Math.max(heardAt, this.watchedSince) + holdTime;
  }

  private schedule(now: number): void {
    const { holdTime, session, context } = this;
    if (!holdTime || session.ending) return;
    const expiries = session.halves.map((half) => this.deadlineOf(half, holdTime) + GRACE);
    const deadline = Math.min(Math.max(now, this.watchedSince) + holdTime / 3, ...expiries);
    this.timer = context.clock.start({ deadline, fire: (stamp, frameTime) => this.check(stamp, frameTime) });
  }

  private check(stamp: Stamp, frameTime: number): void {
    const { holdTime = 0, session } = this;
    this.timer = undefined;
    // A newer session explains the silence, and a capture of one direction cannot show it.
    if (session.halves[0].caveat('superseded')) return;
    if (session.halves.some(({ heardAt }) => heardAt === undefined)) this.watchedSince = frameTime;
    else if (frameTime - stamp.time > (2 * holdTime) / 3)
      this.watchedSince = ++this.pauses < MOST_PAUSES ? frameTime : 0;
    const deadline = Math.min(...session.halves.map((half) => this.deadlineOf(half, holdTime)));
    if (stamp.time < deadline + GRACE) this.schedule(stamp.time);
    else this.expire(stamp, deadline, holdTime);
  }

  private expire({ frame, time }: Stamp, deadline: number, holdTime: number): void {
    const { context, session } = this;
    const moment = context.clock.at({ frame, time: Math.max(deadline, context.clock.lastTime) });
    // Both peers are named if they fell silent at about the same time.
    const latest = Math.min(time, deadline + holdTime / 10);
    this.silent = session.halves
      .filter((half) => this.deadlineOf(half, holdTime) <= latest)
      .sort((a, b) => (a.heardAt ?? 0) - (b.heardAt ?? 0));
    this.caveats = session.halves.map((half) => {
      const caveat = half.addCaveat('silent', { ...moment, time: deadline });
      half.undelivered.push({ from: 0, caveat });
      return caveat;
    });
    for (const { rib } of session.halves) context.revalidate(rib, moment);
    const isAgreed = session.halves.every(({ open }) => open);
    context.step({ kind: 'silent', session, silent: this.silent, holdTime, isAgreed }, moment);
  }
}
