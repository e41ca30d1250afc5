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

/** Connections to a BGP port that came to nothing. A few are told one by one, so that a flood is only counted. */
export class FailedConnections {
  private readonly told = new Set<string>();
  private readonly untold = new Map<string, number>();

  add(connection: Connection): Finding | undefined {
    const [client, server] = connection.endpoints;
    const fate = fateOf(connection);
    if (connection.isClosed && this.told.size < MOST_TOLD) {
      const message = `a connection from ${client.text} to ${endpointText(server.text, server.port)} ${fate}`;
      const isNew = !this.told.has(message);
      this.told.add(message);
      if (isNew) return finding('tcp.no-session', message);
    }
    this.untold.set(fate, (this.untold.get(fate) ?? 0) + 1);
    return undefined;
  }

  summary(): Finding | undefined {
    const parts = Array.from(
      this.untold,
      ([fate, amount]) => `${count(amount, `${this.told.size > 0 ? 'more ' : ''}connection`)} ${fate}`,
    );
    return parts.length > 0 ? finding('tcp.no-session', `on a BGP port, ${parts.join('; ')}`) : undefined;
  }
}
