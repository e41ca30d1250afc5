import { note, resets, warning, withdraws } from './kind.js';

export const MORE_IP_FILTERS = 'draft-hares-idr-fsv2-more-ip-filters';
export const IP_BASIC_06 = 'draft-ietf-idr-fsv2-ip-basic-06';
const CHECK_DRAFT = 'Check that --fsv2-draft and --fsv2-numbering name what the sender implements.';

export const DRAFT_FINDINGS = {
  'fsv2.hint': note(
    `${MORE_IP_FILTERS} s2`,
    'Routes of an unknown SAFI are framed like Flowspec version 2, which has no assigned SAFI.',
    'Decode them with --fsv2-safi.',
  ),
  'fsv2.bad-nesting': resets('3/9')(
    `${IP_BASIC_06} s5.1`,
    'FSv2 TLVs do not fill their parent exactly, or the NLRI is too short. The May 2026 draft resets the session; under the May 2024 draft, which is silent, the UPDATE is treated as a withdrawal.',
    CHECK_DRAFT,
  ),
  'fsv2.bad-value': withdraws(
    `${IP_BASIC_06} s5.1`,
    "A component's value does not fit its type or its declared length.",
    CHECK_DRAFT,
  ),
  'fsv2.bad-sid': withdraws(
    `${MORE_IP_FILTERS} s3.2`,
    "The SID parts add up to more than 128 bits, or a term's field type is undefined.",
    'Correct the LOC, FUNCT and ARG lengths.',
  ),
  'fsv2.wrong-family': warning(
    `${MORE_IP_FILTERS} s3.2, s3.3`,
    'The rule tests something that only the other IP version has, such as a SID or an NRP ID in an IPv4 rule.',
    'Send the rule in the other family.',
  ),
  'fsv2.reserved-order': warning(
    `${MORE_IP_FILTERS} s1.3`,
    'Order 0 belongs to the default rule, which permits everything. A receiver may refuse or misplace the rule.',
    'Number the rules from 1.',
  ),
  'fsv2.ordered-actions': note(
    `${MORE_IP_FILTERS} s1.3`,
    'The UPDATE has a wide community (attribute 34), which may hold actions that come before all others. It is not decoded.',
    "Take the actions from the router's own listing.",
  ),
  'fsv2.unsupported': warning(
    `${IP_BASIC_06} s3.1.2`,
    'An FSv2 filter type, filter version or component is unknown. It is skipped by its length; a receiver that does not know it cannot use the rule unless the component is marked optional.',
    CHECK_DRAFT,
  ),
  'fsv2.outside-version': warning(
    `${MORE_IP_FILTERS} s2`,
    "A component is not part of the rule's filter type or filter version. The draft does not say what a receiver does.",
    'Send it in an extended filter of version 1.',
  ),
  'fsv2.short-nlri': note(
    `${IP_BASIC_06} s5.1`,
    'The NLRI has all required fields but is under the 20 octets that the draft also demands.',
    'A receiver that takes the number literally resets the session.',
  ),
};
