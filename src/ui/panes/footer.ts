import { count } from '../../base/text.js';
import { type Line, styled } from '../../output/style.js';
import { BINDINGS } from '../keys.js';
import { fitted, lineWidth, paragraph, spread } from '../lines.js';
import type { Prompt } from '../prompt.js';
import { PROMPT_BINDINGS } from '../prompt-keys.js';
import type { UiState } from '../state.js';

const PROMPT_LABELS = { filter: 'Filter', frame: 'Frame or time', save: 'Save what is shown as' };

function hints(texts: readonly string[], width: number): Line {
  const line: Line[number][] = [];
  for (const text of texts) {
    const [, keys, words] = /^(\S+(?: \W(?= ))?) (.*)$/.exec(text) ?? [];
    const hint = [' ', styled(keys, 'bold', 'accent'), styled(` ${words} `, 'dim')];
    if (lineWidth([...line, ...hint]) <= width) line.push(...hint);
  }
  return fitted(line, width);
}

function promptLines(prompt: Prompt, width: number): Line[] {
  const { text, caret, error, candidates } = prompt;
  const colour = error ? 'error' : 'announce';
  const label = ` ${error ? '✗' : '✓'} ${PROMPT_LABELS[prompt.kind]} `;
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

function statusLines({ notice, filterText, rows, capture }: UiState, width: number): Line[] {
  const { failure, store } = capture;
  const dropped =
    store.first > 0 ? [styled(` oldest ${count(store.first, 'event')} dropped (--history) `, 'warning')] : [];
  const filter = filterText
    ? [styled(' Filter ', 'announce', 'inverse'), ` ${filterText} `, styled(`(${count(rows.length, 'row')})`, 'dim')]
    : [];
  const status = notice
    ? [[styled(` ${notice}`, 'bold')]]
    : filterText || store.first > 0
      ? [spread(filter, dropped, width)]
      : [];
  return [...(failure ? paragraph(failure, width, 'error') : []), ...status].map((line) => fitted(line, width));
}

/** What is being typed or what the state is, and always the line of hints. */
export function footer(state: UiState, width: number): Line[] {
  const { prompt, view, showsHelp, capture } = state;
  if (prompt)
    return [
      ...promptLines(prompt, width),
      hints(PROMPT_BINDINGS.flatMap(({ hint }) => hint?.[0] ?? []).slice(0, prompt.kind === 'filter' ? 4 : 2), width),
    ];
  const texts = BINDINGS.flatMap(({ hint }) =>
    hint && (hint.length === 1 || hint.slice(1).includes(view)) ? hint[0] : [],
  );
  if (capture.isReading && capture.source.waitingFor) texts.splice(3, 0, state.follows ? 'f pause' : 'f follow');
  return [...statusLines(state, width), hints(showsHelp ? ['q quit', 'Esc close', '↑↓ scroll'] : texts, width)];
}
