import { type Finding, finding } from '../../base/finding.js';
import { count } from '../../base/text.js';
import type { Stamp } from '../../base/time.js';
import { negotiate } from '../../bgp/negotiation.js';
import { CEASE, NOTIFICATION, type Notification, notificationText } from '../../bgp/notification.js';
import type { Candidate, Suspect } from '../../diagnosis/blame/blame.js';
import { RecentUpdates } from '../../diagnosis/blame/blame.js';
import { type PeerPair, suspectClause } from '../../diagnosis/blame/peer-pair.js';
import type { MessageEvent } from '../../diagnosis/events.js';
import { inferenceFinding } from '../../diagnosis/inference.js';
import { Message } from '../../flowspec/wire/message.js';
import { endpointText } from '../../net/address.js';
import { type CloseCause, type Endpoint, otherSide, type Side } from '../../tcp/connection.js';
import { directionText } from '../direction.js';
import type { Network } from '../network.js';
import { Feed } from './feed.js';
import { retainedFamilies } from './restarts.js';

export interface Ending extends Stamp {
  readonly index: number;
  /** `replaced`: the same peers brought up a new session. */
  readonly cause: CloseCause | 'notification' | 'replaced';
  readonly by: Endpoint | undefined;
  readonly notification: Notification | undefined;
  readonly text: string;
}

const ENDING_WORDS: Readonly<Record<Exclude<Ending['cause'], 'notification'>, string>> = {
  fin: 'TCP close (FIN)',
  rst: 'TCP reset (RST)',
  reused: 'a new connection on the same ports',
  replaced: 'a new session between the same peers',
  forgotten: "flowspect's connection limit",
};

const SIDES = [0, 1] as const;

/** One TCP connection that carries BGP: its OPENs, its two feeds, and how it ended. */
export class Session {
  readonly id: number;
  readonly feeds: readonly [Feed, Feed];
  readonly firstEvent: number;
  established: Stamp | undefined = undefined;
  ending: Ending | undefined = undefined;
  last: Stamp;
  /** What other than a rule in the capture may have caused the NOTIFICATION. */
  otherCause: string | undefined = undefined;
  private readonly pair: PeerPair;
  private candidates: readonly Candidate[] = [];

  constructor(
    private readonly network: Network,
    [first, second]: readonly [Endpoint, Endpoint],
    readonly opened: Stamp,
    readonly sawHandshake: boolean,
  ) {
    this.id = ++network.sessionCount;
    this.feeds = [
      new Feed({ session: this.id, from: first, to: second }),
      new Feed({ session: this.id, from: second, to: first }),
    ];
    this.last = opened;
    this.firstEvent = network.timeline.next(opened).index;
    this.pair = network.pairOf(this.feeds[0].direction);
    network.sessions.set(this.id, this);
    for (const side of SIDES) this.renegotiate(side);
    const ports = `${endpointText(first.text, first.port)} to ${endpointText(second.text, second.port)}`;
    network.timeline.session(
      opened,
      this.feeds[0].direction,
      'opened',
      `${sawHandshake ? 'connected' : 'joined after the handshake'}: ${ports}`,
    );
  }

  get suspects(): Suspect[] {
    return this.pair.recurrence.rank(this.candidates);
  }

  /** `acknowledgesUnseen`: this side has by now acknowledged bytes of its peer that the capture lacks. */
  receive(side: Side, bytes: Buffer, stamp: Stamp, acknowledgesUnseen: boolean): void {
    const { timeline, dialect } = this.network;
    const feed = this.feeds[side];
    const peer = this.feeds[otherSide(side)];
    const message = new Message(bytes, feed.peering, dialect);
    const { type, open, update, notification, refresh } = message.bgp;
    const { findings } = message;
    if ((update || refresh) && !this.established && !this.ending) this.establish(stamp);
    const event: MessageEvent = {
      event: 'message',
      index: timeline.next(stamp).index,
      frame: stamp.frame,
      time: stamp.time,
      direction: feed.direction,
      message,
      replaced: undefined,
      findings,
    };
    this.last = stamp;
    feed.messages[type] = (feed.messages[type] ?? 0) + 1;
    if (message.inferred) {
      findings.push(inferenceFinding(message.inferred));
      this.renegotiate(side, message.inferred);
    }
    if (update) feed.receiveUpdate(event, update, peer.open);
    else if (refresh) feed.receiveRefresh(event, refresh);
    else if (notification && !this.ending) {
      if (acknowledgesUnseen) peer.recent.noteLoss(stamp);
      this.blame(notification, peer, event);
    } else if (open) {
      feed.open = open;
      for (const each of SIDES) this.renegotiate(each);
    }
    timeline.emit(event);
    if (notification) this.end(side, 'notification', stamp, notification);
    else if (
      type === 'KEEPALIVE' &&
      !this.established &&
      !this.ending &&
      (peer.messages.KEEPALIVE || !(feed.open || peer.open))
    )
      this.establish(stamp);
  }

  /** The capture lost bytes that `side` sent. */
  lose(side: Side, bytes: number, stamp: Stamp, findings: Finding[]): void {
    const { timeline } = this.network;
    const feed = this.feeds[side];
    const moment = timeline.next(stamp);
    feed.counts.lostBytes += bytes;
    feed.recent.noteLoss(stamp);
    feed.addCaveat('loss', moment, `the capture lost bytes at frame ${stamp.frame}, so the table may be incomplete`);
    feed.rib?.noteLoss();
    feed.rib?.receiver.revalidate(moment.index, findings);
    timeline.session(stamp, feed.direction, 'gap', `${count(bytes, 'byte')} not analysed`, findings);
  }

  end(side: Side, cause: Ending['cause'], stamp: Stamp, notification?: Notification): void {
    if (this.ending) return;
    const { network, feeds } = this;
    const moment = network.timeline.next(stamp);
    const by = notification || cause === 'fin' || cause === 'rst' ? feeds[side].direction.from : undefined;
    const how =
      cause === 'notification' ? `NOTIFICATION ${notification && notificationText(notification)}` : ENDING_WORDS[cause];
    this.ending = { ...moment, cause, by, notification, text: by ? `${how} from ${by.text}` : how };
    this.last = stamp;
    this.pair.running.delete(this);
    const findings: Finding[] = [];
    let stale = 0;
    for (const each of SIDES) stale += this.releaseTable(each, this.ending, findings);
    const removed = feeds[0].heldAtEnd + feeds[1].heldAtEnd - stale;
    const isCollision = notification?.code === NOTIFICATION.cease && notification.subcode === CEASE.collision;
    if ((this.established || notification) && !isCollision && cause !== 'forgotten') {
      const flapping = this.pair.noteEnding(stamp.time, how, this.suspects[0]);
      if (flapping) findings.push(flapping);
    }
    const effects = [
      removed > 0 && `${count(removed, 'rule')} removed`,
      stale > 0 && `${count(stale, 'rule')} kept as stale`,
    ];
    network.timeline.session(
      stamp,
      feeds[side].direction,
      'ended',
      [`ended by ${this.ending.text}`, ...effects].filter(Boolean).join('; '),
      findings,
    );
    network.noteEnded(this);
  }

  private renegotiate(side: Side, newlyInferred: Iterable<[number, boolean]> = []): void {
    const feed = this.feeds[side];
    const inferred = new Map([...feed.peering.inferred, ...newlyInferred]);
    feed.peering = negotiate(
      feed.open,
      this.feeds[otherSide(side)].open,
      this.network.options,
      inferred,
      feed.direction.to.address,
    );
  }

  private establish(stamp: Stamp): void {
    const { network, feeds } = this;
    for (const older of [...this.pair.running]) older.supersede(this, stamp);
    this.established = stamp;
    this.pair.running.add(this);
    const moment = network.timeline.next(stamp);
    const findings: Finding[] = [];
    const sawStart = this.sawHandshake || feeds.some((feed) => feed.open);
    for (const side of SIDES) {
      const feed = feeds[side];
      feed.rib = network.ribFor(feed.direction, feed.open, feeds[otherSide(side)].open, moment);
      feed.rib.beginSession(!sawStart, feed.caveats.has('loss'));
      feed.rib.receiver.revalidate(moment.index, findings);
      if (!sawStart)
        feed.addCaveat('late', moment, 'the capture began after the session did, so the table may be incomplete');
    }
    if (!sawStart && findings.length === 0) return;
    const [a, b] = feeds.map((feed) => (feed.open ? `AS ${feed.open.as}` : 'unknown AS'));
    network.timeline.session(stamp, feeds[0].direction, 'established', `established: ${a} and ${b}`, findings);
  }

  /** RFC 4724 s4.2: with graceful restart a new session ends the old one. Without it, the capture proves nothing. */
  private supersede(newer: Session, stamp: Stamp): void {
    const identities = (session: Session): string =>
      session.feeds
        .map((feed) => feed.open?.routerId)
        .sort()
        .join();
    const restarts = this.feeds.every((feed) => feed.open?.offer.gracefulRestart);
    if (restarts && identities(this) === identities(newer)) {
      this.end(0, 'replaced', stamp);
      return;
    }
    this.pair.running.delete(this);
    const text = `session ${newer.id} came up between the same addresses at frame ${stamp.frame}, so this one may have ended unseen`;
    for (const feed of this.feeds) feed.addCaveat('superseded', this.network.timeline.next(stamp), text);
  }

  private blame(notification: Notification, accused: Feed, event: MessageEvent): void {
    if (notification.code === NOTIFICATION.cease) return;
    this.candidates = accused.recent.candidates(notification, event);
    this.pair.recurrence.add(this.candidates);
    this.otherCause = accused.recent.otherCause(notification, event);
    const causes = suspectClause(this.suspects[0]) + (this.otherCause ? `; the cause may be ${this.otherCause}` : '');
    const message = `${event.direction.from.text} reports ${notification.reason}${causes}`;
    event.findings.push(finding('session.notification', message, { offset: 19, length: 2 }));
  }

  /** Returns how many rules stay as stale. */
  private releaseTable(side: Side, ending: Ending, findings: Finding[]): number {
    const { network } = this;
    const feed = this.feeds[side];
    const { rib } = feed;
    feed.rib = undefined;
    feed.recent = new RecentUpdates();
    if (!rib) return 0;
    feed.heldAtEnd = rib.ruleCount;
    if (network.options.keepLastTables)
      network.lastTables.set(directionText(feed.direction), { rules: [...rib.rules()], ended: ending });
    const retained = retainedFamilies(feed.open, this.feeds[otherSide(side)].open, ending.notification);
    if (!network.restarts.begin(rib, retained, ending)) network.dropRib(rib, ending);
    rib.receiver.revalidate(ending.index, findings);
    return rib.ruleCount;
  }
}
