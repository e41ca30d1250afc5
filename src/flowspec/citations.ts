import { IP_BASIC_06, MORE_IP_FILTERS } from '../base/catalog/drafts.js';
import type { Finding } from '../base/finding.js';
import type { Dialect } from './dialect.js';
import type { Rule } from './rule.js';
import { SPECS } from './specs.js';

/** The older texts number their main sections alike. Of their subsections only the one on order is shared. */
const SHARED_SECTION = /^RFC 8955 s(5\.1|12|[467])/;
/** Where each FSv2 draft has its own word on order and on actions. */
const FSV2_SECTIONS = {
  'more-ip-filters': { '5.1': `${MORE_IP_FILTERS} s1.3`, '7': `${MORE_IP_FILTERS} s1.3` },
  'ip-basic-06': { '5.1': `${IP_BASIC_06} s6.1`, '7': `${IP_BASIC_06} s4.5` },
};

/** Makes findings that rest on RFC 8955 cite the text that their rules are judged by. */
export function citeTextInUse(findings: Finding[], rules: readonly Rule[], { spec, fsv2Draft }: Dialect): void {
  for (let at = 0; at < findings.length; at++) {
    const problem = findings[at];
    const family = rules[problem.rule ?? 0]?.family;
    if (!family || (family.version === 1 && spec === SPECS.rfc8955)) continue;
    const section = SHARED_SECTION.exec(problem.ref)?.[1];
    if (section === undefined) continue;
    if (family.version === 1)
      findings[at] = {
        ...problem,
        ref: `${spec.title} s${section === '12' ? (spec.securitySection ?? section) : section}`,
      };
    else if (section === '5.1' || (section === '7' && problem.id === 'action.none'))
      findings[at] = { ...problem, ref: FSV2_SECTIONS[fsv2Draft][section] };
  }
}
