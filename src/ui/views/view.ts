import type { ReactElement } from 'react';
import type { Rule } from '../../flowspec/rule.js';
import type { Direction } from '../../model/direction.js';
import type { Binding } from '../binding.js';
import type { Searchable } from '../find.js';
import type { Size } from '../lines.js';
import type { Pane } from '../panes/pane.js';
import type { Position } from '../row-index.js';
import type { Store } from '../store.js';

/** What is selected in a view, for the keys that work in all views. */
export interface Selection {
  readonly rule?: Rule;
  readonly direction?: Direction;
  /** A display filter for it, if that is not the one for its rule. */
  readonly filter?: string;
  /** What to copy if it has no rule. */
  readonly message?: { readonly text: string; readonly hex: string };
}

/** The state of one view. Keys and `arrange` change it, and `draw` only reads it. */
export abstract class View {
  /** In the order in which Tab goes through them. Find looks in the first. */
  abstract readonly panes: readonly [Pane & Searchable, ...Pane[]];
  /** Whether it shows the cursor's moment. Such a view has the time strip above it. */
  readonly followsCursor: boolean = false;

  constructor(readonly store: Store) {}

  get focusedPane(): Pane {
    return this.panes[this.store.focus] ?? this.panes[0];
  }

  get selection(): Selection {
    return {};
  }

  /** Whether the UI should open on this view, and on the source's end, in place of the timeline. */
  get suitsSource(): boolean {
    return false;
  }

  /** Whether `work` has more to do. */
  get isBusy(): boolean {
    return false;
  }

  /** Goes on with slow work until `deadline`. */
  work(_deadline: number): void {}

  /** Goes to a moment: `position` is its first event, and `last` its last. */
  goTo(position: Position, _last: number): void {
    this.store.showInTimeline(position);
  }

  /** Shares out the body of the screen among the panes, and scrolls each to its selection. */
  abstract arrange(body: Size): void;

  abstract draw(): ReactElement;
}

/** A view's class. Its own keys come before those that work everywhere. */
export interface ViewClass {
  readonly title: string;
  readonly keys: readonly Binding<View>[];
  new (store: Store): View;
}
