import { disables, discards, note, resets, warning, withdraws } from './kind.js';

const REPORT = "This is a fault in the sender's encoder: send the bytes (-x) to its vendor.";
const HARMLESS = 'Nothing to do unless a receiver is known to object.';
const FIND_ORIGIN = 'The attribute may come from further upstream. Find the speaker that adds it, and filter it there.';

export const BGP_FINDINGS = {
  'message.bad-marker': resets('1/1')(
    'RFC 4271 s6.1',
    'A message does not start with sixteen 0xff octets, in a stream from which the capture lost nothing.',
    'Check the length field of the message before: if it is wrong, the next message seems to start in the wrong place.',
  ),
  'message.bad-length': resets('1/2')(
    'RFC 4271 s6.1',
    "The header's length is impossible for the type, or above 4096 although the receiver did not offer extended messages.",
    'Enable extended messages (RFC 8654) on both ends, or report the sender.',
  ),
  'message.bad-type': resets('1/3')('RFC 4271 s6.1', 'BGP does not define this message type.', REPORT),
  'open.malformed': resets('2/0')(
    'RFC 4271 s6.2',
    "The lengths of an OPEN's parameters or capabilities do not add up.",
    REPORT,
  ),
  'open.bad-version': resets('2/1')(
    'RFC 4271 s6.2',
    'The OPEN asks for a BGP version other than 4.',
    'Configure the sender for BGP-4.',
  ),
  'open.bad-as': resets('2/2')('RFC 7607 s2', 'The OPEN claims AS 0.', "Set the sender's local AS."),
  'open.bad-identifier': resets('2/3')('RFC 4271 s6.2', 'The BGP identifier is zero.', 'Give the sender a router id.'),
  'open.bad-hold-time': resets('2/6')(
    'RFC 4271 s6.2',
    'The hold time is one or two seconds.',
    'Use zero, or at least three seconds.',
  ),
  'open.bad-capability': warning(
    'RFC 4271 s4.2',
    "A capability's value does not have the length that its definition gives, so it is left out of the negotiation.",
    REPORT,
  ),
  'notification.bad-shutdown-message': note(
    'RFC 9003 s4',
    'The shutdown message has a wrong length or is not UTF-8.',
    'Read it in the hex (-x). The session ends either way.',
  ),
  'route-refresh.bad-length': resets('7/1')(
    'RFC 7313 s5',
    'A Begin- or End-of-Route-Refresh message has a body other than four octets.',
    REPORT,
  ),
  'route-refresh.ignored': warning(
    'RFC 7313 s4',
    'A Begin-of-Route-Refresh that the receiver does not act on, so rules that are not sent again stay in force.',
    'Withdraw such rules explicitly, or enable enhanced route refresh at both ends.',
  ),
  'update.bad-lengths': resets('3/1')(
    'RFC 7606 s3(b)',
    'The withdrawn-routes and attribute lengths add up to more than the message holds.',
    REPORT,
  ),
  'update.bad-prefix': resets('3/10')(
    'RFC 7606 s5.3',
    'A prefix in the classic NLRI or withdrawn-routes field is over 32 bits, or runs past the field.',
    'Check that both ends agree on ADD-PATH: path ids read as prefixes look like this.',
  ),
  'update.ignored-route': warning(
    'RFC 4271 s6.3',
    "A prefix or next hop is well formed but cannot be used: a multicast prefix, or the receiver's own address as the next hop. The receiver ignores the route.",
    "Correct the sender's export policy.",
  ),
  'update.loop': note(
    'RFC 4271 s9.1.2, RFC 4456 s8',
    "Rules come with the receiver's own AS in their path, or its own ORIGINATOR_ID. It ignores them unless it is configured to allow that.",
    'Nothing to do if the sender only sends rules back.',
  ),
  'update.no-routes-to-withdraw': resets('3/1')(
    'RFC 7606 s5.2',
    'An UPDATE has a serious attribute error and no reachable NLRI. The receiver cannot be sure that it found the routes, so it resets.',
    'Fix the other error in this message.',
  ),
  'update.no-routes': note(
    'RFC 4271 s6.3',
    'An UPDATE has attributes but announces and withdraws nothing. That is valid.',
    HARMLESS,
  ),
  'update.mp-not-first': note(
    'RFC 7606 s5.1',
    'MP_REACH or MP_UNREACH is not the first attribute. Receivers must accept that and most senders do it, so it is reported only with --pedantic.',
    HARMLESS,
  ),
  'update.several-nlri-fields': note(
    'RFC 7606 s5.1',
    'One UPDATE uses more than one of withdrawn routes, NLRI, MP_REACH and MP_UNREACH. Receivers must accept that.',
    HARMLESS,
  ),
  'update.unused-next-hop': note(
    'RFC 4760 s3',
    'A NEXT_HOP attribute is in an UPDATE whose routes are all in MP_REACH. Receivers ignore it.',
    'If it was meant as a redirect target, use a redirect-to-IP action.',
  ),
  'attribute.overrun': withdraws(
    'RFC 7606 s4',
    'An attribute runs past the end of the attribute block. When it is, or may hide, MP_REACH or MP_UNREACH, the routes cannot be found and the session resets.',
    REPORT,
  ),
  'attribute.leftover': withdraws(
    'RFC 7606 s4',
    'The attribute block ends with too few octets for another attribute.',
    REPORT,
  ),
  'attribute.bad-flags': withdraws(
    'RFC 7606 s3(c)',
    "The Optional or Transitive flag differs from the attribute's definition.",
    FIND_ORIGIN,
  ),
  'attribute.bad-length': withdraws(
    'RFC 7606 s7',
    "An attribute's length is not one that its definition allows. The verdict depends on the attribute.",
    FIND_ORIGIN,
  ),
  'attribute.missing': withdraws(
    'RFC 7606 s3(d)',
    'An announcement lacks ORIGIN, AS_PATH, NEXT_HOP (with classic NLRI) or LOCAL_PREF (on iBGP).',
    'Route injectors often leave these out. Check that the sender knows whether the session is iBGP or eBGP.',
  ),
  'attribute.unknown-well-known': resets('3/2')(
    'RFC 4271 s6.3',
    'An attribute is flagged well-known, but no well-known attribute has its type.',
    REPORT,
  ),
  'attribute.duplicate': discards(
    'RFC 7606 s3(g)',
    'An attribute appears more than once. Only the first counts.',
    'If it is the extended communities, the actions in the later copy are lost: have the sender merge them.',
  ),
  'attribute.duplicate-mp': resets('3/1')(
    'RFC 7606 s3(g)',
    'MP_REACH or MP_UNREACH appears twice in one UPDATE.',
    REPORT,
  ),
  'attribute.bad-origin': withdraws('RFC 7606 s7.1', 'ORIGIN is not IGP, EGP or INCOMPLETE.', REPORT),
  'attribute.bad-as-path': withdraws(
    'RFC 7606 s7.2',
    'AS_PATH or AS4_PATH has an unknown, empty or overrunning segment, or a stray octet.',
    'Check that both ends agree on four-octet AS numbers.',
  ),
  'attribute.first-as': warning(
    'RFC 7606 s7.2',
    "On eBGP, AS_PATH does not start with the sender's AS. The check is optional: a receiver that makes it treats the UPDATE as a withdrawal.",
    'This is normal for a route server. Use --enforce-first-as to judge as a receiver that checks.',
  ),
  'attribute.bad-service-tlv': withdraws(
    'RFC 9252 s7',
    'An SRv6 Service TLV in the Prefix-SID attribute has lengths that do not agree.',
    FIND_ORIGIN,
  ),
  'attribute.as-zero': withdraws('RFC 7607 s2', 'An AS path or aggregator holds AS 0.', FIND_ORIGIN),
  'attribute.bad-next-hop': withdraws(
    'RFC 7606 s7.3',
    'NEXT_HOP is not a host address.',
    "Correct the sender's next-hop policy.",
  ),
  'attribute.internal-only': discards(
    'RFC 7606 s7.5',
    'LOCAL_PREF, ORIGINATOR_ID or CLUSTER_LIST arrived over eBGP.',
    'The sender may treat the session as iBGP: compare the AS numbers in the OPENs.',
  ),
  'attribute.as4-unneeded': discards(
    'RFC 6793 s6',
    'AS4_PATH or AS4_AGGREGATOR was sent between two four-octet speakers.',
    REPORT,
  ),
  'attribute.as4-confederation': warning(
    'RFC 6793 s6',
    'AS4_PATH holds confederation segments, which the receiver drops.',
    FIND_ORIGIN,
  ),
  'attribute.bad-attr-set': withdraws(
    'RFC 7606 s7.16',
    'The attributes inside ATTR_SET do not fill it exactly, or include MP_REACH or MP_UNREACH.',
    FIND_ORIGIN,
  ),
  'mp.too-short': disables('RFC 7606 s5.3', 'MP_REACH is under five octets or MP_UNREACH under three.', REPORT),
  'mp.bad-flags': disables(
    'RFC 7606 s5.3',
    'MP_REACH or MP_UNREACH is not flagged optional and non-transitive.',
    REPORT,
  ),
  'mp.bad-next-hop': disables(
    'RFC 7606 s7.11',
    'The next-hop length does not suit the family, or runs past the attribute.',
    REPORT,
  ),
  'mp.bad-prefix': disables(
    'RFC 7606 s5.3',
    "A route's length does not suit its family, or runs past the attribute.",
    'Check that both ends agree on ADD-PATH: path ids read as prefixes look like this.',
  ),
  'mp.reserved-octet': note(
    'RFC 4760 s3',
    'The reserved octet after the next hop is not zero. Receivers ignore it.',
    HARMLESS,
  ),
  'mp.unknown-route-type': note(
    'RFC 7606 s5.4',
    'A route in EVPN, MCAST-VPN or MCAST-VPLS has a type that flowspect does not know. A receiver that does not know it either drops that route alone.',
    'Check that the receiver supports the route type.',
  ),
};
