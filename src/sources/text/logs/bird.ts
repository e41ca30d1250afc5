import { UNSEEN_ACTIONS } from '../../../flowspec/actions.js';
import { readRule } from '../../../flowspec/notation/listing.js';
import { recordOfRule } from '../records.js';
import { entriesOf, type LogFormat } from './format.js';

/** `up1.flow4 > added [best] flow4 { … }`: `>` is into BIRD's table, and `<` is out of it. */
const TRACE = /(?<![\w.])(\w+)(?:\.\w+)? ([<>]) ([a-z][a-z [\]]{0,30}) (flow[46] ?\{.*)/i;

/** BIRD's `debug { routes }`. It shows no actions. */
export const BIRD_TRACE: LogFormat = {
  lines: /\w [<>] [a-z][a-z [\]]{0,30} flow[46] ?\{/i,

  *read(lines, dialect) {
    for (const { number: line, text } of lines) {
      const [, peer, arrow, event, words] = (this.lines.test(text) && TRACE.exec(text)) || [];
      if (!peer) continue;
      const isRefused = arrow === '>' && /^(?:filtered out|invalid|ignored \[limit\])/i.test(event);
      const isRemoved = /^removed/i.test(event);
      if (!isRefused && !isRemoved && !/^(?:added|replaced|updated)/i.test(event)) continue;
      yield* entriesOf(
        line,
        () => {
          const rule = readRule(words, 'bird', dialect, undefined, line);
          rule.actions = UNSEEN_ACTIONS;
          if (isRefused) rule.written = { line, ...rule.written, routerSays: event.toLowerCase() };
          return recordOfRule(isRemoved ? 'withdraw' : 'announce', rule, line);
        },
        { peer, direction: arrow === '>' ? 'received' : 'sent' },
      );
    }
  },
};
