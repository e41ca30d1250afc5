import { type Finding, finding } from '../../base/finding.js';
import { count } from '../../base/text.js';
import { endpointText } from '../../net/address.js';
import type { Connection } from '../../tcp/connection.js';

const MOST_TOLD = 5;

function fateOf({ handshakeComplete, isClosed, wasReset, streams }: Connection): string {
  if (streams[0].initialSequence === undefined) return 'held no whole BGP message';
  if (handshakeComplete) return isClosed ? 'closed before any BGP message' : 'carried no BGP message';
  if (streams[1].initialSequence !== undefined) return 'never completed the handshake';
  return wasReset ? 'met a reset' : 'got no answer';
}

/** Connections to a BGP port that came to nothing. A few are reported one by one, so that a flood is only counted. */
export class FailedConnections {
  /** What became of the first one whose SYN was seen. */
  firstAttempt: string | undefined = undefined;
  private readonly reported = new Set<string>();
  /** By who tried to reach whom, and then by fate alone. */
  private readonly byPeers = new Map<string, number>();
  private readonly untold = new Map<string, number>();

  add(connection: Connection): Finding | undefined {
    const [client, server] = connection.endpoints;
    const fate = fateOf(connection);
    const signed = connection.signature
      ? `, with ${connection.signature === 'MD5' ? 'an MD5' : 'a TCP-AO'} signature on its SYN: the keys may differ`
      : '';
    const story = `from ${client.text} to ${endpointText(server.text, server.port)} ${fate}${connection.handshakeComplete ? '' : signed}`;
    if (connection.streams[0].initialSequence !== undefined) this.firstAttempt ??= `a connection ${story}`;
    if (connection.isClosed && this.reported.size < MOST_TOLD && !this.reported.has(story)) {
      this.reported.add(story);
      return finding('tcp.no-session', `a connection ${story}`);
    }
    const [counts, key] =
      this.byPeers.has(story) || this.byPeers.size < MOST_TOLD ? [this.byPeers, story] : [this.untold, fate];
    counts.set(key, (counts.get(key) ?? 0) + 1);
    return undefined;
  }

  summary(): Finding | undefined {
    const connections = (amount: number, isMore: boolean): string =>
      count(amount, `${isMore ? 'more ' : ''}connection`);
    const parts = [
      ...Array.from(
        this.byPeers,
        ([story, amount]) =>
          `${connections(amount, this.reported.has(story))} ${amount > 1 ? story.replace('its SYN', 'their SYNs') : story}`,
      ),
      ...Array.from(this.untold, ([fate, amount]) => `${connections(amount, true)} ${fate}`),
    ];
    return parts.length > 0 ? finding('tcp.no-session', parts.join('; ')) : undefined;
  }
}
