import { listOf } from '../base/text.js';
import type { Listing } from '../flowspec/notation/listing.js';
import type { Rule } from '../flowspec/rule.js';
import type { Side, Table } from './comparison.js';
import type { Compared } from './diff.js';

/** What FRR's listing tells of a rule: its terms in order, but not how they are joined. */
const skeletonOf = ({ family, rd, components }: Rule): string =>
  JSON.stringify([
    family.name,
    rd,
    components.map((each) =>
      each.form === 'terms'
        ? [each.type, each.list.terms.map(({ op, value }) => [op, value])]
        : each.form === 'prefix' && [each.type, each.prefix],
    ),
  ]);

/** A router's listing as one side of a comparison with `other`. */
export function listedSide(
  { notation, rules, problems, families, gap }: Listing,
  other: () => Iterable<Compared>,
): Side & { remarks: string[]; isWhole: boolean } {
  const vague = rules.filter(({ isVague }) => isVague);
  const skeletons = new Map(vague.length > 0 ? Array.from(other(), ({ rule }) => [skeletonOf(rule), rule]) : []);
  const compared = rules.map(({ rule, line, slack, isVague }): Compared => {
    const twin = isVague ? skeletons.get(skeletonOf(rule)) : undefined;
    const own = twin ? Object.assign(Object.create(twin), { actions: rule.actions }) : rule;
    return {
      rule: own,
      isDoubtful: isVague && !twin,
      listed: { line, slack, shownKinds: notation.listing.shownKinds },
    };
  });
  const table: Table = { rules: compared, uncertainties: [], isBlind: problems.length > 0 || gap !== undefined };
  const lines = listOf(vague.slice(0, 8).map(({ line }) => `${line}`));
  return {
    tables: new Map([[`${notation.title} listing`, table]]),
    rest: () => table,
    isWholeRouter: true,
    families,
    isWhole: vague.length + problems.length === 0 && !gap,
    remarks: [
      ...(gap ? [`the listing is incomplete: ${gap}`] : []),
      ...problems.map(({ line, message }) => `line ${line} looks like a rule and cannot be read: ${message}`),
      ...(vague.length > 0
        ? [
            `${notation.title} writes AND and OR alike, so it is uncertain how the terms are joined in line${vague.length > 1 ? 's' : ''} ${lines}${vague.length > 8 ? ' and more' : ''}`,
          ]
        : []),
    ],
  };
}
