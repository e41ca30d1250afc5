import { firstIndexWhere, getOrCreate } from '../../../base/collections.js';
import type { TextLine } from '../../../base/text-lines.js';
import { addressText } from '../../../net/address.js';
import { parseAddress } from '../../../net/typed-address.js';
import type { LineContext } from '../records.js';
import { LogTimes } from './times.js';

/* Finds the time, the peer and the direction that a log gives for one of its lines. */

const ADDRESS =
  '(?:\\d{1,3}(?:\\.\\d{1,3}){3}|[\\da-f]{0,4}:[\\da-f:]{0,36}:(?:\\d+\\.\\d+\\.\\d+\\.\\d+|[\\da-f]{0,4}))';
const pattern = (source: string): RegExp => new RegExp(source.replaceAll('ADDRESS', ADDRESS), 'i');

/** The first that fits names the peer. `name` is for a peer that has no address in the log. */
const PEERS = [
  '"local" ?: ?"(?<local>ADDRESS)", ?"peer" ?: ?"(?<peer>ADDRESS)"',
  'session \\d+ outgoing (?<local>ADDRESS) / (?<peer>ADDRESS)',
  // BIRD names its protocol, and may then give other addresses.
  '(?:<(?:trace|rmt|info|warn|err|dbg)>|\\bbird6?(?:\\[\\d+\\])?:) (?<name>\\w+)(?:\\.\\w+)?(?::| [<>]) ',
  '(?:neighbou?r|peer|\\bkey)(?:[ _-]?(?:ip|addr|address))?"?(?: ?[:=] ?| +)"?\\*?(?<peer>ADDRESS)(?![\\w/])',
  '\\b(?:from|to) (?<peer>ADDRESS)(?![\\w/])',
  '(?:\\]|\\bBGP(?:\\(\\d+\\))?:) (?<peer>ADDRESS)[ (]',
  '(?:from|to|ADJCHANGE:) neighbor (?<name>[a-z][\\w.-]*)',
].map(pattern);

/** Junos names both ends once, above the lines of each message. */
const JUNOS_HEADING = pattern('\\bBGP (RECV|SEND) (ADDRESS)\\+\\d+ -> (ADDRESS)\\+\\d+');
const JUNOS_LINE = /\bBGP (?:RECV|SEND)\b/i;
/** `show bgp neighbors` names the peer far above its last error. */
const NEIGHBOR_HEADING = pattern('^\\s*BGP neighbor is (ADDRESS)');
const LAST_ERROR = /^\s*(?:Last reset|Message received that caused|Notification (?:sent|received))/i;
/** ExaBGP writes the peer first for a connection that it accepted, and last for one that it made. */
const CONNECTION_ENDS = pattern('\\b((in)coming-\\d+|outgoing-\\d+) (ADDRESS)-(ADDRESS)');
const CONNECTION_ATTEMPT = pattern('\\b(outgoing-\\d+)[ |]+attempting connection to (ADDRESS):\\d+$');
const CONNECTION = /\b(?:incoming|outgoing)-\d+\b/i;

/** Some loggers put a severity in the place of the host, with or without a facility. */
const SEVERITY =
  /^(?:\w+\.)?(?:emerg|alert|crit(?:ical)?|err(?:or)?|warn(?:ing)?|notice|info(?:rmational)?|debug|trace)$/i;

/** Syslog puts the host between the time and the program (RFC 3164 s4.1.2, RFC 5424 s6). A time zone is no host. */
const HOST =
  /^.{0,30}?\d:\d\d:\d\d\S* +(?:\d{4} +)?(?![A-Z]{1,3}T\b|UTC\b|\d+ )(\w[\w.-]*) +(?:(?:rpd|bgpd|bird6?|gobgpd|exabgp|Bgp|Rib)(?:[[:]| \d+ )|\d*: |%BGP|RP\/)/;

const DIRECTION =
  /(?<![a-z.-])(?:(recv|rcvd?|receiv(?:e|ed|ing)|rx|got)|sent|send(?:ing)?|tx)(?![a-z\d-]|\.\w)|(<< |"direction" ?: ?"in")| >> |"direction" ?: ?"out"/i;
/** BIRD's word for a NOTIFICATION that it sent. */
const OWN_ERROR = /(?:>|\bbird6?(?:\[\d+\])?:) \w+: error: /i;
/** The offending UPDATE is logged after the NOTIFICATION that it caused. */
const CAUSE_OF_RESET = /MSGDUMP|caused BGP to send/i;

/** How far above a dump its heading may be, and how much of each end of a long line is searched. */
const MOST_LINES_TO_HEADING = 3;
const END_CHARACTERS = 600;

export const endsOf = (text: string): string =>
  text.length > 2 * END_CHARACTERS ? `${text.slice(0, END_CHARACTERS)} ${text.slice(-END_CHARACTERS)}` : text;

function directionIn(text: string): LineContext['direction'] {
  if (OWN_ERROR.test(text)) return 'sent';
  const found = DIRECTION.exec(text);
  if (!found) return undefined;
  return found[1] || found[2] ? 'received' : 'sent';
}

/** What a heading says about the lines below it. */
interface Heading {
  readonly index: number;
  readonly context: LineContext;
}

const lastUpTo = (headings: readonly Heading[], index: number): Heading | undefined =>
  headings[firstIndexWhere(0, headings.length, (at) => headings[at].index > index) - 1];

export class LogContext {
  private readonly addresses = new Map<string, string | undefined>();
  private readonly junosHeadings: Heading[] = [];
  private readonly neighborHeadings: Heading[] = [];
  /** By ExaBGP's name for a connection, which it uses again after a restart. */
  private readonly connections = new Map<string, Heading[]>();
  private readonly times = new LogTimes();
  /** A line without one goes on from the line before. */
  private host: string | undefined;

  constructor(private readonly lines: readonly TextLine[]) {
    for (const [index, { text }] of lines.entries())
      if (/BGP |ing-\d/i.test(text)) this.noteHeading(endsOf(text), index);
  }

  /** Ask for the lines in order. */
  at(number: number): LineContext {
    const { lines } = this;
    const index = firstIndexWhere(0, lines.length, (at) => lines[at].number > number) - 1;
    const own = this.contextOf(index);
    const heading = this.headingOf(index, own);
    if (heading === undefined) return own;
    const above = this.contextOf(heading);
    return { ...above, time: own.time ?? above.time };
  }

  private contextOf(index: number): LineContext {
    const text = endsOf(this.lines[index]?.text ?? '');
    const { peer, local } = this.peerIn(text, index) ?? {};
    const host = HOST.exec(text)?.[1];
    if (host && !SEVERITY.test(host)) this.host = host;
    return {
      host: this.host,
      time: this.times.read(text),
      peer,
      local,
      direction: directionIn(text),
      causedReset: CAUSE_OF_RESET.test(text),
    };
  }

  /** The line above that introduces a dump: it ends in a colon, is one of Junos's, or has the time that the dump lacks. */
  private headingOf(index: number, { time, peer, direction }: LineContext): number | undefined {
    if (peer !== undefined || direction !== undefined) return undefined;
    for (let at = index - 1; at >= Math.max(0, index - MOST_LINES_TO_HEADING); at--) {
      const text = endsOf(this.lines[at].text);
      if (text.trim() === '') continue;
      const isHeading = text.endsWith(':') || JUNOS_LINE.test(text) || (time === undefined && at === index - 1);
      return isHeading ? at : undefined;
    }
    return undefined;
  }

  private peerIn(text: string, index: number): LineContext | undefined {
    if (JUNOS_LINE.test(text)) {
      const { peer, local, direction } = lastUpTo(this.junosHeadings, index)?.context ?? {};
      return direction === directionIn(text) ? { peer, local } : undefined;
    }
    if (LAST_ERROR.test(text)) return lastUpTo(this.neighborHeadings, index)?.context;
    const connection = CONNECTION.exec(text)?.[0].toLowerCase();
    if (connection) {
      const named = this.connections.get(connection) ?? [];
      const before = lastUpTo(named, index);
      const after = named[firstIndexWhere(0, named.length, (at) => named[at].index > index)];
      // An attempt to connect names only the peer. The local address follows once the session is up.
      const isCompleted =
        !before || (before.context.local === undefined && before.context.peer === after?.context.peer);
      return (isCompleted ? after : before)?.context ?? { peer: connection };
    }
    for (const form of PEERS) {
      const { peer, local, name } = form.exec(text)?.groups ?? {};
      const found = name ?? this.address(peer);
      if (found) return { peer: found, local: this.address(local) };
    }
    return undefined;
  }

  private noteHeading(text: string, index: number): void {
    const ends = (peer: string, local?: string): LineContext => ({
      peer: this.address(peer),
      local: this.address(local),
    });
    const [, verb, from, to] = JUNOS_HEADING.exec(text) ?? [];
    if (verb) {
      const direction = directionIn(verb);
      const context = { ...(direction === 'received' ? ends(from, to) : ends(to, from)), direction };
      this.junosHeadings.push({ index, context });
    }
    const neighbor = NEIGHBOR_HEADING.exec(text)?.[1];
    if (neighbor) this.neighborHeadings.push({ index, context: ends(neighbor) });
    const [, name, isIncoming, first, second] = CONNECTION_ENDS.exec(text) ?? [];
    const [, attempt, target] = CONNECTION_ATTEMPT.exec(text) ?? [];
    if (!name && !attempt) return;
    const context = attempt ? ends(target) : isIncoming ? ends(first, second) : ends(second, first);
    getOrCreate(this.connections, (name ?? attempt).toLowerCase(), (): Heading[] => []).push({ index, context });
  }

  /** In its canonical form, if it is an address. */
  private address(text: string | undefined): string | undefined {
    if (text === undefined) return undefined;
    if (!this.addresses.has(text)) {
      // The colon after an IPv6 address may have been taken for a part of it.
      const address = parseAddress(text) ?? parseAddress(text.replace(/:$/, ''));
      this.addresses.set(text, address && addressText(address));
    }
    return this.addresses.get(text);
  }
}
