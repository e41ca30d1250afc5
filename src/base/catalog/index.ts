import { BGP_FINDINGS } from './bgp.js';
import { DRAFT_FINDINGS } from './drafts.js';
import { EXTRACT_FINDINGS } from './extract.js';
import { FLOWSPEC_FINDINGS } from './flowspec.js';
import { INPUT_FINDINGS } from './input.js';
import { MONITORING_FINDINGS } from './monitoring.js';
import { PASTE_FINDINGS } from './paste.js';
import { INTEROP_FINDINGS, PLATFORM_FINDINGS, RULE_FINDINGS } from './rules.js';
import { SESSION_FINDINGS } from './sessions.js';
import { TCP_FINDINGS } from './tcp.js';
import { VALIDATION_FINDINGS } from './validation.js';

export const CATALOG = {
  ...FLOWSPEC_FINDINGS,
  ...DRAFT_FINDINGS,
  ...RULE_FINDINGS,
  ...VALIDATION_FINDINGS,
  ...INTEROP_FINDINGS,
  ...PLATFORM_FINDINGS,
  ...SESSION_FINDINGS,
  ...BGP_FINDINGS,
  ...TCP_FINDINGS,
  ...INPUT_FINDINGS,
  ...MONITORING_FINDINGS,
  ...EXTRACT_FINDINGS,
  ...PASTE_FINDINGS,
};

export type FindingId = keyof typeof CATALOG;

export const FINDING_IDS = Object.keys(CATALOG) as FindingId[];

export function isFindingId(text: string): text is FindingId {
  return Object.hasOwn(CATALOG, text);
}
