import { Reader } from '../base/reader.js';
import type { Action } from '../flowspec/actions.js';
import type { Dialect } from '../flowspec/dialect.js';
import { decodeNlriBlock, LONG_LENGTH, type RuleSink } from '../flowspec/nlri.js';
import type { FlowFamily, Rule } from '../flowspec/rule.js';
import type { Direction, Moment } from './events.js';
import type { OverlapPlace } from './overlap.js';
import type { Watch } from './receiver.js';
import type { Path } from './route-store.js';
import { NO_ROUTES, type Validation } from './validation.js';

/** What many rules of one sender share. */
export interface Origin {
  readonly direction: Direction;
  readonly dialect: Dialect;
  readonly family: FlowFamily;
  readonly rd: string | undefined;
  readonly path: Path;
  /** Why the receiver may not hold these rules although they reached it. */
  readonly doubt: string | undefined;
}

export type RuleStatus = 'active' | 'stale' | 'doubtful';

/** What is known of a rule's past. Only kept when the history is. */
export interface Past {
  ended?: Moment;
  /** Each validation that has been superseded, with the event that did it. */
  validations?: { readonly until: number; readonly validation: Validation }[];
}

/** One announcement of a rule. It keeps bytes and not the decoded rule, which is several times larger. */
export class HeldRule implements Moment {
  readonly index: number;
  readonly frame: number;
  readonly time: number;
  /** The NLRI from its length field on, one character an octet. */
  readonly nlri: string;
  readonly pathId: number | undefined;
  readonly part: number;
  validation: Validation = NO_ROUTES;
  /** The event from which it is kept only until End-of-RIB. */
  staleSince: number | undefined;
  place: OverlapPlace | undefined;
  watch: Watch | undefined;
  past: Past | undefined;

  constructor(
    rule: Rule,
    readonly actions: readonly Action[],
    readonly origin: Origin,
    arrival: Moment,
  ) {
    this.index = arrival.index;
    this.frame = arrival.frame;
    this.time = arrival.time;
    this.nlri = nlriOf(rule);
    this.pathId = rule.pathId;
    this.part = rule.v2?.part ?? 0;
  }

  decode(): Rule {
    const { family, dialect } = this.origin;
    const sink: RuleSink = { rules: [], findings: [] };
    const pathIds = this.pathId !== undefined;
    const bytes = Buffer.from(pathIds ? `\0\0\0\0${this.nlri}` : this.nlri, 'latin1');
    if (this.pathId !== undefined) bytes.writeUInt32BE(this.pathId);
    decodeNlriBlock(new Reader(bytes), { op: 'announce', family, pathIds, dialect }, sink);
    const rule = sink.rules[this.part];
    rule.actions = this.actions;
    return rule;
  }

  statusAt(index = Number.POSITIVE_INFINITY): RuleStatus {
    if (this.origin.doubt) return 'doubtful';
    return this.staleSince !== undefined && this.staleSince <= index ? 'stale' : 'active';
  }

  validationAt(index = Number.POSITIVE_INFINITY): Validation {
    return this.past?.validations?.find(({ until }) => until > index)?.validation ?? this.validation;
  }

  isHeldAt(index: number): boolean {
    return this.index <= index && index < (this.past?.ended?.index ?? Number.POSITIVE_INFINITY);
  }
}

export function nlriOf({ bytes, offset, length }: Rule): string {
  return bytes.toString('latin1', offset, offset + length);
}

/** What identifies a rule to BGP: its NLRI, apart from the length's form and a prefix's spare bits, and its path id. */
export function ruleKey(rule: Rule, nlri: string): string {
  let key = nlri;
  for (const component of rule.components) {
    if (component.form !== 'prefix' || component.prefix.offset > 0) continue;
    const last = component.offset + component.length - 1;
    const kept = rule.bytes[last] & (0xff << (-component.prefix.length & 7));
    if (kept !== rule.bytes[last])
      key = key.slice(0, last - rule.offset) + String.fromCharCode(kept) + key.slice(last - rule.offset + 1);
  }
  if (!rule.v2 && key.charCodeAt(0) === LONG_LENGTH && key.charCodeAt(1) < LONG_LENGTH) key = key.slice(1);
  // U+0100 is no octet, so these keys cannot collide with a plain one.
  return rule.pathId === undefined && !rule.v2 ? key : `${rule.pathId}/${rule.v2?.part}\u0100${key}`;
}
