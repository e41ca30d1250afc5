import { LIMITS_PAGE, note, warning } from './kind.js';

export const MONITORING_FINDINGS = {
  'capture.bmp': note(
    'RFC 7854 s3.2',
    'The capture holds a BMP connection. The BGP messages inside it were not read.',
    'Add --bmp to read it.',
  ),
  'bmp.bad-message': warning(
    'RFC 7854 s4',
    'A BMP message is cut short or its lengths do not add up, and it was passed over. This is the fault of the feed, not of a BGP peer.',
    'Treat the tables as incomplete from here. Have the router connect again, so that it sends its tables again.',
  ),
  'bmp.refused': warning(
    LIMITS_PAGE,
    'The listener closed a connection, or a feed has more peers than are tracked.',
    'Check what connects to the port, or divide the routers among several listeners.',
  ),
  'monitor.writer-habit': note(
    'docs/reference/monitoring.md',
    'The router writes its BMP or MRT in a way that departs from the RFC, and flowspect has allowed for it. The BGP peer is not at fault. It is reported once for each router.',
    'Nothing to do.',
  ),
  'monitor.wrong-time': warning(
    'RFC 7854 s4.2, RFC 6396 s2',
    'The timestamp of a record contradicts those around it. The record was given the time of the record before it.',
    "Check the router's clock. To choose a moment near this record, use its frame number.",
  ),
  'monitor.unusable-time': note(
    'RFC 7854 s4.2, RFC 6396 s2',
    'Timestamps are zero, or count from when the router started, so they give no date. Such a record takes the time of a record near it, if any has a date.',
    'Choose a moment by its frame number, or receive the feed with --bmp-listen, which stamps each message.',
  ),
  'mrt.bad-record': warning(
    'RFC 6396 s4',
    'An MRT record is shorter than what it should hold, and was passed over. The records after it were read.',
    'Treat the tables as incomplete if the record may have held an UPDATE.',
  ),
  'mrt.other-records': note(
    'RFC 6396 s4',
    'The file has records of types that flowspect does not read. They are counted and named.',
    'If one of them could have held an UPDATE, the tables are marked as uncertain. Otherwise nothing needs to be done.',
  ),
  'mrt.no-state-changes': note(
    'RFC 6396 s4.4.1',
    'The archive has UPDATEs only. GoBGP writes no state changes, so a peer that went down does not show, and its rules seem to stay.',
    "Check the router's log for lost sessions, or add a later table dump, or use BMP.",
  ),
  'mrt.mangled-table': warning(
    'RFC 6396 s4.3.3',
    'BIRD writes a Flowspec table as IPv6 unicast routes, with only the destination and the actions of each rule. The rules cannot be recovered, and the entries are passed over.',
    'Have BIRD log messages instead (mrtdump protocols { messages }), or compare its listing with flowspect diff.',
  ),
};
