import { uptime } from '../base/time.js';
import { type Binding, dispatch, type Hint, hintsOf } from './binding.js';
import { footerHeight } from './components/footer.js';
import { MouseAreas } from './components/mouse-area.js';
import { FIRST_HINTS, GLOBAL_KEYS } from './keys.js';
import { arrangeStrip } from './panes/strip.js';
import { PROMPT_BINDINGS, type Typing } from './prompt-keys.js';
import { type Store, TIMELINE_TAB } from './store.js';
import { HelpView } from './views/help.js';
import { VIEWS } from './views/index.js';
import type { View } from './views/view.js';

const SMALLEST = { width: 60, height: 16 };
const TITLE_HEIGHT = 1;
/** Slow work runs in slices this long, so that keys are answered between them. */
const SLICE_MILLISECONDS = 6;
const BUTTON = { left: 0, wheelUp: 64, wheelDown: 65 } as const;
const WHEEL_LINES = 3;

/** Turns keys and new events into changes of the store and the views. It knows no terminal. */
export class Controller {
  readonly mouseAreas = new MouseAreas();
  private readonly views: readonly View[];
  private readonly help: View;

  constructor(readonly store: Store) {
    this.views = VIEWS.map((Kind) => new Kind(store));
    this.help = new HelpView(store);
  }

  get view(): View {
    return this.store.showsHelp ? this.help : this.views[this.store.tab];
  }

  get fits(): boolean {
    const { width, height } = this.store.size;
    return width >= SMALLEST.width && height >= SMALLEST.height;
  }

  get hasStrip(): boolean {
    return this.view.followsCursor && !this.store.isZoomed && this.store.hasEvents;
  }

  /** Whether `work` has more to do. */
  get isBusy(): boolean {
    return !this.store.rows.isCurrent || this.store.search !== undefined || this.view.isBusy;
  }

  get hints(): Hint[] {
    const { typing, view } = this;
    if (typing) return hintsOf(PROMPT_BINDINGS, typing);
    return hintsOf(GLOBAL_KEYS.toSpliced(FIRST_HINTS, 0, ...this.viewKeys), view);
  }

  press(key: string): void {
    const { store, typing } = this;
    store.notice = undefined;
    store.search = undefined;
    if (key.startsWith('Mouse ')) {
      const [button, column, row] = key.split(' ').slice(1).map(Number);
      if (!typing) this.applyMouse(button, column - 1, row - 1);
    } else if (!typing || key === 'Ctrl-C') {
      dispatch([...this.viewKeys, ...GLOBAL_KEYS], this.view, key);
    } else if (!dispatch(PROMPT_BINDINGS, typing, key) && (key === 'Space' || /^[!-~\u21d2]$/.test(key))) {
      typing.prompt.replace(typing.prompt.caret, key === 'Space' ? ' ' : key);
    }
    this.work();
    // The next key may come before the screen is drawn, and it needs the new selection.
    this.arrange();
  }

  /** Does one slice of whatever is behind: new events, a filter, a search or a rule table. */
  work(): void {
    const deadline = uptime() + SLICE_MILLISECONDS;
    const { store } = this;
    const suited =
      store.isCursorPlaced || store.tab !== TIMELINE_TAB ? -1 : this.views.findIndex((view) => view.suitsSource);
    if (suited >= 0 && store.hasEvents) [store.tab, store.follows] = [suited, true];
    store.work(deadline);
    this.view.work(deadline);
  }

  /** Works out all that drawing needs, so that drawing itself changes nothing. */
  arrange(): void {
    const { store } = this;
    if (!this.fits) return;
    const { width, height } = store.size;
    const taken = TITLE_HEIGHT + (this.hasStrip ? arrangeStrip(store) : 0) + footerHeight(store);
    this.view.arrange({ width, height: height - taken });
  }

  private get viewKeys(): readonly Binding<View>[] {
    return (this.store.showsHelp ? HelpView : VIEWS[this.store.tab]).keys;
  }

  private get typing(): Typing | undefined {
    const { store } = this;
    const close = (): void => {
      store.prompt = undefined;
    };
    return store.prompt && { prompt: store.prompt, close };
  }

  private applyMouse(button: number, column: number, row: number): void {
    const area = this.mouseAreas.at(column, row);
    if (button === BUTTON.left) area?.onClick(area.column, area.row);
    if (button !== BUTTON.wheelUp && button !== BUTTON.wheelDown) return;
    area?.onWheel?.();
    this.view.focusedPane.move(button === BUTTON.wheelUp ? -WHEEL_LINES : WHEEL_LINES);
  }
}
