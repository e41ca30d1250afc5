import type { TextLine } from '../../../base/text-lines.js';
import { discards, UNSEEN_ACTIONS } from '../../../flowspec/actions.js';
import type { Dialect } from '../../../flowspec/dialect.js';
import { refuse } from '../../../flowspec/draft.js';
import { readRule } from '../../../flowspec/notation/listing.js';
import type { FamilyName } from '../../../flowspec/rule.js';
import { type Content, recordOfRule } from '../records.js';
import { entriesOf, type Json, jsonIn, type LogFormat, membersOf } from './format.js';

/* What ExaBGP gives to its API processes, as text or as JSON. */

const EVENT = /\bneighbor \S+ (?:(?:receive|send) )?(?:update )?(announced|withdrawn) (?:route )?flow(?:-vpn)? (.*)/i;

/** `mayBeCut`: the text ends in this line, without a line end. `isCut`: its update also has a start and no end. */
function eventIn(
  verb: string,
  words: string,
  line: number,
  dialect: Dialect,
  mayBeCut: boolean,
  isCut: boolean,
): Content {
  const rule = readRule(words, 'exabgp', dialect, undefined, line);
  // An event shows all the attributes, and the extended communities come after the path.
  if (!/\bextended-community\b/i.test(words))
    rule.actions = /\bas-path\b|\borigin\b/i.test(words) && !mayBeCut ? [] : UNSEEN_ACTIONS;
  if (isCut && !discards(rule.actions))
    rule.written = { line, ...rule.written, doubt: 'the log ends in this line, which may be cut short' };
  return recordOfRule(/^w/i.test(verb) ? 'withdraw' : 'announce', rule, line);
}

export const EXABGP_EVENTS: LogFormat = {
  lines: /\bneighbor \S+ (?:(?:receive|send) )?(?:update )?(?:announced|withdrawn) |UPDATE (?:#\d+|\(\d+\)) nlri /i,

  *read(lines, dialect) {
    for (const [at, { number: line, text }] of lines.entries()) {
      const found = EVENT.exec(text);
      if (!found) continue;
      // The API writes nothing but events, so other text before the next one is the rest of this line.
      const after = lines[at + 1]?.text ?? '';
      const isBroken =
        text.slice(0, found.index).trim() === '' &&
        after.trim() !== '' &&
        !/neighbor /i.test(after) &&
        lines
          .slice(at + 2, at + 9)
          .some((later) => /^\s*neighbor \S+ \w+ update (?:end|announced|withdrawn)/i.test(later.text));
      const isLast = at === lines.length - 1;
      const isCut = isLast && lines.some((each) => / update start$/.test(each.text));
      yield* entriesOf(line, () =>
        isBroken
          ? refuse('it seems to go on in the next line')
          : eventIn(found[1], found[2], line, dialect, isLast, isCut),
      );
    }
  },
};

const FAMILIES: Readonly<Record<string, FamilyName | undefined>> = {
  'ipv4 flow': 'ipv4',
  'ipv6 flow': 'ipv6',
  'ipv4 flow-vpn': 'vpnv4',
  'ipv6 flow-vpn': 'vpnv6',
};

/** A community's number has 64 bits, which JSON.parse would round. */
const withExactNumbers = (text: string): string =>
  text.replace(/("value" ?: ?)(\d{10,49})(?=, ?"string")/g, (_, key, digits) => `${key}"${BigInt(digits)}"`);

function communitiesIn(attributes: Json | undefined): Buffer[] | undefined {
  const all = membersOf(attributes).flatMap(([name, list]) =>
    name.startsWith('extended-community')
      ? membersOf(list).map(([, each]) => {
          const number = typeof each === 'object' ? each.value : each;
          const digits = name.endsWith('ipv6') ? 40 : 16;
          const isNumber = typeof number !== 'object' && /^(?:\d{1,49}|0x[\da-f]{1,40})$/i.test(`${number}`);
          const hex =
            isNumber && (typeof number === 'string' || Number.isSafeInteger(number))
              ? BigInt(`${number}`).toString(16)
              : '';
          return hex && hex.length <= digits ? Buffer.from(hex.padStart(digits, '0'), 'hex') : undefined;
        })
      : [],
  );
  return attributes && all.every((each) => each !== undefined) ? all : undefined;
}

function updateIn(text: string, line: number, dialect: Dialect): Content[] {
  const update = jsonIn(withExactNumbers(text)).neighbor?.message?.update;
  const all = communitiesIn(update?.attribute);
  const read = (op: 'announce' | 'withdraw', name: string, rules: Json, nextHop?: string): Content[] =>
    membersOf(FAMILIES[name] && rules).map(([, { string: words }]) => {
      if (typeof words !== 'string') refuse('one of its rules has no "string"');
      const rule = readRule(`${words}`.replace(/^flow(-vpn)? /, ''), 'exabgp', dialect, FAMILIES[name], line);
      rule.actions = UNSEEN_ACTIONS;
      return recordOfRule(op, rule, line, { all, nextHop });
    });
  return [
    ...membersOf(update?.withdraw).flatMap(([name, rules]) => read('withdraw', name, rules)),
    ...membersOf(update?.announce).flatMap(([name, hops]) =>
      membersOf(hops).flatMap(([nextHop, rules]) => read('announce', name, rules, nextHop)),
    ),
  ];
}

/** Puts each event that jq or Python spread over many lines back on one. */
export function withWholeEvents(lines: readonly TextLine[]): readonly TextLine[] {
  const joined: TextLine[] = [];
  for (let at = 0; at < lines.length; at++) {
    const { number, text } = lines[at];
    const parts = [text];
    if (text.trim() === '{' && /^\s+"exabgp" ?:/.test(lines[at + 1]?.text ?? ''))
      while (parts.at(-1) !== text.replace('{', '}') && at + 1 < lines.length) parts.push(lines[++at].text);
    joined.push(parts.length > 1 ? { number, text: parts.map((part) => part.trim()).join(' ') } : lines[at]);
  }
  return joined.length < lines.length ? joined : lines;
}

export const EXABGP_JSON: LogFormat = {
  lines: /\{ ?"exabgp" ?:/,

  *read(lines, dialect) {
    for (const { number: line, text } of lines) {
      const start = text.search(this.lines);
      if (start >= 0 && /"type" ?: ?"update"/.test(text))
        yield* entriesOf(line, () => updateIn(text.slice(start), line, dialect));
    }
  },
};
