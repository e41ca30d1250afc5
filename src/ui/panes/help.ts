import { type Line, styled, wrapText } from '../../output/style.js';
import type { Binding } from '../binding.js';
import { BINDINGS, keysText } from '../keys.js';
import { PROMPT_BINDINGS } from '../prompt-keys.js';
import { SEVERITY_MARKS } from './event-list.js';
import { STRIP_GLYPHS } from './strip.js';

const KEYS_WIDTH = 27;

const FILTER_EXAMPLES = [
  'flowspec.dst == 203.0.113.0/24 && flowspec.dport == 53',
  'flowspec.action == discard and not flowspec.src',
  'severity >= warning || bgp.type == NOTIFICATION',
];

export function helpLines(width: number): Line[] {
  const table = (bindings: readonly Pick<Binding<never>, 'keys' | 'help'>[]): Line[] =>
    bindings.flatMap((binding) =>
      wrapText(binding.help, width - KEYS_WIDTH - 2).map(
        (text, at): Line => [styled(` ${at === 0 ? keysText(binding) : ''}`.padEnd(KEYS_WIDTH), 'accent'), text],
      ),
    );
  const heading = (text: string): Line[] => [[], [styled(` ${text}`, 'bold')]];
  return [
    ...table(BINDINGS),
    ...heading('While typing'),
    ...table(PROMPT_BINDINGS),
    ...heading('Marks'),
    [' Rules  + announced  - withdrawn  ~ actions replaced'],
    [' Rows  ', ...SEVERITY_MARKS.slice(1).flatMap(([mark, style]) => [' ', styled(mark, style), ` ${style} `])],
    [' Strip ', ...STRIP_GLYPHS.flatMap(([, glyph, style, meaning]) => [' ', styled(glyph, style), ` ${meaning}`])],
    ...heading('Filters'),
    ...FILTER_EXAMPLES.map((example) => [` ${example}`]),
  ];
}
