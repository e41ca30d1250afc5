import { UNSEEN_ACTIONS } from '../../../flowspec/actions.js';
import type { Dialect } from '../../../flowspec/dialect.js';
import { refuse } from '../../../flowspec/draft.js';
import { readRule } from '../../../flowspec/notation/listing.js';
import type { FamilyName } from '../../../flowspec/rule.js';
import { recordOfRule } from '../records.js';
import { type Entry, entriesOf, FAMILIES, type LogFormat } from './format.js';

/* Junos traceoptions, which give each attribute of a message a line. The layout is known from published output only. */

const LINE = /\bBGP (?:RECV|SEND) +(.*)/i;
const START = /^\S+ -> \S+$|^message type /i;
const MULTIPROTOCOL = /\bMP_(un)?reach\(1[45]\): AFI\/SAFI (\d+\/\d+)/i;
const COMMUNITIES = /\bExtended Communities\((16|25)\):(.*)/i;
/** The destination, a comma and the source, where `*` stands for none. */
const RULE = /^(?:\*|[\da-f]*[.:][\da-f.:/*]*),(?:\*|[\da-f]*[.:])/i;

/** One UPDATE, as far as its lines have come. */
interface Traced {
  block?: { readonly isWithdrawal: boolean; readonly family: FamilyName | undefined };
  /** Whether the plain attributes are shown, so that no line of communities means that it has none. */
  showsAttributes?: boolean;
  communities: (Buffer | undefined)[];
  readonly rules: { readonly line: number; readonly words: string; readonly block: Traced['block'] }[];
}

const RATES = [0x8006, 0x800c];

/** `8006:0:0` is the type in hex, then two octets and four in decimal. */
function communityIn(word: string): Buffer | undefined {
  const [, type, high, low] = /^([\da-f]{1,4}):(\d{1,5}):(\d{1,10})$/i.exec(word) ?? [];
  if (!type || Number(high) > 0xffff || Number(low) > 0xffffffff) return undefined;
  const bytes = Buffer.alloc(8);
  bytes.writeUInt16BE(Number.parseInt(type, 16));
  bytes.writeUInt16BE(Number(high), 2);
  bytes.writeUInt32BE(Number(low), 4);
  // No published trace has a rate other than 0. A small number would be the rate itself, and not its float's bits.
  const isDoubtful = RATES.includes(bytes.readUInt16BE()) && Number(low) > 0 && bytes.readFloatBE(4) < 1;
  return isDoubtful ? undefined : bytes;
}

function entriesFor({ rules, communities, showsAttributes }: Traced, dialect: Dialect): Entry[] {
  const known = communities.filter((each) => each !== undefined);
  const areShown = known.length === communities.length && (known.length > 0 || showsAttributes);
  return rules.flatMap(({ line, words, block }) =>
    entriesOf(line, () => {
      if (!block) refuse('no MP_reach or MP_unreach line above it says whether it is announced or withdrawn');
      const rule = readRule(words, 'junos', dialect, block.family, line);
      rule.actions = UNSEEN_ACTIONS;
      return recordOfRule(block.isWithdrawal ? 'withdraw' : 'announce', rule, line, areShown ? { all: known } : {});
    }),
  );
}

export const JUNOS_TRACE: LogFormat = {
  lines: /\bBGP (?:RECV|SEND) |\bbgp_\w*(?:rcv|recv|read|send|nlri)\w*: /i,

  *read(lines, dialect) {
    let update: Traced = { communities: [], rules: [] };
    for (const { number: line, text } of lines) {
      const words = LINE.exec(text)?.[1];
      if (words === undefined) continue;
      const [, un, family] = MULTIPROTOCOL.exec(words) ?? [];
      const communities = COMMUNITIES.exec(words)?.[2];
      if (START.test(words)) {
        yield* entriesFor(update, dialect);
        update = { communities: [], rules: [] };
      } else if (family) {
        update.block = { isWithdrawal: un !== undefined, family: FAMILIES[family] };
      } else if (communities !== undefined) {
        update.communities = update.communities.concat(communities.trim().split(/ +/).map(communityIn));
      } else if (/\bOrigin\(1\)/i.test(words)) {
        update.showsAttributes = true;
      } else if (RULE.test(words)) {
        for (const each of words.split(/ +, +/)) update.rules.push({ line, words: each, block: update.block });
      }
    }
    yield* entriesFor(update, dialect);
  },
};
