import { error, LIMITS_PAGE, note, warning } from './kind.js';

export const INPUT_FINDINGS = {
  'capture.truncated': warning(
    'draft-ietf-opsawg-pcap s5',
    'The file stops in the middle of a record. All frames before it were read.',
    'Usually the writer was still running or was killed. Copy the file again once it is closed.',
  ),
  'capture.corrupt': error(
    'draft-ietf-opsawg-pcap s5',
    'The file has an impossible record or damaged compressed data, so the rest of it was not read. If a checksum of compressed data is wrong, the frames before it may be wrong too.',
    'A transfer in text mode or through a terminal (ssh -t) is the usual cause. Copy it again as binary, or try pcapfix.',
  ),
  'capture.empty-file': note(
    'docs/reference/captures.md',
    'One of several input files is empty, and was skipped.',
    'Usually this is the file that the capture program has just opened. If it is an older one, check whether the disk was full.',
  ),
  'capture.gap': warning(
    'docs/reference/live.md',
    'The interface went down during a live capture. Messages may have been missed, so the tables of the open sessions are uncertain.',
    'The capture continues when the interface is up again. A table is certain again after its session restarts.',
  ),
  'capture.resumed': note(
    'docs/reference/live.md',
    'A live capture continues after a gap. The finding says how long the gap was.',
    "For what happened during the gap, read the router's log.",
  ),
  'capture.memory-limit': error(
    LIMITS_PAGE,
    'The rules and routes held so far nearly fill the memory that Node allows, so the rest of the input was not read. All results up to that frame are valid.',
    'Raise the limit, for example with NODE_OPTIONS=--max-old-space-size=8192, or split the input by peer.',
  ),
  'capture.unknown-section': warning(
    'draft-ietf-opsawg-pcapng s4.1',
    'A section of the file has a major version other than 1, and was skipped.',
    'Have the program that wrote it save the capture as pcap.',
  ),
  'capture.snaplen': warning(
    'draft-ietf-opsawg-pcap s4',
    'The capture kept only the start of a frame, so the messages in the rest are lost; the sender is not at fault.',
    'Capture whole frames: tcpdump -s 0, or on Junos "size 9216". The cap back end stops at 65,535 bytes, which only loopback frames exceed: use --backend tcpdump there.',
  ),
  'capture.no-bgp': warning(
    'docs/reference/captures.md',
    'The input holds no BGP message. The finding says what it holds instead.',
    'Unless a connection failed, check the interface and the capture filter. Name another TCP port with --port. An idle session sends a KEEPALIVE only every 30 to 60 seconds.',
  ),
  'capture.unsupported-link': warning(
    'docs/reference/captures.md',
    'Frames of a link type that flowspect does not decode were skipped.',
    'Capture on an Ethernet or IP interface, or strip the link header with editcap.',
  ),
  'capture.tunnel-limit': warning(
    LIMITS_PAGE,
    'A frame nests more tunnels than are unwrapped, and was skipped.',
    'Capture closer to the BGP speaker, or look for an encapsulation loop.',
  ),
  'capture.fragment-limit': warning(
    LIMITS_PAGE,
    'More IP fragments waited for the rest of their datagram than are kept, so the oldest were dropped.',
    'Any BGP bytes lost this way also show as tcp.gap. Without one, nothing is missing.',
  ),
};
