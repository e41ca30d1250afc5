import { count } from '../../base/text.js';
import { type TextLine, wrappingWidth } from '../../base/text-lines.js';
import type { FamilyName } from '../rule.js';
import type { Notation } from './notation.js';

/* Cuts a listing's lines into one text for each rule. */

const COMMAND = /^\S*\w[#>] ?(?:run )?sh/i;

const HEADINGS: readonly (readonly [RegExp, FamilyName])[] = [
  [/ipv4-l3vpn-flow|^session \d.* vpnv4 |^vpnv4 .*(⇒|=>)|AFI: VPNv4/i, 'vpnv4'],
  [/ipv6-l3vpn-flow|^session \d.* vpnv6 |^vpnv6 .*(⇒|=>)|AFI: VPNv6/i, 'vpnv6'],
  [/l2vpn-flow|^session \d.* l2vpn |^l2vpn .*(⇒|=>)/i, 'l2vpn'],
  [
    /ipv6[ -]flow|flow-?spec ipv6|inet6flow|default_inet6|^session \d.* ipv6 |^ipv6 .*(⇒|=>)|AFI: IPv6|^\s*(route )?flow6/i,
    'ipv6',
  ],
  [
    /ipv4[ -]flow|flow-?spec ipv4|inetflow|default_inet_|^session \d.* ipv4 |^ipv4 .*(⇒|=>)|AFI: IPv4|^\s*(route )?flow4/i,
    'ipv4',
  ],
];

const isComment = (text: string, { listing }: Notation): boolean => (listing.marksWithHash ? /^#/ : /^\s*#/).test(text);

/** What stands before the rule that the line starts. A command that names a rule starts none. */
function leadOf(text: string, notation: Notation): string | undefined {
  return isComment(text, notation) || COMMAND.test(text) ? undefined : notation.listing.start.exec(text)?.[1];
}

/** Joins what a terminal wrapped: lines of its full width. */
function unwrapped(lines: readonly TextLine[], notation: Notation): TextLine[] {
  const { listing } = notation;
  const width = wrappingWidth(lines);
  const joined: TextLine[] = [];
  let hasMarks = false;
  for (const [at, line] of lines.entries()) {
    const before = lines[at - 1]?.text ?? '';
    const lead = leadOf(line.text, notation);
    // A piece of a rule can look like a whole one, but lacks the marks that stand before its start.
    const isPiece = (listing.isOneWord && /[,;_]$/.test(before)) || (lead === '' && hasMarks);
    const isOwnLine =
      line.text === '' ||
      isComment(line.text, notation) ||
      listing.end?.test(line.text) ||
      (lead !== undefined && !isPiece);
    if (lead !== undefined && !isPiece) hasMarks = lead.trim() !== '';
    const last = before.length === width && !isOwnLine ? joined.pop() : undefined;
    joined.push(last ? { number: last.number, text: last.text + line.text } : line);
  }
  return joined;
}

export interface Entry {
  readonly line: number;
  readonly family: FamilyName | undefined;
  text: string;
}

export function entriesOf(lines: readonly TextLine[], notation: Notation, families: Set<FamilyName>): Entry[] {
  const { end } = notation.listing;
  const entries: Entry[] = [];
  let family: FamilyName | undefined;
  let isOpen = false;
  for (const { number, text } of unwrapped(lines, notation)) {
    const heading = HEADINGS.find(([pattern]) => pattern.test(text))?.[1];
    const lead = leadOf(text, notation);
    const goesOn = !heading && !end?.test(text) && !isComment(text, notation);
    family = heading ?? family;
    if (heading) families.add(heading);
    if (lead !== undefined) entries.push({ line: number, family, text: text.slice(lead.length) });
    else if (isOpen && goesOn) entries[entries.length - 1].text += `\n${text}`;
    isOpen = lead !== undefined || (isOpen && goesOn);
  }
  return entries;
}

/** Why a listing with so many rules is only a part of the table. */
export function gapIn(lines: readonly TextLine[], { listing }: Notation, shown: number): string | undefined {
  const last = lines.findLast(({ text, awaitsKey }) => awaitsKey || text.trim() !== '');
  if (last?.awaitsKey && last.text.trim() === '') return `it ends at a pager's prompt in line ${last.number}`;
  // The same command may have been given twice.
  const headings = new Map(
    lines.flatMap(({ text }) => (listing.total?.test(text) ? [[text.split(':')[0], text]] : [])),
  );
  const total = [...headings.values()].reduce((sum, text) => sum + Number(listing.total?.exec(text)?.[1]), 0);
  if (shown >= total) return undefined;
  const hidesSome = [...headings.values()].some((text) => /[1-9]\d* hidden/i.test(text));
  return `it counts ${count(total, 'rule')} and shows ${shown}${hidesSome ? '; adding "all" to the command shows hidden ones' : ''}`;
}
