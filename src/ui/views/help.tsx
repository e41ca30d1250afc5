import type { ReactElement } from 'react';
import { type Line, styled, wrapText } from '../../output/style.js';
import type { Binding } from '../binding.js';
import { GLOBAL_KEYS } from '../keys.js';
import type { Size } from '../lines.js';
import { SEVERITY_MARKS } from '../panes/event-list.js';
import { STRIP_GLYPHS } from '../panes/strip.js';
import { TextBox, TextPane } from '../panes/text.js';
import { PROMPT_BINDINGS } from '../prompt-keys.js';
import { VIEWS } from './index.js';
import { View } from './view.js';

const KEYS_WIDTH = 28;

const FILTER_EXAMPLES = [
  'flowspec.dst == 203.0.113.0/24 && flowspec.dport == 53',
  'flowspec.action == discard and not flowspec.src',
  'severity >= warning || bgp.type == NOTIFICATION',
];

function helpLines(width: number): Line[] {
  const table = (bindings: readonly Pick<Binding<never>, 'keys' | 'help'>[]): Line[] =>
    bindings.flatMap(({ keys, help }) => {
      const names = keys.map((alternatives) => alternatives.join(' ')).join(' | ');
      return wrapText(help, width - KEYS_WIDTH - 2).map(
        (text, at): Line => [styled(` ${at === 0 ? names : ''}`.padEnd(KEYS_WIDTH), 'accent'), text],
      );
    });
  const section = (title: string, lines: Line[]): Line[] => [[], [styled(` ${title}`, 'bold')], ...lines];
  return [
    ...table(GLOBAL_KEYS),
    ...VIEWS.flatMap(({ title, keys }) => section(`In ${title}`, table(keys))),
    ...section('While typing', table(PROMPT_BINDINGS)),
    ...section('Marks in the list', [
      [' + announced  - withdrawn  ~ actions replaced'],
      SEVERITY_MARKS.slice(1).flatMap(([mark, style]) => [' ', styled(mark, style), ` ${style} `]),
    ]),
    ...section(
      'Marks in the time strip',
      STRIP_GLYPHS.map(([, glyph, style, meaning]) => [' ', styled(glyph, style), ` ${meaning}`]),
    ),
    ...section(
      'Filters',
      FILTER_EXAMPLES.map((example) => [` ${example}`]),
    ),
  ];
}

/** It has no tab: it covers the open view until it is closed. */
export class HelpView extends View {
  static readonly title = 'Help';
  static readonly keys: readonly Binding<HelpView>[] = [
    {
      keys: [['Esc']],
      help: 'Close the help',
      hint: () => ['Esc', 'close'],
      run({ store }) {
        store.showsHelp = false;
      },
    },
  ];

  readonly panes = [new TextPane(this.store, 0)] as const;

  arrange(body: Size): void {
    this.panes[0].arrange(body, body, helpLines(body.width));
  }

  draw(): ReactElement {
    return <TextBox pane={this.panes[0]} title="Help" />;
  }
}
