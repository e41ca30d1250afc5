import { TIME_FORMAT_NAMES, TIME_FORMATS } from '../output/time-format.js';
import { type Binding, FAR, step } from './binding.js';
import { copy, filterOnSelection, nextFinding, stepThroughHistory } from './commands.js';
import { askForFilter, askWhatToFind, askWhereToGo, askWhereToSave, findNext } from './questions.js';
import { TIMELINE_TAB } from './store.js';
import { VIEWS } from './views/index.js';
import type { View } from './views/view.js';

/** The place that is `steps` on from `at`, in a ring of `length` places. */
const around = (at: number, steps: number, length: number): number => (at + steps + length) % length;

function page({ focusedPane }: View, step: number, share: number): void {
  focusedPane.move(step * Math.max(1, Math.floor(share * focusedPane.rows)));
}

function back({ store }: View): void {
  if (store.isZoomed || store.focus > 0) store.show(store.tab);
  else if (store.tab !== TIMELINE_TAB) store.show(TIMELINE_TAB);
  else if (store.query) store.query = undefined;
  else if (store.filterText) store.setFilter('');
}

/** The keys whose hints come first, before those of the view. */
export const FIRST_HINTS = 4;

/** The keys that work in every view, unless the view has its own meaning for one. */
export const GLOBAL_KEYS: readonly Binding<View>[] = [
  { keys: [['q', 'Ctrl-C']], help: 'Quit', hint: () => ['q', 'quit'], run: ({ store }) => store.effects.quit() },
  {
    keys: [['?']],
    help: 'Show or hide this help',
    hint: () => ['?', 'help'],
    run({ store }) {
      store.showsHelp = !store.showsHelp;
    },
  },
  { keys: [['/']], help: 'Type a display filter', hint: () => ['/', 'filter'], run: askForFilter },
  {
    keys: [['\\', 'F3']],
    help: 'Find a text or a filter match, without hiding rows',
    hint: () => ['\\', 'find'],
    run: askWhatToFind,
  },
  {
    keys: [
      ['.', 'Ctrl-N'],
      [',', 'Ctrl-P'],
    ],
    help: 'Find the next, the previous match',
    hint: ({ store }) => store.query !== undefined && ['.', 'next match'],
    run: (view, variant) => findNext(view, step(1 - variant)),
  },
  {
    keys: [['f']],
    help: 'Follow the newest event, or pause',
    hint: ({ store: { capture, follows } }) =>
      capture.isReading && capture.source.waitingFor !== undefined && ['f', follows ? 'pause' : 'follow'],
    run({ store }) {
      store.follows = !store.follows;
      store.notice = store.follows ? 'Following the newest event' : 'Paused; reading goes on';
    },
  },
  {
    keys: [['F'], ['S']],
    help: 'Filter on the selected field, rule or finding; on its session',
    run: (view, variant) => filterOnSelection(view, variant === 1),
  },
  {
    keys: VIEWS.map((_, tab) => [`${tab + 1}`]),
    help: VIEWS.map(({ title }) => title).join(', '),
    run: ({ store }, tab) => store.show(tab),
  },
  {
    keys: [
      ['↑', 'k'],
      ['↓', 'j'],
    ],
    help: 'Up, down',
    run: (view, variant) => view.focusedPane.move(step(variant)),
  },
  {
    keys: [
      ['←', 'h'],
      ['→', 'l'],
    ],
    help: 'Previous, next view',
    run: ({ store }, variant) => store.show(around(store.tab, step(variant), VIEWS.length)),
  },
  {
    keys: [
      ['PgUp', 'Ctrl-B'],
      ['PgDn', 'Ctrl-F'],
    ],
    help: 'A page up, down',
    run: (view, variant) => page(view, step(variant), 1),
  },
  {
    keys: [['Ctrl-U'], ['Ctrl-D']],
    help: 'Half a page up, down',
    run: (view, variant) => page(view, step(variant), 0.5),
  },
  {
    keys: [
      ['Home', 'g'],
      ['End', 'G'],
    ],
    help: 'First, last',
    run: (view, variant) => view.focusedPane.move(step(variant) * FAR),
  },
  {
    keys: [['n'], ['N']],
    help: 'Next, previous finding',
    hint: ({ followsCursor }) => followsCursor && ['n', 'next finding'],
    run: (view, variant) => nextFinding(view, step(1 - variant)),
  },
  {
    keys: [['Tab'], ['Shift-Tab']],
    help: 'Next, previous pane',
    hint: ({ panes }) => panes.length > 1 && ['Tab', 'pane'],
    run: ({ panes, focusedPane }, variant) =>
      panes[around(panes.indexOf(focusedPane), -step(variant), panes.length)].focus(),
  },
  {
    keys: [['z']],
    help: 'Zoom the pane to the whole screen, or back',
    hint: ({ panes }) => panes.length > 1 && ['z', 'zoom'],
    run({ store }) {
      store.isZoomed = !store.isZoomed;
    },
  },
  {
    keys: [['['], [']']],
    help: "Back or forward in the rule's history",
    hint: ({ followsCursor }) => followsCursor && ['[ ]', 'history'],
    run: (view, variant) => stepThroughHistory(view, step(variant)),
  },
  {
    keys: [[':']],
    help: 'Go to a frame or a time',
    hint: ({ followsCursor }) => followsCursor && [':', 'frame'],
    run: askWhereToGo,
  },
  {
    keys: [['+', '='], ['-']],
    help: 'Zoom the time strip in, out',
    hint: ({ followsCursor }) => followsCursor && ['+ -', 'time'],
    run({ store: { strip, capture, cursor, hasEvents } }, variant) {
      if (hasEvents) strip.scale(variant === 0 ? 0.5 : 2, capture.store.time(cursor.event));
    },
  },
  {
    keys: [['<'], ['>']],
    help: 'Move the zoomed time strip',
    run: ({ store }, variant) => store.strip.pan(step(variant) / 4),
  },
  {
    keys: [['y'], ['Y']],
    help: 'Copy the rule, or its hex (OSC 52)',
    hint: ({ followsCursor }) => followsCursor && ['y', 'copy'],
    run: (view, variant) => copy(view, variant === 0 ? 'text' : 'hex'),
  },
  {
    keys: [['t']],
    help: 'Next time format',
    hint: () => ['t', 'time format'],
    run({ store }) {
      store.timeFormat =
        TIME_FORMAT_NAMES[around(TIME_FORMAT_NAMES.indexOf(store.timeFormat), 1, TIME_FORMAT_NAMES.length)];
      store.notice = `Time: ${TIME_FORMATS[store.timeFormat].help}`;
    },
  },
  { keys: [['s']], help: 'Save what is shown, as extract does', run: askWhereToSave },
  {
    keys: [['m']],
    help: 'Turn the mouse off, so that the terminal can select text; or on again',
    run({ store }) {
      store.hasMouse = !store.hasMouse;
      store.effects.takeMouse(store.hasMouse);
      store.notice = store.hasMouse
        ? 'The mouse scrolls and clicks'
        : 'The mouse now selects text. Press m to click and scroll again';
    },
  },
  { keys: [['Esc']], help: 'Back: close the help, the zoom or the view; end the find; clear the filter', run: back },
];

/** All keys, for docs/reference/ui.md. */
export const BINDINGS = [
  ...GLOBAL_KEYS,
  ...VIEWS.flatMap(({ title, keys }) => keys.map((binding) => ({ ...binding, help: `${title}: ${binding.help}` }))),
];
