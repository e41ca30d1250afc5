const ESCAPE = '\x1b';

/** What follows the escape character, in the forms of xterm, rxvt and the Linux console. */
const SEQUENCES = new Map(
  Object.entries({
    '↑': '[A OA',
    '↓': '[B OB',
    '→': '[C OC',
    '←': '[D OD',
    Home: '[H OH [1~ [7~',
    End: '[F OF [4~ [8~',
    PgUp: '[5~',
    PgDn: '[6~',
    Delete: '[3~',
    F3: 'OR [13~',
    'Shift-Tab': '[Z',
  }).flatMap(([name, forms]) => forms.split(' ').map((form) => [form, name] as const)),
);

const NAMED: Readonly<Record<string, string>> = {
  '\r': 'Enter',
  '\n': 'Enter',
  '\t': 'Tab',
  ' ': 'Space',
  '\x7f': 'Backspace',
  '\b': 'Backspace',
  [ESCAPE]: 'Esc',
};
const WHOLE_SEQUENCE = /^(?:\[[0-9;?<]*[@-~]|O[A-Z])/;
const PARTIAL_SEQUENCE = /^(?:\[[0-9;?<]*|O)$/;
/** A press in xterm's SGR form: the button, the column and the row. */
const MOUSE_PRESS = /^\[<(\d+);(\d+);(\d+)M$/;

/** Cuts terminal input into key names. Ink hands over fast keys as one string, which would lose all but one. */
export class KeyDecoder {
  /** A sequence that a slow link delivered only in part. */
  private unfinished = '';

  decode(input: string): string[] {
    const text = this.unfinished + input;
    const keys: string[] = [];
    this.unfinished = '';
    for (let at = 0; at < text.length; at++) {
      const character = text[at];
      const rest = character === ESCAPE ? text.slice(at + 1, at + 32) : '';
      const sequence = WHOLE_SEQUENCE.exec(rest)?.[0];
      if (sequence) {
        const name = MOUSE_PRESS.test(sequence)
          ? sequence.replace(MOUSE_PRESS, 'Mouse $1 $2 $3')
          : SEQUENCES.get(sequence);
        if (name) keys.push(name);
        at += sequence.length;
      } else if (PARTIAL_SEQUENCE.test(rest) && rest.length < (rest[1] === '<' ? 16 : 8)) {
        this.unfinished = text.slice(at);
        break;
      } else {
        keys.push(
          NAMED[character] ??
            (character < ' ' ? `Ctrl-${String.fromCharCode(character.charCodeAt(0) + 64)}` : character),
        );
      }
    }
    return keys;
  }
}
