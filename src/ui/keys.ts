import { TIME_FORMAT_NAMES, TIME_FORMATS } from '../output/time-format.js';
import { type Binding, FAR, step } from './binding.js';
import { applyMouse } from './mouse.js';
import {
  copy,
  cyclePane,
  enter,
  move,
  nextFinding,
  page,
  showView,
  sideways,
  stepThroughHistory,
} from './navigation.js';
import { Prompt } from './prompt.js';
import { PROMPT_BINDINGS } from './prompt-keys.js';
import { selectionFilter } from './selection-filter.js';
import { type UiState, VIEWS } from './state.js';

function zoomStrip(state: UiState, factor: number): void {
  if (state.hasEvents) state.strip.scale(factor, state.capture.store.time(state.cursor.event));
}

function back(state: UiState): void {
  if (state.showsHelp) state.showsHelp = false;
  else if (state.isZoomed || state.pane !== 'list') [state.isZoomed, state.pane] = [false, 'list'];
  else if (state.view !== 'timeline') showView(state, 'timeline');
  else if (state.filterText) state.setFilter('');
}

/** The one table behind key handling, the hint line, the help screen and docs/ui.md. */
export const BINDINGS: readonly Binding<UiState>[] = [
  { keys: [['q', 'Ctrl-C']], help: 'Quit', hint: ['q quit'], run: (state) => state.effects.quit() },
  {
    keys: [['?']],
    help: 'Show or hide this help',
    hint: ['? help'],
    run(state) {
      state.showsHelp = !state.showsHelp;
      state.text.top = 0;
    },
  },
  {
    keys: [['/']],
    help: 'Type a display filter',
    hint: ['/ filter'],
    run(state) {
      state.prompt = new Prompt('filter', state.filterText, state.filterHistory);
    },
  },
  {
    keys: [['F'], ['S']],
    help: 'Filter on the selected field, rule or finding; on its session',
    run(state, variant) {
      const filter = selectionFilter(state, variant === 1);
      if (!filter) {
        state.notice = 'Nothing to filter on here';
        return;
      }
      state.setFilter(filter);
      if (state.view !== 'rules') showView(state, 'timeline');
    },
  },
  {
    keys: [['1'], ['2'], ['3'], ['4'], ['5']],
    help: 'Timeline, Rules, Findings, Sessions, Report',
    run: (state, variant) => showView(state, VIEWS[variant]),
  },
  {
    keys: [
      ['↑', 'k'],
      ['↓', 'j'],
    ],
    help: 'Up, down',
    run: (state, variant) => move(state, step(variant)),
  },
  {
    keys: [
      ['←', 'h'],
      ['→', 'l'],
    ],
    help: 'List: back or on in time. Tree: close, open. Hex: by byte',
    hint: ['←→ replay', 'rules'],
    run: (state, variant) => sideways(state, step(variant)),
  },
  {
    keys: [
      ['PgUp', 'Ctrl-B'],
      ['PgDn', 'Ctrl-F'],
    ],
    help: 'A page up, down',
    run: (state, variant) => page(state, step(variant)),
  },
  {
    keys: [['Ctrl-U'], ['Ctrl-D']],
    help: 'Half a page up, down',
    run: (state, variant) => page(state, step(variant) / 2),
  },
  {
    keys: [
      ['Home', 'g'],
      ['End', 'G'],
    ],
    help: 'First, last',
    run: (state, variant) => move(state, step(variant) * FAR),
  },
  {
    keys: [['Enter', 'Space']],
    help: "Jump to the row's message; in the tree, open or close",
    hint: ['Enter message', 'rules', 'findings', 'sessions'],
    run: enter,
  },
  {
    keys: [['Tab'], ['Shift-Tab']],
    help: 'Next, previous pane',
    hint: ['Tab pane', 'timeline', 'findings', 'sessions'],
    run: (state, variant) => cyclePane(state, -step(variant)),
  },
  {
    keys: [['n'], ['N']],
    help: 'Next, previous finding',
    hint: ['n next finding', 'timeline'],
    run: (state, variant) => nextFinding(state, step(1 - variant)),
  },
  {
    keys: [['['], [']']],
    help: "Back or on in the rule's history",
    hint: ['[ ] history', 'timeline', 'rules'],
    run: (state, variant) => stepThroughHistory(state, step(variant)),
  },
  {
    keys: [['z']],
    help: 'Zoom the pane to the whole screen, or back',
    hint: ['z zoom'],
    run(state) {
      state.isZoomed = !state.isZoomed;
    },
  },
  {
    keys: [[':']],
    help: 'Go to a frame or a time',
    hint: [': frame', 'timeline', 'rules'],
    run(state) {
      state.prompt = new Prompt('frame');
    },
  },
  {
    keys: [['+', '='], ['-']],
    help: 'Zoom the time strip in, out',
    hint: ['+ - time', 'timeline'],
    run: (state, variant) => zoomStrip(state, variant === 0 ? 0.5 : 2),
  },
  {
    keys: [['<'], ['>']],
    help: 'Move the zoomed time strip',
    run: (state, variant) => state.strip.pan(step(variant) / 4),
  },
  {
    keys: [['e']],
    help: 'Open the field down to its bits',
    hint: ['e expand', 'timeline'],
    run: (state) => state.detail?.expandAll(),
  },
  {
    keys: [['y'], ['Y']],
    help: 'Copy the rule, or its hex (OSC 52)',
    hint: ['y copy', 'timeline', 'rules'],
    run: (state, variant) => copy(state, variant === 0 ? 'text' : 'hex'),
  },
  {
    keys: [['f']],
    help: 'Follow the newest event, or pause',
    run(state) {
      state.follows = !state.follows;
      state.notice = state.follows ? 'Following the newest event' : 'Paused; reading goes on';
    },
  },
  {
    keys: [['t']],
    help: 'Next time format',
    hint: ['t time format', 'timeline'],
    run(state) {
      state.timeFormat =
        TIME_FORMAT_NAMES[(TIME_FORMAT_NAMES.indexOf(state.timeFormat) + 1) % TIME_FORMAT_NAMES.length];
      state.notice = `Time: ${TIME_FORMATS[state.timeFormat].help}`;
    },
  },
  {
    keys: [['a']],
    help: 'Fold or unfold runs of KEEPALIVEs',
    run(state) {
      state.foldsKeepalives = !state.foldsKeepalives;
      state.rebuildRows();
      state.notice = `KEEPALIVEs ${state.foldsKeepalives ? 'folded' : 'unfolded'}`;
    },
  },
  {
    keys: [['s']],
    help: 'Save what is shown, as extract does',
    run(state) {
      state.prompt = new Prompt('save');
    },
  },
  {
    keys: [['m']],
    help: 'Leave the mouse to the terminal, to select text; or take it back',
    run(state) {
      state.hasMouse = !state.hasMouse;
      state.effects.takeMouse(state.hasMouse);
      state.notice = state.hasMouse ? 'The mouse scrolls and clicks' : 'The mouse selects text; m takes it back';
    },
  },
  { keys: [['Esc']], help: 'Back: close the help, the zoom or the view, or clear the filter', run: back },
];

export function keysText({ keys }: Pick<Binding<never>, 'keys'>): string {
  return keys.map((alternatives) => alternatives.join(' ')).join(', ');
}

function dispatch<Target>(bindings: readonly Binding<Target>[], target: Target, key: string, state: UiState): boolean {
  for (const binding of bindings) {
    const variant = binding.keys.findIndex((alternatives) => alternatives.includes(key));
    if (variant < 0) continue;
    binding.run(target, variant, state);
    return true;
  }
  return false;
}

/** How long a key may spend on rebuilding lists before the screen is drawn. */
const KEY_WORK_MILLISECONDS = 6;

export function pressKey(state: UiState, key: string): void {
  const { prompt } = state;
  state.notice = undefined;
  if (key.startsWith('Mouse ')) {
    const [button, column, row] = key.split(' ').slice(1).map(Number);
    if (!prompt) applyMouse(state, button, column - 1, row - 1);
  } else if (!prompt || key === 'Ctrl-C') {
    const before = `${state.view} ${state.prompt?.kind}`;
    dispatch(BINDINGS, state, key, state);
    if (before !== `${state.view} ${state.prompt?.kind}`) state.showsHelp = false;
  } else if (!dispatch(PROMPT_BINDINGS, prompt, key, state) && (key === 'Space' || /^[!-~\u21d2]$/.test(key))) {
    prompt.replace(prompt.caret, key === 'Space' ? ' ' : key);
  }
  state.work(KEY_WORK_MILLISECONDS);
}
