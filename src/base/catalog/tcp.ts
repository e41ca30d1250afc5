import { LIMITS_PAGE, note, warning } from './kind.js';

export const TCP_FINDINGS = {
  'tcp.gap': warning(
    'docs/reference/captures.md',
    'The capture lacks part of the TCP stream. The messages that the hole touched are lost to the analysis; the sender is not at fault.',
    'Treat the rule table as incomplete from here. Capture again with a narrower filter or a larger buffer, or check the mirror port for drops.',
  ),
  'tcp.unacknowledged': warning(
    'RFC 9293 s3.8.1',
    "Data was sent again and again, and the receiver's ACKs stay before it. The rules in it, and all after them, have probably not arrived, and are marked doubtful.",
    'Look for an MTU black hole (ping with DF at full size, then lower the MSS), or a filter on the path, perhaps a Flowspec rule itself.',
  ),
  'tcp.zero-window': warning(
    'RFC 9293 s3.8.6.1',
    'The receiver has stopped reading from the connection. Rules wait in its socket and in the sender, so they take effect late or never.',
    "Look at the receiver's CPU and its BGP process. Installing many rules in hardware is a usual cause.",
  ),
  'tcp.partial-message': note(
    'RFC 4271 s4.1',
    'The capture or the connection stops in the middle of a BGP message, which is not decoded.',
    'If the capture was rotated, name the next file too.',
  ),
  'tcp.no-session': note(
    'RFC 4271 s8.2.2',
    'Connections to the BGP port were refused, went unanswered, or carried no BGP message.',
    'Check the neighbour address, the TCP MD5 or AO key, TTL security and any filter on the way.',
  ),
  'tcp.syn-flood': warning(
    LIMITS_PAGE,
    'More connections were attempted than are tracked, so the oldest attempts are forgotten. Sessions that carry BGP are kept apart and are not affected.',
    'Look for a flood against the BGP port, and protect the control plane.',
  ),
  'tcp.connection-limit': warning(
    LIMITS_PAGE,
    'More BGP sessions are open than are tracked, so the one idle longest is forgotten.',
    'Split the capture by peer address.',
  ),
  'tcp.reorder-limit': warning(
    LIMITS_PAGE,
    'Too much data waited behind a hole in a stream, so the hole is taken as lost.',
    'Capture both directions: the ACKs show at once which holes will never be filled.',
  ),
};
