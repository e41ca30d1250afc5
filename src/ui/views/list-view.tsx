import { Box } from 'ink';
import type { ReactElement } from 'react';
import { grouped } from '../../base/text.js';
import type { Line } from '../../output/style.js';
import { PaneBox } from '../components/pane-box.js';
import { useStore } from '../components/store-context.js';
import type { Query, Searchable } from '../find.js';
import { clamp, fitted, highlight, paragraph, plainText, type Size } from '../lines.js';
import { Pane } from '../panes/pane.js';
import { TextBox, TextPane } from '../panes/text.js';
import { View } from './view.js';

class ListPane extends Pane implements Searchable {
  index = 0;

  constructor(private readonly view: ListView) {
    super(view.store, 0);
  }

  arrange(size: Size, body: Size): void {
    this.resize(size, body);
    // The heading of a table is shown with its first row.
    if (this.view.isHeading(this.index - 1)) this.scrollTo(this.index - 1);
    this.scrollAround(this.index);
  }

  /** A heading is passed over, in the direction of the move. */
  select(index: number): void {
    const { view } = this;
    const wanted = clamp(index, 0, this.length - 1);
    this.index = !view.isHeading(wanted) ? wanted : wanted + (wanted > 0 && wanted < this.index ? -1 : 1);
    this.store.traced = undefined;
    view.text.top = 0;
  }

  move(steps: number): void {
    this.select(this.index + steps);
  }

  override click(line: number): void {
    this.select(line);
  }

  matches(index: number, query: Query): boolean {
    return this.view.matches(index, query);
  }
}

/** What Rules, Findings and Sessions have in common: a list, and under it text about the selected row. */
export abstract class ListView extends View {
  readonly list: ListPane = new ListPane(this);
  readonly text = new TextPane(this.store, 1);
  readonly panes = [this.list, this.text] as const;

  abstract get listTitle(): string;
  abstract get textTitle(): string;
  /** The paragraphs to show in place of an empty list. */
  abstract whyEmpty(): string[];
  abstract row(index: number, width: number): Line;
  /** Brings the rows up to date, and returns their number. */
  protected abstract refresh(): number;
  protected abstract textLines(width: number): Line[];
  protected abstract listHeight(bodyHeight: number): number;

  isHeading(_index: number): boolean {
    return false;
  }

  matches(index: number, query: Query): boolean {
    return query.isIn(plainText(this.row(index, Number.POSITIVE_INFINITY)));
  }

  arrange(body: Size): void {
    const { list, text } = this;
    const { width } = body;
    list.length = this.refresh();
    list.index = clamp(list.index, 0, list.length - 1);
    const lines = this.textLines(width);
    const height = list.length === 0 && lines.length === 0 ? body.height : this.listHeight(body.height);
    list.arrange({ width, height }, body);
    text.arrange({ width, height: body.height - height }, body, lines);
  }

  draw(): ReactElement {
    return (
      <Box flexDirection="column">
        <List view={this} />
        <TextBox pane={this.text} title={this.textTitle} />
      </Box>
    );
  }
}

function List({ view }: { readonly view: ListView }): ReactElement {
  useStore();
  const { list } = view;
  const { width, length, index } = list;
  const rows = list.visible.map((at) => {
    const line = [at === index ? '▸' : ' ', ...view.row(at, width - 1)];
    return at === index ? highlight(fitted(line, width), list.isFocused) : line;
  });
  return (
    <PaneBox
      pane={list}
      title={view.listTitle}
      status={length > list.rows ? `${grouped(index + 1)} of ${grouped(length)}` : ''}
      lines={length > 0 ? rows : view.whyEmpty().flatMap((text) => paragraph(text, width))}
    />
  );
}
