import { ANALYSIS_FINDINGS } from './analysis.js';
import { BGP_FINDINGS } from './bgp.js';
import { FLOWSPEC_FINDINGS } from './flowspec.js';
import { INPUT_FINDINGS } from './input.js';

export const CATALOG = { ...FLOWSPEC_FINDINGS, ...ANALYSIS_FINDINGS, ...BGP_FINDINGS, ...INPUT_FINDINGS };

export type FindingId = keyof typeof CATALOG;

export const FINDING_IDS = Object.keys(CATALOG) as FindingId[];

export function isFindingId(text: string): text is FindingId {
  return Object.hasOwn(CATALOG, text);
}
