import type { Dialect } from '../../../flowspec/dialect.js';
import { refuse } from '../../../flowspec/draft.js';
import { draftOfGobgpJson } from '../../../flowspec/notation/config/gobgp-json.js';
import { readRule } from '../../../flowspec/notation/listing.js';
import type { FamilyName } from '../../../flowspec/rule.js';
import { decodeNlri } from '../../../flowspec/wire/bare-nlri.js';
import { encodeNlri } from '../../../flowspec/wire/encoder.js';
import { type Content, recordOfRule } from '../records.js';
import { entriesOf, FAMILIES, jsonIn, type LogFormat, membersOf } from './format.js';

/* GoBGP's debug log, which has a line for each UPDATE: as JSON, or with `-p` as plain text. */

const UPDATE = /\bmsg"?[:=] ?"(received|sent) update"/i;
const [MP_REACH, MP_UNREACH] = [14, 15];

function updateInJson(text: string, line: number, dialect: Dialect): Content[] {
  const attributes = membersOf(jsonIn(text).attributes).map(([, attribute]) => attribute);
  return [MP_UNREACH, MP_REACH].flatMap((wanted) =>
    attributes.flatMap(({ type, afi, safi, value }) => {
      const name = [type, afi, safi].every((each) => typeof each === 'number') ? FAMILIES[`${afi}/${safi}`] : undefined;
      const family = name && Number(type) === wanted ? dialect.familyNamed(name) : undefined;
      if (!family) return [];
      return membersOf(value).map(([, nlri]) => {
        const draft = draftOfGobgpJson(nlri, attributes, family.name);
        const [rule] = decodeNlri(encodeNlri(draft, dialect), family, dialect).rules;
        rule.actions = draft.actions;
        return recordOfRule(wanted === MP_REACH ? 'announce' : 'withdraw', rule, line, draft);
      });
    }),
  );
}

const PLAIN_FAMILIES: Readonly<Record<string, FamilyName | undefined>> = {
  ipv4: 'ipv4',
  ipv6: 'ipv6',
  'l3vpn-ipv4': 'vpnv4',
  'l3vpn-ipv6': 'vpnv6',
  l2vpn: 'l2vpn',
};
const BLOCK = /\{Mp(Un)?reach\(([\w-]+)-flowspec\): \{[^[]{0,80}\[([^}]*)\]\}\}/gi;

function updateInPlain(text: string, line: number, dialect: Dialect): Content[] {
  if (!/" (?:nlri|withdrawals)=/i.test(text)) refuse('the line is cut short');
  const communities = text.match(/\{Extcomms: [^}]*\}/gi)?.join(' ') ?? '{}';
  return [...text.matchAll(BLOCK)].flatMap(([, un, name, rules]) =>
    (rules === '' ? [] : rules.split(/(?<=\]) (?=\[)/)).map((words) => {
      const family = PLAIN_FAMILIES[name.toLowerCase()];
      const rule = readRule(`${words} [${communities}]`, 'gobgp', dialect, family, line);
      return recordOfRule(un ? 'withdraw' : 'announce', rule, line);
    }),
  );
}

export const GOBGP_DEBUG: LogFormat = {
  lines: /\blevel"?[:=] ?"?debug\b/i,

  *read(lines, dialect) {
    for (const { number: line, text } of lines) {
      const found = UPDATE.exec(text);
      if (found)
        yield* entriesOf(line, () => (found[0][3] === '"' ? updateInJson : updateInPlain)(text, line, dialect));
    }
  },
};
