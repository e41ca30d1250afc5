import { UNSEEN_ACTIONS } from '../../../flowspec/actions.js';
import { readRule } from '../../../flowspec/notation/listing.js';
import { recordOfRule } from '../records.js';
import { entriesOf, type LogFormat } from './format.js';

const ATTRIBUTES = /^(\S+) rcvd UPDATE w\/ attr: (?:.*?\bextcommunity (.*?)(?:, [a-z]|$))?/i;
const RULE = /^(\S+) rcvd (?:UPDATE about )?FS (IPv[46]) Match\{([^}]*)\}(?:.*? -- (withdrawn)|.*? -- (DENIED.*))?/i;

/** FRR's `debug bgp updates`. The attributes of an UPDATE come on a line before its rules. */
export const FRR_DEBUG: LogFormat = {
  lines: / FS (?:IPv[46] Match\{|Rx (?:Update|Withdraw) )| rcvd UPDATE w\/ attr: /i,

  *read(lines, dialect) {
    const actionsByPeer = new Map<string, string>();
    for (const { number: line, text } of lines) {
      if (!this.lines.test(text)) continue;
      const tail = text.slice(text.lastIndexOf(' ', text.search(/ rcvd /i) - 1) + 1);
      const [, sender, communities = ''] = ATTRIBUTES.exec(tail) ?? [];
      if (sender) actionsByPeer.set(sender, communities);
      const [, peer, version, match, withdrawn, denial] = RULE.exec(tail) ?? [];
      if (!peer) continue;
      yield* entriesOf(line, () => {
        const actions = withdrawn ? undefined : actionsByPeer.get(peer);
        const words = `${match.replace(/, (?=[a-z])/gi, ' ')}\n${actions ?? ''}`;
        const rule = readRule(words, 'frr', dialect, version.endsWith('4') ? 'ipv4' : 'ipv6', line);
        if (!actions) rule.actions = actions === undefined ? UNSEEN_ACTIONS : [];
        if (denial) rule.written = { line, ...rule.written, routerSays: denial };
        return recordOfRule(withdrawn ? 'withdraw' : 'announce', rule, line);
      });
    }
  },
};
