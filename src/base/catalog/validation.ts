import { note, warning } from './kind.js';

const VALIDATION = 'A receiver that validates rules does not use this one. Many networks turn validation off.';

export const VALIDATION_FINDINGS = {
  'validation.no-destination': note(
    'RFC 8955 s6(a)',
    'A rule has no destination prefix, or one with an IPv6 offset, so it is infeasible.',
    `${VALIDATION} Add a destination, or relax the check on the receiver.`,
  ),
  'validation.no-route': warning(
    'RFC 8955 s6(b)',
    "The rule's sender announces unicast routes, but none that covers its destination, so the rule is infeasible.",
    `${VALIDATION} Announce a covering route from the same speaker.`,
  ),
  'validation.originator': warning(
    'RFC 8955 s6(b)',
    'The best-match unicast route for the destination has another originator, so the rule is infeasible.',
    `${VALIDATION} Send the rule from the router that originates the route, or originate it inside the AS (RFC 9117).`,
  ),
  'validation.more-specific': warning(
    'RFC 8955 s6(c)',
    "A more specific unicast route from another neighbouring AS lies inside the rule's destination, so the rule is infeasible.",
    `${VALIDATION} Use a longer destination prefix that leaves that route out.`,
  ),
  'validation.first-as': warning(
    'RFC 9117 s4.2',
    "The left-most AS of the rule's path differs from that of the best-match unicast route, so the rule is infeasible.",
    `${VALIDATION} Compare the AS paths of the rule and the route.`,
  ),
  'validation.redirect-target': warning(
    'draft-ietf-idr-flowspec-redirect-ip s2.1',
    'A rule redirects to an address whose best route has another origin AS than the rule, so the redirect is invalid.',
    'A receiver that follows the draft ignores the redirect, unless the check is turned off for the session. Announce the rule and the route to the address from the same AS.',
  ),
  'validation.now-feasible': note(
    'RFC 8955 s6',
    'A change in the unicast routes made infeasible rules feasible.',
    'Nothing to do.',
  ),
};
