import { UserError } from '../base/errors.js';
import { parseTime } from '../base/time.js';
import { compileFilter } from '../filter/compile.js';
import { complete } from '../filter/complete.js';
import { FilterError } from '../filter/tokens.js';
import { goToFrame, goToTime } from './commands.js';
import { Query, Search } from './find.js';
import { Prompt, type Question } from './prompt.js';
import { withLatest } from './store.js';
import type { View } from './views/view.js';

function ask({ store }: View, question: Question, text?: string): void {
  store.prompt = new Prompt(question, text);
}

/** The error that `attempt` throws about what the user typed, if any. */
function errorOf(attempt: () => void): UserError | undefined {
  try {
    attempt();
    return undefined;
  } catch (error) {
    if (error instanceof UserError) return error;
    throw error;
  }
}

export function askForFilter(view: View): void {
  const { store } = view;
  const question: Question = {
    label: 'Filter',
    history: store.filterHistory,
    complete,
    check(text) {
      const error = errorOf(() => compileFilter(text));
      return error instanceof FilterError ? error : error && { problem: error.message, position: 0 };
    },
    apply: (text) => store.setFilter(text),
  };
  ask(view, question, store.filterText);
}

export function askWhatToFind(view: View): void {
  const { store } = view;
  ask(view, {
    label: 'Find text or filter',
    history: store.queryHistory,
    apply(typed) {
      const text = typed.trim();
      store.query = text ? new Query(text) : undefined;
      store.queryHistory = withLatest(store.queryHistory, text);
      if (text) findNext(view, 1);
    },
  });
}

export function findNext(view: View, step: 1 | -1): void {
  const { store, panes } = view;
  if (store.query) store.search = new Search(panes[0], store.query, step);
  else askWhatToFind(view);
}

export function askWhereToGo(view: View): void {
  const isFrame = (text: string): boolean => /^\d*$/.test(text);
  ask(view, {
    label: 'Frame or time',
    check: (text) =>
      isFrame(text) || !errorOf(() => parseTime(text))
        ? undefined
        : { problem: 'expected a frame number, or a time such as 14:05:00 or +12.5', position: 0 },
    apply(text) {
      if (!text) return;
      const error = errorOf(() => (isFrame(text) ? goToFrame(view, Number(text)) : goToTime(view, parseTime(text))));
      if (error) view.store.notice = error.message;
    },
  });
}

export function askWhereToSave(view: View): void {
  const { effects, filterText } = view.store;
  ask(view, { label: 'Save what is shown as', apply: (path) => path && effects.save(path, filterText) });
}
