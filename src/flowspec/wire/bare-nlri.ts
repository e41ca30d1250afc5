import type { Field } from '../../base/field.js';
import { Reader } from '../../base/reader.js';
import type { Dialect } from '../dialect.js';
import type { FlowFamily, RuleSink } from '../rule.js';
import { decodeNlriBlock, type NlriFormat } from './nlri.js';

/** Decodes NLRI outside any message: one or more rules, each from its length field on. */
export function decodeNlri(
  nlri: Buffer | Reader,
  family: FlowFamily,
  dialect: Dialect,
  { op = 'announce', pathIds = false, tree }: Partial<Pick<NlriFormat, 'op' | 'pathIds'>> & { tree?: Field } = {},
): RuleSink {
  const sink: RuleSink = { rules: [], findings: [] };
  decodeNlriBlock(nlri instanceof Reader ? nlri : new Reader(nlri), { op, family, pathIds, dialect }, sink, tree);
  return sink;
}

/** Whether there are rules, and each was read to its end. A path id taken for a rule gives an empty or overlong one. */
export function isReadToEnd({ rules, findings }: RuleSink): boolean {
  return (
    rules.length > 0 &&
    rules.every((rule) => rule.components.length > 0 && !rule.unread) &&
    !findings.some(({ id }) => id === 'nlri.truncated')
  );
}
