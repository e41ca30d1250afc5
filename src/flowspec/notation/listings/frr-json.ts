import type { TextLine } from '../../../base/text-lines.js';
import { refuse } from '../../draft.js';
import { nameOf } from '../notation.js';
import type { NotationReader } from '../reader.js';
import type { Section } from './blocks.js';
import { contextOf, isPrompt } from './commands.js';
import { FRR, frrActions, frrMatch } from './frr.js';
import { instanceNamed, type Layout, NOT_BEST, peerIn } from './layout.js';
import { readSections } from './reader.js';

/*
 * FRR's `show bgp ipv4 flowspec json`, also with `detail`. The second form is not one JSON document, so both are read
 * as a series of keys with their values. That also reads all that comes before a cut.
 */

const PAIR = /"(\w{1,20})" ?: ?(?:"([^"]*)"|(true|false|\d+))/g;
const COMPONENT =
  /"(?:(?:to|from)" ?: ?"[\da-f:.]+\/\d|(?:proto|port|dstp|srcp|type|code|tcp|pktlen|dscp|pktfrag|flwlbl)" ?: ?"[=<>!∋] )/;
/** The last key of a path, in the table and in `detail`. */
const LAST_KEYS = ['origin', 'time'];

/** A block has one line for each key, with the value after a space. */
const LAYOUT: Layout = {
  name: 'frr',
  title: FRR.title,
  leadOf: () => undefined,
  read({ text }) {
    const lines = text.split('\n');
    const has = (key: string): boolean => lines.some((line) => line.startsWith(`${key} `));
    if (!LAST_KEYS.some(has)) refuse('the text ends in the middle of the rule');
    const isBest = lines.includes('bestpath true');
    const reason = lines.includes('valid true') ? NOT_BEST : 'not valid';
    const path = has('time')
      ? { shown: frrActions(/^ecomlist (.*)/m.exec(text)?.[1] ?? '') }
      : { isBest, routerSays: isBest ? undefined : reason, peer: peerIn(text, /^peerId (.*)/m) };
    return { ...frrMatch(lines.filter((line) => nameOf(FRR, line.split(' ')[0])).join(' ')), paths: [path] };
  },
};

function sectionsOf(lines: readonly TextLine[]): Section[] {
  const sections: Section[] = [{ context: {}, blocks: [], isTable: false }];
  let pairs: string[] = [];
  let line: number | undefined;
  const closeBlock = (): void => {
    const { blocks } = sections[sections.length - 1];
    if (line !== undefined) blocks.push({ line, lead: '', lines: pairs });
    [pairs, line] = [[], undefined];
  };
  for (const { number, text } of lines) {
    if (isPrompt(text)) sections.push({ context: contextOf(text), blocks: [], isTable: false });
    for (const [, key, quoted, bare] of text.matchAll(PAIR)) {
      const section = sections[sections.length - 1];
      const value = (quoted ?? bare).replace(/\\u220b/gi, '∋').replaceAll('\\/', '/');
      if (key === 'vrfName') {
        const context = { ...(section.blocks.length === 0 && section.context), instance: instanceNamed(value) };
        sections.push({ context, blocks: [], isTable: context.family !== undefined });
      }
      if (key === 'totalRoutes') section.counted = { total: Number(value) };
      if (nameOf(FRR, key)) line ??= number;
      pairs.push(`${key} ${value}`);
      if (LAST_KEYS.includes(key)) closeBlock();
    }
  }
  closeBlock();
  return sections;
}

export const frrJson: NotationReader = {
  name: 'frr',
  title: FRR.title,
  kind: 'listing',
  score(lines) {
    const isFrr = lines.some(({ text }) => /"(?:vrfName|peerId|ecomlist)" ?:|"time" ?: ?"\d\d[:dw]/.test(text));
    return isFrr ? lines.filter(({ text }) => COMPONENT.test(text)).length || 0.25 : 0;
  },
  read(lines, dialect) {
    const sections = sectionsOf(lines);
    const reading = readSections(sections, lines, LAYOUT, dialect);
    const isCut =
      lines.some(({ text }) => text.includes('"routes"')) && !/^\s*\}|\}\s*\}\s*$/.test(lastJsonLine(lines));
    return isCut ? { ...reading, gap: 'its JSON is cut short' } : reading;
  },
};

const lastJsonLine = (lines: readonly TextLine[]): string =>
  lines.findLast(({ text }) => /["}\]]/.test(text))?.text ?? '';
