import { UserError } from '../base/errors.js';
import { parseTime } from '../base/time.js';
import { type Binding, FAR, step } from './binding.js';
import { goToFrame, goToTime } from './navigation.js';
import type { Prompt } from './prompt.js';
import type { UiState } from './state.js';

function apply(prompt: Prompt, state: UiState): void {
  if (prompt.error) return;
  state.prompt = undefined;
  if (prompt.kind === 'filter') state.setFilter(prompt.text);
  else if (!prompt.text) return;
  else if (prompt.kind === 'save') state.effects.save(prompt.text, state.filterText);
  else if (/^\d+$/.test(prompt.text)) goToFrame(state, Number(prompt.text));
  else {
    try {
      goToTime(state, parseTime(prompt.text));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      state.notice = error.message;
    }
  }
}

/** The keys while typing. */
export const PROMPT_BINDINGS: readonly Binding<Prompt>[] = [
  { keys: [['Enter']], help: 'Apply', hint: ['Enter apply'], run: (prompt, _, state) => apply(prompt, state) },
  {
    keys: [['Esc']],
    help: 'Cancel',
    hint: ['Esc cancel'],
    run(_, __, state) {
      state.prompt = undefined;
    },
  },
  { keys: [['Tab']], help: 'Complete a field or a value', hint: ['Tab complete'], run: (prompt) => prompt.complete() },
  {
    keys: [['↑'], ['↓']],
    help: 'Earlier, later filter',
    hint: ['↑↓ history'],
    run: (prompt, variant) => prompt.recall(step(variant)),
  },
  { keys: [['←'], ['→']], help: 'Move the caret', run: (prompt, variant) => prompt.moveCaret(step(variant)) },
  {
    keys: [
      ['Home', 'Ctrl-A'],
      ['End', 'Ctrl-E'],
    ],
    help: 'To the start, the end',
    run: (prompt, variant) => prompt.moveCaret(step(variant) * FAR),
  },
  {
    keys: [['Backspace'], ['Delete']],
    help: 'Delete a character',
    run: (prompt, variant) => (variant === 0 ? prompt.replace(prompt.caret - 1, '') : prompt.deleteForward()),
  },
  {
    keys: [['Ctrl-W'], ['Ctrl-U']],
    help: 'Delete a word, or back to the start',
    run: (prompt, variant) => (variant === 0 ? prompt.deleteWord() : prompt.replace(0, '')),
  },
];
