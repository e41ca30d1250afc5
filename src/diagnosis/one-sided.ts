import { type Finding, finding } from '../base/finding.js';
import { listOf } from '../base/text.js';
import { familyName } from '../bgp/family.js';
import type { Dialect } from '../flowspec/dialect.js';
import type { Session } from '../model/sessions/session.js';

/** Says which Flowspec families only one end offered, once both OPENs are known. */
export function oneSidedFamilies({ halves }: Session, dialect: Dialect): Finding[] {
  if (!halves.every(({ open }) => open)) return [];
  const offered = halves.map(({ open }) =>
    [...(open?.offer.families ?? [])].filter((family) => dialect.family(family)),
  );
  const clauses = halves.flatMap(({ direction: { from, to } }, side) => {
    const lacking = offered[1 - side].filter((family) => !offered[side].includes(family)).map(familyName);
    return lacking.length > 0 ? `${from.text} did not offer ${listOf(lacking, 'or')}, which ${to.text} did` : [];
  });
  if (clauses.length === 0) return [];
  const isAnyLeft = offered[0].some((family) => offered[1].includes(family));
  const message = `${clauses.join('; ')}${isAnyLeft ? '' : ': no rule can be sent on this session'}`;
  return [finding('session.family-one-sided', message, undefined, { severity: isAnyLeft ? 'note' : 'warning' })];
}
