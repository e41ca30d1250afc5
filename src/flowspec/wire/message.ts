import { Field } from '../../base/field.js';
import { type Finding, type FindingId, finding } from '../../base/finding.js';
import { Reader } from '../../base/reader.js';
import { strongestVerdict, type Verdict } from '../../base/verdict.js';
import { type Decoding, infer } from '../../bgp/decoding.js';
import type { FamilyKey } from '../../bgp/family.js';
import { type BgpMessage, decodeBgp } from '../../bgp/message.js';
import type { Peering } from '../../bgp/peering.js';
import type { KnownUpdates } from '../../bgp/update/known-updates.js';
import type { RouteBlock, Update } from '../../bgp/update/update-model.js';
import { type Action, UNDECODED_ACTIONS, UNSEEN_ACTIONS } from '../actions.js';
import { citeTextInUse } from '../citations.js';
import type { Dialect, DialectOptions } from '../dialect.js';
import type { FromText } from '../from-text.js';
import { plainWords } from '../notation/plain-words.js';
import type { FlowFamily, Rule, RuleSink } from '../rule.js';
import { fsv2Hint } from '../v2/hint.js';
import { decodeActions } from './action-decoder.js';
import { decodeNlri, isReadToEnd } from './bare-nlri.js';
import { isDueToCut } from './cut.js';
import { decodeNlriBlock } from './nlri.js';

const WIDE_COMMUNITY = 34;

/** Routers keep no attribute flags in their tables, and no next hop or path for routes of their own. */
const TABLE_HABITS: readonly FindingId[] = [
  'attribute.bad-flags',
  'attribute.bad-next-hop',
  'attribute.missing',
  'mp.bad-next-hop',
  'update.unused-next-hop',
  'nlri.unexpected-next-hop',
];

/** A text does not show which of an action's encodings was sent, nor with what next hop. */
const MADE_UP: readonly FindingId[] = ['action.legacy-code-point', 'action.missing-next-hop'];
const SHORT_HEADER: readonly FindingId[] = ['message.bad-length', 'update.bad-lengths'];

const isOther = ({ type }: Action): boolean => type === 'other';

/** One BGP message with its Flowspec rules. This is the only decoder: the field tree comes from it too. */
export class Message implements Decoding, RuleSink {
  rules: Rule[] = [];
  /** The decoder's findings; the analysis appends its own. */
  readonly findings: Finding[] = [];
  readonly bgp: BgpMessage;
  verdict: Verdict;
  /** How many of `findings` are the decoder's, and so come back when the bytes are decoded again. */
  decodedFindings: number;
  /** Extended communities on announced rules that are not actions. */
  otherCommunities: readonly string[] | undefined = undefined;
  text: FromText | undefined = undefined;
  inferred: Map<FamilyKey, boolean> | undefined = undefined;

  /** `using` is a tree to fill, or an equal message without findings, whose decoding is reused. */
  constructor(
    readonly bytes: Buffer,
    readonly peering: Peering,
    readonly dialect: Dialect,
    using?: Field | Message,
  ) {
    this.bgp = using instanceof Message ? this.share(using) : decodeBgp(bytes, this, using);
    this.verdict = strongestVerdict(this.findings);
    if (peering.isRewritten === 'surely' && this.findings.length > 0)
      this.excuse(({ id }) => TABLE_HABITS.includes(id));
    citeTextInUse(this.findings, this.rules, dialect);
    this.decodedFindings = this.findings.length;
  }

  get options(): DialectOptions {
    return this.dialect.options;
  }

  get knownUpdates(): KnownUpdates {
    return this.dialect.updates;
  }

  /** Drops findings that turn out to be nobody's fault, and judges again. */
  excuse(isExcused: (problem: Finding) => boolean): void {
    const kept = this.findings.filter((problem) => !isExcused(problem));
    this.findings.splice(0, this.findings.length, ...kept);
    this.verdict = strongestVerdict(kept);
  }

  /** Marks the message as read from text. What the text leaves out is unknown, and is not the sender's error. */
  takeText(text: FromText): void {
    const { rule: inWords, cut, isPiece } = text;
    this.text = text;
    if (inWords)
      this.excuse(({ id }) => TABLE_HABITS.includes(id) || (!inWords.hasCommunities && MADE_UP.includes(id)));
    if (cut || isPiece) {
      const end = cut ? this.bytes.length : Number.POSITIVE_INFINITY;
      this.excuse((problem) => isDueToCut(problem, end) || (cut !== undefined && SHORT_HEADER.includes(problem.id)));
    }
    const lacksActions = (cut || isPiece) && !this.bgp.update?.extendedCommunities;
    for (const rule of this.rules) {
      rule.written = inWords?.written;
      if (rule.op === 'withdraw' || inWords?.hasCommunities) continue;
      // A text may list an action that it has no word for among the other communities.
      const others = inWords?.actions.some(isOther) ? [] : rule.actions.filter(isOther);
      if (inWords) rule.actions = others.length > 0 ? [...inWords.actions, ...others] : inWords.actions;
      else if (lacksActions) rule.actions = UNSEEN_ACTIONS;
    }
    if (cut)
      this.findings.push(finding('paste.cut', `the log cut this short: ${cut}, and nothing is known of the rest`));
    this.decodedFindings = this.findings.length;
  }

  /** Decodes the kept bytes once more, this time naming every field. */
  fieldTree(): Field {
    const tree = new Field(this.bgp.type, 0, this.bytes.length);
    const again = new Message(this.bytes, this.peering, this.dialect, tree);
    for (const { field } of again.bgp.update?.blocks ?? []) if (field) addPlainWords(field, again.rules);
    return tree;
  }

  decodeOtherFamilies(update: Update): void {
    for (let at = 0; at < update.blocks.length; at++) {
      const block = update.blocks[at];
      const family = this.dialect.family(block.family);
      if (family) {
        block.claimed = true;
        if (block.length > 0) this.decodeBlock(block, family, update);
      } else if (!block.routes) {
        const hint = fsv2Hint(this.bytes, block);
        if (hint) this.findings.push(hint);
      }
    }
  }

  private share({ bgp, rules, otherCommunities }: Message): BgpMessage {
    this.rules = rules;
    this.otherCommunities = otherCommunities;
    return bgp;
  }

  /** Tries the block with and without path ids, and keeps the trial that fits where it can. */
  private decodeByTrial(reader: Reader, { op, field }: RouteBlock, family: FlowFamily): void {
    const { dialect } = this;
    let fitting: RuleSink | undefined;
    const pathIds = infer(this, family.key, false, (pathIds) => {
      const trial = decodeNlri(reader.fork(), family, dialect, { op, pathIds });
      fitting = isReadToEnd(trial) ? trial : undefined;
      return fitting !== undefined;
    });
    if (fitting?.findings.length === 0 && this.rules.length === 0 && !field) this.rules = fitting.rules;
    else decodeNlriBlock(reader, { op, family, pathIds, dialect }, this, field);
  }

  private decodeBlock(block: RouteBlock, family: FlowFamily, update: Update): void {
    const reader = new Reader(this.bytes, block.offset, block.offset + block.length);
    const { op } = block;
    const { dialect } = this;
    const pathIds = this.peering.addPath(block.family);
    const first = this.rules.length;
    if (pathIds === undefined) this.decodeByTrial(reader, block, family);
    else decodeNlriBlock(reader, { op, family, pathIds, dialect }, this, block.field);
    if (op === 'withdraw') return;
    const { actions, others } = decodeActions(this.bytes, update, block.nextHop, dialect, this.findings);
    this.otherCommunities = others;
    const mayHaveMore = family.version === 2 && update.hasAttribute(WIDE_COMMUNITY);
    if (mayHaveMore)
      this.findings.push(finding('fsv2.ordered-actions', 'attribute 34 may hold actions, and is not decoded'));
    const known = mayHaveMore && actions.length === 0 ? UNDECODED_ACTIONS : actions;
    for (let index = first; index < this.rules.length; index++) this.rules[index].actions = known;
  }
}

/** Puts each rule's sentence at the top of its field; it needs the actions, which may come later on the wire. */
export function addPlainWords(block: Field, rules: readonly Rule[], hasActions = true): void {
  const fields = new Map(
    block.children.filter(({ kind }) => kind === 'rule').map((field) => [field.offset + field.length, field]),
  );
  for (const rule of rules.toReversed()) {
    const sentence = new Field(plainWords(rule, hasActions), rule.offset, rule.length);
    sentence.kind = 'sentence';
    fields.get(rule.offset + rule.length)?.children.unshift(sentence);
  }
}
