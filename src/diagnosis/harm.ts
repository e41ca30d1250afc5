import type { Finding, FindingId } from '../base/finding.js';

/** The worst first. */
export const HARMS = ['sessions lost or at risk', 'rules lost', 'traffic wrongly dropped', 'irregular'] as const;
export type Harm = (typeof HARMS)[number];

const BY_ID: Partial<Record<FindingId, Harm>> = {
  'session.notification': 'sessions lost or at risk',
  'session.silent': 'sessions lost or at risk',
  'session.flapping': 'sessions lost or at risk',
  'session.max-prefix': 'sessions lost or at risk',
  'rule.blocks-own-session': 'sessions lost or at risk',
  'rule.blocks-control-plane': 'sessions lost or at risk',
  'platform.not-installed': 'rules lost',
  'platform.capacity': 'rules lost',
  'rule.hits-protected': 'traffic wrongly dropped',
  'rule.host-bits': 'traffic wrongly dropped',
  'session.family-not-negotiated': 'rules lost',
  'session.family-one-sided': 'rules lost',
  'tcp.unacknowledged': 'rules lost',
  'tcp.zero-window': 'rules lost',
  'nlri.missing-rd': 'rules lost',
  'rule.never-matches': 'rules lost',
  'rule.matches-everything': 'traffic wrongly dropped',
  'rule.always-true': 'traffic wrongly dropped',
  'rule.dead-term': 'traffic wrongly dropped',
  'action.negative-rate': 'traffic wrongly dropped',
  'action.suspicious-rate': 'traffic wrongly dropped',
};

/** What a finding costs the network, as opposed to how wrong it is. */
export function harmOf({ id, verdict, severity }: Finding): Harm {
  if (verdict === 'session-reset' || verdict === 'reset-or-disable') return 'sessions lost or at risk';
  if (verdict === 'treat-as-withdraw') return 'rules lost';
  return (severity !== 'note' && BY_ID[id]) || 'irregular';
}
