import { copyOf, type Reader } from '../../base/reader.js';
import type { Stamp } from '../../base/time.js';
import { AFI } from '../../bgp/family.js';
import { HEADER_BYTES, hasMarker, typeAt } from '../../bgp/header.js';
import { CEASE, NOTIFICATION } from '../../bgp/notification.js';
import type { InputFile } from '../../capture/frame.js';
import type { Endpoint } from '../../tcp/connection.js';
import { habitFinding } from '../habits.js';
import { type Encoding, isLinkLocal, type PeerSink } from '../peer-events.js';
import { endpointAt, takeMessage } from '../wrapped.js';
import type { ArchivedInstance, ArchivedSession, ArchivedSessions, Ends } from './sessions.js';

const ESTABLISHED = 6;
const STATE_NAMES = ['', 'Idle', 'Connect', 'Active', 'OpenSent', 'OpenConfirm', 'Established', 'Clearing', 'Deleted'];

export interface Subtype {
  readonly asBytes: 2 | 4;
  /** Absent for a state change. */
  readonly encoding?: Encoding;
  /** Sent by the router that wrote the archive. */
  readonly isLocal?: boolean;
}

const message = (asBytes: 2 | 4, isLocal: boolean, addPath: boolean): Subtype => ({
  asBytes,
  isLocal,
  encoding: { fourOctetAs: asBytes === 4, addPath, mayBeWrong: true },
});

/** RFC 6396 s4.4, RFC 8050 s3. */
export const BGP4MP_SUBTYPES: Readonly<Record<number, Subtype | undefined>> = {
  0: { asBytes: 2 },
  1: message(2, false, false),
  4: message(4, false, false),
  5: { asBytes: 4 },
  6: message(2, true, false),
  7: message(4, true, false),
  8: message(2, false, true),
  9: message(4, false, true),
  10: message(2, true, true),
  11: message(4, true, true),
};

type BothEnds = Ends & { readonly local: Endpoint };

const swapped = (ends: BothEnds): BothEnds => ({ ...ends, peer: ends.local, local: ends.peer });

/** Turns BGP4MP messages and state changes into peer events. */
export class Bgp4mpReader {
  /** The files that show sessions begin or end, and the routers with UPDATEs. */
  readonly filesWithSessions = new Set<InputFile>();
  readonly withUpdates = new Set<ArchivedInstance>();
  private hasStateChanges = false;

  constructor(
    private readonly sink: PeerSink,
    private readonly sessions: ArchivedSessions,
  ) {}

  /** Returns whether the record could be read. `body` starts at the peer's AS. */
  add(body: Reader, { asBytes, encoding, isLocal = false }: Subtype, file: InputFile, stamp: Stamp): boolean {
    if (!body.has(2 * asBytes + 4)) return false;
    // FRR and Zebra leave the addresses out for a connection that belongs to no peer.
    const rest = body.skip(2 * asBytes) + 2 * asBytes;
    if (encoding ? body.has(HEADER_BYTES) && hasMarker(body.bytes, rest) : body.remaining === 4) return true;
    const [interfaceIndex, afi] = [body.u16(), body.u16()];
    const words = afi === AFI.ipv6 ? 4 : 1;
    if ((afi !== AFI.ipv4 && afi !== AFI.ipv6) || !body.has(8 * words + 4)) return false;
    const peer = endpointAt(body.bytes, body.skip(4 * words), words);
    const local = endpointAt(body.bytes, body.skip(4 * words), words);
    const ends = {
      peer,
      local,
      interfaceName: interfaceIndex > 0 && isLinkLocal(peer) ? String(interfaceIndex) : undefined,
    };
    if (!encoding) {
      this.changeState(ends, body.u16(), body.u16(), file, stamp);
      return true;
    }
    const bytes = takeMessage(body, true);
    if (bytes) this.deliver(ends, copyOf(bytes, 0, bytes.length), encoding, isLocal, file, stamp);
    return bytes !== undefined && body.remaining === 0;
  }

  /** See the habit `swapped-ends`. A file of the peer's own has the same pair the other way round, and is apart. */
  private find(ends: BothEnds, isStateChange: boolean, file: InputFile, stamp: Stamp): ArchivedSession | undefined {
    const { sessions } = this;
    const stated = sessions.findExact(ends, file);
    if (stated?.file === file) return stated;
    const reversed = sessions.findExact(swapped(ends), file);
    const isSwapped = reversed && (reversed.file === file || (isStateChange && !stated && reversed.file?.hasEnded));
    const session = isSwapped ? reversed : (stated ?? sessions.claim(ends, stamp));
    const problem = isSwapped && habitFinding(reversed.instance.router, 'swapped-ends');
    if (problem) this.sink.emit({ kind: 'input', stamp, finding: problem });
    return session && this.noteFile(session, file);
  }

  private open(ends: BothEnds, sawStart: boolean, file: InputFile, stamp: Stamp): ArchivedSession | undefined {
    const session = this.sessions.open(this.sessions.instanceOf(ends), ends, ends.local, sawStart, stamp);
    return session && this.noteFile(session, file);
  }

  private noteFile(session: ArchivedSession, file: InputFile): ArchivedSession {
    session.file = file;
    session.instance.updateFiles.add(file);
    return session;
  }

  /** Only Established counts: FRR also reports the states of a second connection that it then discards. */
  private changeState(stated: BothEnds, from: number, to: number, file: InputFile, stamp: Stamp): void {
    const { sessions } = this;
    this.hasStateChanges = true;
    this.filesWithSessions.add(file);
    const isOwnAddress = ({ text }: Endpoint): boolean => sessions.byName.get(text)?.updateFiles.has(file) === true;
    const isDumped = ({ text }: Endpoint): boolean =>
      sessions.byName.get(text)?.listedPeers.has(stated.local.text) === true;
    const isSwapped = !sessions.byName.has(stated.local.text) && (isOwnAddress(stated.peer) || isDumped(stated.peer));
    const ends = isSwapped ? swapped(stated) : stated;
    let session = this.find(ends, true, file, stamp);
    if (session && from === ESTABLISHED)
      sessions.close(session, `a change of state to ${STATE_NAMES[to] ?? to}`, stamp);
    else if (session?.isUp && to === ESTABLISHED && !session.sawStart)
      sessions.close(session, 'a new session', stamp, 'ended-earlier');
    if (to !== ESTABLISHED) return;
    session = this.find(ends, true, file, stamp) ?? this.open(ends, true, file, stamp);
    if (session) sessions.establish(session, stamp);
  }

  private deliver(
    ends: BothEnds,
    bytes: Buffer,
    encoding: Encoding,
    isLocal: boolean,
    file: InputFile,
    stamp: Stamp,
  ): void {
    const { sessions } = this;
    const type = typeAt(bytes, 0);
    let session = this.find(ends, false, file, stamp);
    const isCollision =
      type === 'NOTIFICATION' &&
      bytes[HEADER_BYTES] === NOTIFICATION.cease &&
      bytes[HEADER_BYTES + 1] === CEASE.collision;
    // The record does not say which of two connections it is from.
    if (session?.isUp && (isCollision || (type === 'OPEN' && this.hasStateChanges))) return;
    if (session?.isUp && type === 'OPEN') {
      sessions.close(session, 'a new OPEN', stamp, 'ended-earlier');
      session = undefined;
    }
    if (type === 'OPEN' || type === 'NOTIFICATION') this.filesWithSessions.add(file);
    session ??= this.open(ends, type === 'OPEN', file, stamp);
    if (!session) return;
    if (type === 'UPDATE') {
      this.withUpdates.add(session.instance);
      sessions.establish(session, stamp);
    }
    const { link } = session;
    const isFromPeer = (link.ends[0].text === ends.peer.text) !== isLocal;
    this.sink.emit({ kind: 'message', link, side: isFromPeer ? 0 : 1, stamp, bytes, encoding });
    if (type === 'NOTIFICATION') sessions.close(session, 'a NOTIFICATION', stamp);
  }
}
