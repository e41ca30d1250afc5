import { type Binding, FAR, step } from './binding.js';
import type { Prompt } from './prompt.js';

export interface Typing {
  readonly prompt: Prompt;
  close(): void;
}

/** The keys while typing. */
export const PROMPT_BINDINGS: readonly Binding<Typing>[] = [
  {
    keys: [['Enter']],
    help: 'Apply',
    hint: () => ['Enter', 'apply'],
    run({ prompt: { question, text }, close }) {
      if (question.check?.(text)) return;
      close();
      question.apply(text);
    },
  },
  { keys: [['Esc']], help: 'Cancel', hint: () => ['Esc', 'cancel'], run: ({ close }) => close() },
  {
    keys: [['Tab']],
    help: 'Complete a field or a value',
    hint: ({ prompt }) => prompt.question.complete !== undefined && ['Tab', 'complete'],
    run: ({ prompt }) => prompt.complete(),
  },
  {
    keys: [['↑'], ['↓']],
    help: 'Earlier, later filter or text to find',
    hint: ({ prompt }) => prompt.question.history !== undefined && ['↑↓', 'history'],
    run: ({ prompt }, variant) => prompt.recall(step(variant)),
  },
  { keys: [['←'], ['→']], help: 'Move the caret', run: ({ prompt }, variant) => prompt.moveCaret(step(variant)) },
  {
    keys: [
      ['Home', 'Ctrl-A'],
      ['End', 'Ctrl-E'],
    ],
    help: 'To the start, the end',
    run: ({ prompt }, variant) => prompt.moveCaret(step(variant) * FAR),
  },
  {
    keys: [['Backspace'], ['Delete']],
    help: 'Delete a character',
    run: ({ prompt }, variant) => (variant === 0 ? prompt.replace(prompt.caret - 1, '') : prompt.deleteForward()),
  },
  {
    keys: [['Ctrl-W'], ['Ctrl-U']],
    help: 'Delete a word, or back to the start',
    run: ({ prompt }, variant) => (variant === 0 ? prompt.deleteWord() : prompt.replace(0, '')),
  },
];
