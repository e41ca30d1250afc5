/** What a field is, for the code that looks for one. Labels are only for people. */
export type FieldKind =
  | 'my-as'
  | 'hold-time'
  | 'identifier'
  | 'error-code'
  | 'error-data'
  | 'attributes'
  | 'attribute'
  | 'rule'
  | 'rule-length'
  | 'sentence'
  | 'term'
  | 'action';

/**
 * A node of the field tree. Decoders take an optional parent and write `parent?.add(...)`, so that
 * no label is even formatted unless someone has opened the message.
 */
export class Field {
  readonly children: Field[] = [];
  kind: FieldKind | undefined = undefined;
  /** The type code of a path attribute. */
  code: number | undefined = undefined;

  constructor(
    public label: string,
    readonly offset: number,
    public length: number,
  ) {}

  add(label: string, offset: number, length: number, kind?: FieldKind): Field {
    const child = new Field(label, offset, length);
    child.kind = kind;
    this.children.push(child);
    return child;
  }

  /** Adds a row such as `.1.. .... = AND` for the bits of `mask` in the octet at `offset`. */
  addBits(octet: number, mask: number, meaning: string, offset: number): void {
    let picture = '';
    for (let bit = 7; bit >= 0; bit--) {
      picture += (mask >> bit) & 1 ? (octet >> bit) & 1 : '.';
      if (bit === 4) picture += ' ';
    }
    this.add(`${picture} = ${meaning}`, offset, 1);
  }

  /** Completes a parent row once its children are known. */
  close(label: string, end = this.offset + this.length): void {
    this.label = label;
    this.length = end - this.offset;
  }

  summarise(summary: string): void {
    this.label += `: ${summary}`;
  }
}
