import { listOf } from '../../base/text.js';
import type { Term, TermsKind } from '../../flowspec/kind.js';
import type { Listing } from '../../flowspec/notation/listing.js';
import type { Notation } from '../../flowspec/notation/notation.js';
import { componentText } from '../../flowspec/notation/rule-text.js';
import type { Rule } from '../../flowspec/rule.js';
import type { Compared } from './differences.js';
import type { Side } from './sides.js';

/** What a listing tells of a rule: FRR's not how numbers are joined, and GoBGP's not all TCP flags. */
function skeletonOf({ family, rd, components }: Rule, { isVague, shownFlags = -1 }: Notation['listing']): string {
  const shown = ({ op, value, and }: Term, { bitNames }: TermsKind): unknown[] => {
    if (bitNames) return [op, value & shownFlags, and];
    return [op, op === 'true' || op === 'false' || value, isVague || and];
  };
  return JSON.stringify([
    family.name,
    rd,
    components.map((each) =>
      each.form === 'terms'
        ? [each.type, each.list.terms.map((term) => shown(term, each.kind))]
        : [each.type, each.form === 'prefix' ? each.prefix : componentText(each)],
    ),
  ]);
}

const testsFlags = ({ components }: Rule): boolean => components.some(({ kind }) => kind.name === 'tcp-flags');

/** A router's listing as one side of a comparison with `other`. */
export function listedSide(
  { notation, rules, problems, families, gap }: Listing,
  other: () => Iterable<Compared>,
  shows: Side['shows'],
): Side {
  const { shownKinds, shownFlags, targetWidth } = notation.listing;
  const vague = rules.filter(({ isVague }) => isVague);
  const partial = new Set(shownFlags ? rules.filter(({ rule }) => testsFlags(rule)) : vague);
  const skeletons = new Map(
    partial.size > 0 ? Array.from(other(), ({ rule }) => [skeletonOf(rule, notation.listing), rule]) : [],
  );
  const compared = rules.map((listed): Compared => {
    const { rule, line, slack, isVague } = listed;
    const twin = partial.has(listed) ? skeletons.get(skeletonOf(rule, notation.listing)) : undefined;
    const own = twin ? Object.assign(Object.create(twin), { actions: rule.actions }) : rule;
    return {
      rule: own,
      isDoubtful: isVague && !twin,
      listed: { line, slack, shownKinds, targetWidth },
    };
  });
  const lines = listOf(vague.slice(0, 8).map(({ line }) => `${line}`));
  return {
    tables: new Map([[`${notation.title} listing`, { rules: compared }]]),
    tableCaveats: new Map(),
    isBlind: problems.length > 0 || gap !== undefined,
    shows,
    isWholeRouter: true,
    families,
    caveats: [
      ...(gap ? [`the listing is incomplete: ${gap}`] : []),
      ...problems.map(({ line, message }) => `line ${line} looks like a rule and cannot be read: ${message}`),
      ...(vague.length > 0
        ? [
            `${notation.title} writes AND and OR alike, so it is uncertain how the terms are joined in line${vague.length > 1 ? 's' : ''} ${lines}${vague.length > 8 ? ' and more' : ''}`,
          ]
        : []),
    ].map((text) => ({ about: 'listing', text })),
  };
}
