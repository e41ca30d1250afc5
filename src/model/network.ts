import type { Stamp } from '../base/time.js';
import type { FamilyKey } from '../bgp/family.js';
import { HEADER_BYTES } from '../bgp/header.js';
import { negotiate } from '../bgp/negotiation.js';
import type { Open } from '../bgp/open.js';
import type { Inferences } from '../bgp/peering.js';
import { Dialect } from '../flowspec/dialect.js';
import { Message } from '../flowspec/wire/message.js';
import type {
  BytesLost,
  CaptureGap,
  Connected,
  Link,
  MessageSent,
  PeerEvent,
  Stalled,
} from '../sources/peer-events.js';
import type { Side } from '../tcp/connection.js';
import type { SourceWords } from './certainty.js';
import { Clock, type Moment } from './clock.js';
import { Context } from './context.js';
import type { Direction } from './direction.js';
import type { Observer } from './observer.js';
import type { AnalysisOptions } from './options.js';
import { History } from './rules/history.js';
import type { Rib } from './rules/rib.js';
import type { HalfSession } from './sessions/half-session.js';
import { KeptSessions } from './sessions/kept-sessions.js';
import { type LastTable, Lifecycle } from './sessions/lifecycle.js';
import { LookAhead } from './sessions/look-ahead.js';
import { MessageDecoder } from './sessions/message-decoder.js';
import { applyRefresh, applySnapshot, beginResending } from './sessions/refreshes.js';
import { Session } from './sessions/session.js';
import { applyUpdate, followTeardown, noteFlowFamily } from './sessions/updates.js';
import { Topology } from './topology.js';

const STALL_CAVEATS = { unacknowledged: 'unacknowledged', window: 'stalled' } as const;

/** The loss itself is reported only after the end, too late for the table that ends there. */
function doubtUnseen({ ending }: Session, half: HalfSession, moment: Moment): void {
  if (!ending && !half.caveat('loss')) half.addCaveat('loss', { ...moment, index: moment.index - 1 });
}

/** What each router holds, and how sure that is. It changes only through `apply` and its clock. */
export class Network {
  readonly dialect: Dialect;
  readonly history: History | undefined;
  readonly clock = new Clock();
  private readonly topology = new Topology();
  private readonly kept = new KeptSessions((peering) => this.topology.forget(peering));
  /** By number. Beyond a limit, some of the ended ones are dropped. */
  readonly sessions: ReadonlyMap<number, Session> = this.kept.byNumber;
  sessionCount = 0;
  messages = 0;
  private readonly decoder: MessageDecoder;
  private readonly context: Context;
  private readonly lifecycle: Lifecycle;
  private readonly byLink = new WeakMap<Link, Session>();
  private latest: { readonly link: Link; readonly session: Session } | undefined = undefined;

  constructor(
    readonly options: AnalysisOptions,
    observer: Observer,
  ) {
    this.dialect = new Dialect(options);
    this.decoder = new MessageDecoder(this.dialect, options);
    this.history = options.keepHistory ? new History() : undefined;
    this.context = new Context(this.clock, observer);
    this.lifecycle = new Lifecycle(this.context, this.history, options.keepLastTables === true, (session) =>
      this.kept.noteEnded(session),
    );
  }

  /** The tables of running sessions and of those in graceful restart. */
  get ribs(): ReadonlySet<Rib> {
    return this.lifecycle.ribs;
  }

  /** Only with `keepLastTables`. */
  get lastTables(): LastTable[] {
    return this.lifecycle.lastTables;
  }

  sessionOf(link: Link): Session {
    if (link === this.latest?.link) return this.latest.session;
    const session = this.byLink.get(link);
    if (!session) throw new Error('a source named a link before connecting it');
    this.latest = { link, session };
    return session;
  }

  apply(event: PeerEvent): void {
    if (event.kind === 'message') this.receive(event);
    else if (event.kind === 'input') this.context.step(event, this.clock.at(event.stamp));
    else if (event.kind === 'gap') this.noteGap(event);
    else if (event.kind === 'connected') this.connect(event);
    else if (event.kind === 'established') this.lifecycle.establish(this.sessionOf(event.link), event.stamp);
    else this.applyToHalf(this.sessionOf(event.link), event);
  }

  /** Whether the source has shown that the table is whole in this family, as of an event or now. */
  isComplete({ session, ribView }: Direction, family: FamilyKey, index?: number): boolean {
    const half = this.sessions.get(session)?.halves.find(({ direction }) => direction.ribView === ribView);
    return half?.isComplete(family, index) ?? false;
  }

  /** For when the analysis stops before the input does. */
  addCaveatToAll(words: SourceWords, stamp: Stamp): void {
    for (const { halves, ending } of this.sessions.values())
      for (const half of ending ? [] : halves) half.addCaveat('source', this.clock.at(stamp)).words = words;
  }

  lookAheadFrom(time: number): LookAhead {
    const { holdTimers } = this.lifecycle;
    const sessions = [...holdTimers.keys()];
    return new LookAhead(time, sessions, new Set(sessions.filter((each) => holdTimers.get(each)?.isPausedAt(time))));
  }

  /** Takes a message from after the chosen time. Its link may be a new one. */
  hearLater({ link, side, bytes, end = 0 }: MessageSent, lookAhead: LookAhead): void {
    const session = this.byLink.get(link);
    if (session) lookAhead.hear(session, session.halves[side], end - bytes.length);
  }

  private noteGap({ phase, stamp, finding }: CaptureGap): void {
    const moment = this.clock.at(stamp);
    for (const session of phase === 'start' ? this.sessions.values() : [])
      for (const half of session.halves) this.lifecycle.addCaveat(session, half, 'gap', moment, undefined);
    for (const timer of this.lifecycle.holdTimers.values()) timer.resume(stamp);
    this.context.step({ kind: 'input', finding }, moment);
  }

  private applyToHalf(session: Session, event: Exclude<Extract<PeerEvent, { side: Side }>, MessageSent>): void {
    const moment = this.clock.at(event.stamp);
    const half = session.halves[event.side];
    switch (event.kind) {
      case 'lost':
        this.lose(session, half, event);
        break;
      case 'stalled':
        this.stall(half, event);
        break;
      case 'delivered':
        half.endCaveat(STALL_CAVEATS[event.cause], moment);
        break;
      case 'caveat':
        this.lifecycle.addCaveat(session, half, event.cause ?? 'source', event.since ?? moment, event);
        break;
      case 'resending':
        if (session.ending) half.endCaveat('gap', moment);
        else beginResending(half, moment);
        break;
      case 'snapshot':
        applySnapshot(this.context, half, event, moment);
        break;
      case 'closed':
        if (event.answersUnseen) doubtUnseen(session, session.otherHalf(half), moment);
        this.lifecycle.end(
          session,
          half,
          {
            cause: event.cause,
            outcome: event.outcome ?? (event.cause === 'forgotten' ? 'unmonitored' : 'ended'),
            notification: undefined,
            reported: event.text,
          },
          moment,
        );
        break;
      case 'remark':
        this.context.revalidate(half.rib, moment);
        this.context.step({ ...event, half }, moment);
    }
  }

  private connect(event: Connected): void {
    const session = new Session(++this.sessionCount, this.clock.at(event.stamp), event, this.topology);
    this.kept.add(session);
    this.byLink.set(event.link, session);
    for (const half of session.halves) this.renegotiate(half);
    for (const [side, bytes] of event.opens?.entries() ?? []) {
      const half = session.halves[side];
      const open = bytes && bytes.length >= HEADER_BYTES && new Message(bytes, half.peering, this.dialect).bgp.open;
      if (open) this.noteOpen(session, half, open);
    }
    this.context.step({ kind: 'opened', session, text: event.text, dialect: this.dialect }, session.opened);
  }

  private receive({
    link,
    side,
    bytes,
    stamp,
    encoding,
    answersUnseen = false,
    text,
    receivedAt,
    end = 0,
  }: MessageSent): void {
    const { context, clock, lifecycle } = this;
    const session = this.sessionOf(link);
    const half = session.halves[side];
    const peer = session.otherHalf(half);
    const message = this.decoder.decode(half, bytes, encoding, this.sessionCount > 1 && !text);
    if (text) message.takeText(text);
    const { type, open, update, notification, refresh } = message.bgp;
    if ((update || refresh) && !session.established) lifecycle.establish(session, stamp);
    const moment = clock.at(stamp);
    session.last = stamp;
    // A second KEEPALIVE shows a session of which the capture has only this direction.
    const isOneSided = type === 'KEEPALIVE' && session.isOneWay && peer.lastMessage < 0 && half.hasSent(type);
    half.countMessage(type);
    half.lastMessage = moment.index;
    half.nextSequence = end | 0;
    if (half.unheard) lifecycle.hear(half, type === 'OPEN');
    lifecycle.holdTimers.get(session)?.heard(half, moment, type === 'KEEPALIVE');
    if (message.inferred) this.renegotiate(half, message.inferred);
    // What a monitor's record left to inference is reported as a habit of its writer.
    if (encoding?.mayBeWrong) message.inferred = undefined;
    context.observer.receiving(message);
    if (update) {
      const time = receivedAt ?? stamp.time;
      if (half.arrival.frame !== stamp.frame || half.arrival.time !== time) half.arrival = { frame: stamp.frame, time };
      if (link.view === 'post-policy') followTeardown(half, update, receivedAt !== undefined, moment);
      applyUpdate(context, half, message, this.decoder.asHeld(half, message, update), moment);
    } else if (refresh) {
      if (refresh.subtype !== 'request') noteFlowFamily(half, message, refresh.family, moment);
      applyRefresh(context, half, peer, refresh, moment);
    } else if (open) {
      this.noteOpen(session, half, open);
    }
    this.messages++;
    clock.tick(moment);
    context.observer.received(session, half, message, moment, answersUnseen);
    if (notification && answersUnseen) doubtUnseen(session, peer, moment);
    if (notification)
      lifecycle.end(
        session,
        half,
        { cause: 'notification', outcome: 'ended', notification, reported: undefined },
        stamp,
      );
    else if (type === 'KEEPALIVE' && (isOneSided || peer.hasSent('KEEPALIVE') || !(half.open || peer.open)))
      lifecycle.establish(session, stamp);
  }

  private lose(session: Session, half: HalfSession, { length, stamp, findings }: BytesLost): void {
    const moment = this.clock.at(stamp);
    half.counts.lostBytes += length;
    half.lastLoss = moment.index;
    this.lifecycle.holdTimers.get(session)?.heard(half, moment, false);
    // A refresh may have made some family whole since the last loss.
    const known = half.caveat('loss');
    if (!session.ending && (!known || known.isPartlyLifted)) half.addCaveat('loss', moment);
    this.context.revalidate(half.rib, moment);
    this.context.step({ kind: 'lost', half, length, findings }, moment);
  }

  private stall(half: HalfSession, { cause, from, frame, stamp }: Stalled): void {
    if (!half.rib) return;
    const caveat = half.addCaveat(STALL_CAVEATS[cause], this.clock.at(stamp), frame);
    if (cause === 'unacknowledged') half.undelivered.push({ from, caveat });
  }

  private noteOpen(session: Session, half: HalfSession, open: Open): void {
    half.open = open;
    const reverse = session.otherHalf(half);
    reverse.receiverOpen = open;
    this.topology.identifyReceiver(reverse.direction.ribView, open);
    for (const each of session.halves) this.renegotiate(each);
  }

  private renegotiate(half: HalfSession, newlyInferred?: Inferences): void {
    const inferred = new Map([...half.peering.inferred, ...(newlyInferred ?? [])]);
    half.peering = negotiate(half.open, half.receiverOpen, this.options, inferred, half.direction.to.address);
    half.peerings.clear();
  }
}
