import { Box } from 'ink';
import type { ReactElement } from 'react';
import { count } from '../../base/text.js';
import { type Line, styled } from '../../output/style.js';
import type { Hint } from '../binding.js';
import { fitted, lineWidth, paragraph, spread } from '../lines.js';
import type { Prompt } from '../prompt.js';
import type { Store } from '../store.js';
import { Rows } from './row.js';
import { useStore } from './store-context.js';

const MOST_NOTICE_LINES = 2;

/** As many hints as fit. */
function hintLine(hints: readonly Hint[], width: number): Line {
  let line: Line = [];
  for (const [keys, words] of hints) {
    const longer = [...line, ' ', styled(keys, 'bold', 'accent'), styled(` ${words} `, 'dim')];
    if (lineWidth(longer) <= width) line = longer;
  }
  return line;
}

function promptLines(prompt: Prompt, width: number): Line[] {
  const { text, caret, question, candidates } = prompt;
  const error = question.check?.(text);
  const colour = error ? 'error' : 'announce';
  const label = ` ${error ? '✗' : '✓'} ${question.label} `;
  const from = Math.max(0, caret - (width - label.length - 4));
  const lead = [styled(label, colour, 'inverse', 'bold'), from > 0 ? '…' : ' '];
  const input = [
    ...lead,
    styled(text.slice(from, caret), colour),
    styled(text[caret] ?? ' ', 'inverse'),
    styled(text.slice(caret + 1), colour),
  ];
  let below: Line = [];
  if (candidates.length > 0) {
    below = [styled(` ${candidates.join('  ')}`, 'accent')];
  } else if (error) {
    const column = lineWidth(lead) + Math.max(0, error.position - from);
    const fitsAfter = column + 2 + error.problem.length <= width;
    below = [
      styled(
        fitsAfter ? `${' '.repeat(column)}^ ${error.problem}` : ` column ${error.position + 1}: ${error.problem}`,
        'error',
      ),
    ];
  }
  return [fitted(input, width), fitted(below, width)];
}

function statusLines({ notice, filterText, rows, capture }: Store, width: number): Line[] {
  const { failure, store } = capture;
  const dropped =
    store.first > 0 ? [styled(` oldest ${count(store.first, 'event')} dropped (--history) `, 'warning')] : [];
  const filter = filterText
    ? [styled(' Filter ', 'announce', 'inverse'), ` ${filterText} `, styled(`(${count(rows.length, 'row')})`, 'dim')]
    : [];
  const status = notice
    ? paragraph(notice, width, 'bold').slice(0, MOST_NOTICE_LINES)
    : filterText || store.first > 0
      ? [spread(filter, dropped, width)]
      : [];
  return [...(failure ? paragraph(failure, width, 'error') : []), ...status].map((line) => fitted(line, width));
}

function linesAboveHints(store: Store): Line[] {
  const { prompt, size } = store;
  return (prompt ? promptLines(prompt, size.width) : statusLines(store, size.width)).slice(0, size.height >> 1);
}

export const footerHeight = (store: Store): number => linesAboveHints(store).length + 1;

/** What is being typed, or else the filter and any notice. The last line has the hints. */
export function Footer({ hints }: { readonly hints: readonly Hint[] }): ReactElement {
  const store = useStore();
  return (
    <Box flexDirection="column" flexShrink={0}>
      <Rows lines={[...linesAboveHints(store), hintLine(hints, store.size.width)]} />
    </Box>
  );
}
