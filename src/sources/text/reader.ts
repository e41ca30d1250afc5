import { getOrCreate, groupBy } from '../../base/collections.js';
import { finding } from '../../base/finding.js';
import { listOf } from '../../base/text.js';
import { SECOND, type Stamp } from '../../base/time.js';
import { typeAt } from '../../bgp/header.js';
import { parseAddress } from '../../net/typed-address.js';
import type { Endpoint, Side } from '../../tcp/connection.js';
import {
  type Encoding,
  type Link,
  NO_SENDER,
  newRouter,
  type PeerSink,
  type Router,
  type RoutingInstance,
} from '../peer-events.js';
import { NOWHERE } from '../wrapped.js';
import { messageIn } from './paste/pasted.js';
import type { Content, LineContext, RuleInWords, TextFrame, TextHead, TextRecord } from './records.js';

/** A text that has been read, and the router that it is about. Logs count as one router's, unless their lines name others. */
export interface TextInfo extends TextHead {
  readonly router: Router;
  /** How many lines look like a rule and cannot be read. */
  unreadLines: number;
}

/** By whether the rule has a path id. */
const MADE_UP: readonly Encoding[] = [false, true].map((addPath) => ({ addPath, isRewritten: 'surely' }));
/** Without its direction, a message cannot be judged by the OPEN that came before it. */
const EITHER_WAY: Encoding = { isRewritten: 'perhaps' };

const LOG_IS_PARTIAL = {
  reason: 'a log does not show every change, so the table may be incomplete',
  remedy: "the router's own listing would settle it",
};
const UNLOGGED_CAUSE = 'an unknown cause (the log shows none)';

/** A name, or `fallback` for an end that the text does not give, has the unspecified address. */
function endpointOf(text: string | undefined, fallback: string): Endpoint {
  return { address: parseAddress(text ?? '') ?? NOWHERE.address, text: text ?? fallback, port: 0 };
}

function emitRule(sink: PeerSink, link: Link, side: Side, stamp: Stamp, line: number, content: RuleInWords): void {
  const { update: bytes, hasPathId, rule } = content;
  sink.emit({ kind: 'message', link, side, stamp, bytes, encoding: MADE_UP[Number(hasPathId)], text: { line, rule } });
}

/** A listing or a configuration: a snapshot of each table that it shows. */
class ListingTables {
  /** By receiver and VRF. */
  private readonly links = new Map<string, Link>();
  private readonly routers = new Map<string | undefined, Router>();
  private readonly partial: { readonly reason: string };

  constructor(
    private readonly info: TextInfo,
    private readonly sink: PeerSink,
  ) {
    const { kind, gap, tables } = info;
    const families = listOf([...new Set(tables.map(({ family }) => family))]);
    this.partial = {
      reason: gap
        ? `the ${kind} is incomplete: ${gap}`
        : `the ${kind} shows only ${families} rules, so the rules of other families are unknown`,
    };
  }

  add(line: number, content: RuleInWords, stamp: Stamp): void {
    emitRule(this.sink, this.linkOf(content.receiver, content.rule.written.instance, stamp), 0, stamp, line, content);
  }

  finish(stamp: Stamp): void {
    const { tables, gap } = this.info;
    const named = new Set([...this.links.values()].map(({ instance }) => instance?.name));
    for (const { instance, host } of tables) if (host || !named.has(instance)) this.linkOf(host, instance, stamp);
    if (this.links.size === 0) this.linkOf(undefined, undefined, stamp);
    if (gap !== undefined) return;
    const shown = groupBy(tables, ({ instance, host }) => `${instance} ${host}`);
    for (const link of this.links.values()) {
      const ofHost = (host?: string) => shown.get(`${link.instance?.name} ${host}`);
      for (const { key: family } of ofHost(link.ends[1].text) ?? ofHost() ?? [])
        this.sink.emit({ kind: 'snapshot', link, side: 0, stamp, phase: 'end', family });
    }
  }

  private linkOf(receiver: string | undefined, name: string | undefined, stamp: Stamp): Link {
    return getOrCreate(this.links, JSON.stringify([receiver, name]), () => {
      const { info, sink, routers } = this;
      const router = getOrCreate(routers, receiver, () => (routers.size === 0 ? info.router : newRouter().router));
      const ends = [NO_SENDER, endpointOf(receiver, info.title)] as const;
      const link: Link = { ends, via: 'text', instance: { router, name } };
      sink.emit({
        kind: 'connected',
        link,
        stamp,
        sawStart: false,
        partial: this.partial,
        text: `read from a ${info.kind}`,
      });
      sink.emit({ kind: 'established', link, stamp });
      return link;
    });
  }
}

interface LoggedSession {
  readonly link: Link;
  hasEnded: boolean;
  /** When a line first showed that it is up. */
  upSince: number | undefined;
  /** By side. */
  readonly hasOpen: [boolean, boolean];
}

/** The sessions of one router that wrote logs. */
class LoggedSessions {
  private readonly latest = new Map<string, LoggedSession>();

  constructor(
    private readonly sink: PeerSink,
    private readonly name: string,
    private readonly instance: RoutingInstance,
  ) {}

  add({ line, content, context }: TextRecord, stamp: Stamp): void {
    const { sink } = this;
    const { ends, side } = placeOf(content, context);
    const key = ends.join(' ');
    const known = this.latest.get(key);
    const type = content.kind === 'bytes' ? typeAt(content.pasted.bytes, 0) : undefined;
    // A router logs the removal of its rules after the end of their session.
    const isAftermath = content.kind === 'rule' && content.op === 'withdraw';
    if (known?.hasEnded && content.kind === 'down' && content.code === undefined) return;
    if (known && !known.hasEnded && startsAnother(known, content, type === 'OPEN' && ends[0] !== EITHER, side, stamp))
      this.close(known, undefined, stamp, 'ended-earlier');
    const session = known && (!known.hasEnded || isAftermath) ? known : this.open(key, ends, stamp);
    const { link } = session;
    if (content.kind === 'up') {
      sink.emit({ kind: 'established', link, stamp });
      if (session.upSince === undefined)
        sink.emit({ kind: 'remark', link, side, stamp, state: 'note', text: 'the session is up', findings: [] });
    } else if (content.kind === 'down') {
      this.close(session, content.cause && (content.code === undefined ? `"${content.cause}"` : content.cause), stamp);
    } else if (content.kind === 'rule') {
      emitRule(sink, link, side, stamp, line, content);
    } else if (content.kind === 'bytes') {
      const encoding = ends[0] === EITHER ? EITHER_WAY : undefined;
      sink.emit({ kind: 'message', link, side, stamp, encoding, ...messageIn(content.pasted) });
      session.hasOpen[side] ||= type === 'OPEN';
      session.hasEnded ||= type === 'NOTIFICATION';
    }
    if (content.kind === 'up' || content.kind === 'rule' || type === 'UPDATE') session.upSince ??= stamp.time;
  }

  private open(key: string, [peer, local]: Ends, stamp: Stamp): LoggedSession {
    const ends = [endpointOf(peer, 'peer'), endpointOf(local, this.name)] as const;
    const link: Link = { ends, via: 'text', instance: this.instance };
    const session: LoggedSession = { link, hasEnded: false, upSince: undefined, hasOpen: [false, false] };
    this.latest.set(key, session);
    this.sink.emit({
      kind: 'connected',
      link,
      stamp,
      sawStart: false,
      partial: LOG_IS_PARTIAL,
      text: 'seen in the log',
    });
    return session;
  }

  private close(session: LoggedSession, cause: string | undefined, stamp: Stamp, outcome?: 'ended-earlier'): void {
    const text = cause || UNLOGGED_CAUSE;
    session.hasEnded = true;
    this.sink.emit({ kind: 'closed', link: session.link, side: 0, stamp, cause: 'reported', text, outcome });
  }
}

type Ends = readonly [peer: string | undefined, local: string | undefined];

/** Stands for the sender of a message whose direction the log does not give. */
const EITHER = '?';

/** Side 0 is the peer's. */
function placeOf({ kind }: Content, { peer, local, direction }: LineContext): { ends: Ends; side: Side } {
  if (direction || kind === 'up' || kind === 'down') return { ends: [peer, local], side: direction === 'sent' ? 1 : 0 };
  // A dump of packets names sender and receiver, and neither wrote it.
  if (peer && local) return peer < local ? { ends: [peer, local], side: 0 } : { ends: [local, peer], side: 1 };
  return { ends: [EITHER, peer === undefined ? '(unknown)' : `(${peer} or the router)`], side: 0 };
}

/** Whether the line shows a new session, so that the known one has ended without a word in the log. */
function startsAnother(known: LoggedSession, { kind }: Content, isOpen: boolean, side: Side, { time }: Stamp): boolean {
  if (isOpen) return known.upSince !== undefined || known.hasOpen[side];
  // Several lines may report the same start.
  return kind === 'up' && known.upSince !== undefined && time - known.upSince > 2 * SECOND;
}

/** Turns the records of texts into peer events. */
export class TextReader {
  readonly texts: TextInfo[] = [];
  private readonly open = new Map<TextHead, { info: TextInfo; tables: ListingTables | undefined }>();
  /** By host. The first also has the lines that name none. */
  private readonly logged = new Map<string | undefined, LoggedSessions>();
  private readonly firstLogger = newRouter();
  private firstHost: string | undefined;

  constructor(private readonly sink: PeerSink) {}

  add({ head, records, isLast }: TextFrame, stamp: Stamp): void {
    const { info, tables } = this.open.get(head) ?? this.begin(head);
    for (const record of records) {
      const { line, content } = record;
      if (content.kind === 'unreadable') {
        info.unreadLines++;
        const message = `line ${line} of ${head.name} looks like a rule and cannot be read: ${content.reason}`;
        this.sink.emit({ kind: 'input', stamp, finding: finding('text.unreadable', message) });
      } else if (!tables) {
        this.sessionsOf(head.namesHosts ? record.context.host : undefined).add(record, stamp);
      } else if (content.kind === 'rule') {
        tables.add(line, content, stamp);
      }
    }
    if (isLast) tables?.finish(stamp);
  }

  private sessionsOf(host: string | undefined): LoggedSessions {
    this.firstHost ??= host;
    const other = host === this.firstHost ? undefined : host;
    return getOrCreate(
      this.logged,
      other,
      () => new LoggedSessions(this.sink, host ?? 'router', other ? newRouter() : this.firstLogger),
    );
  }

  private begin(head: TextHead): { info: TextInfo; tables: ListingTables | undefined } {
    const isLog = head.kind === 'log';
    const info = { ...head, router: (isLog ? this.firstLogger : newRouter()).router, unreadLines: 0 };
    const state = { info, tables: isLog ? undefined : new ListingTables(info, this.sink) };
    this.texts.push(info);
    this.open.set(head, state);
    return state;
  }
}
