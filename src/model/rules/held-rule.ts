import { writeOctets } from '../../base/text.js';
import type { Stamp } from '../../base/time.js';
import type { Action } from '../../flowspec/actions.js';
import { LONG_LENGTH, type Rule } from '../../flowspec/rule.js';
import { decodeNlri } from '../../flowspec/wire/bare-nlri.js';
import { doubtOf, type Written } from '../../flowspec/written.js';
import { hashBytes, hashText } from '../../structures/hash.js';
import type { Moment } from '../clock.js';
import { NO_ROUTES, type Validation, type ValidationHistory } from '../routes/validation.js';
import type { Origin, RuleCaveat } from './origin.js';

export type RuleStatus = 'active' | 'stale' | 'doubtful';

/** What most rules never have, kept apart so that they stay small. */
class Extras {
  key: string | undefined = undefined;
  pathId: number | undefined = undefined;
  part = 0;
  written: Written | undefined = undefined;
  /** The event from which the rule is kept only until End-of-RIB. */
  staleSince: number | undefined = undefined;
  /** Only when the history is kept. */
  ended: Moment | undefined = undefined;
  /** The checks of the addresses that it redirects to, while it is held. */
  redirects: readonly ValidationHistory[] | undefined = undefined;
}

/** One announcement of a rule. It keeps bytes and not the decoded rule, which is several times larger. */
export class HeldRule implements Moment {
  validations: ValidationHistory = NO_ROUTES;
  /** Its number in the `RuleIndex`, while it is in a group. */
  number = 0;
  /** Its place in its table, which a later rule takes over. Other layers keep their own notes by it. */
  slot = 0;
  extras: Extras | undefined = undefined;

  constructor(
    /** The NLRI from its length field on, one character an octet. */
    readonly nlri: string,
    readonly actions: readonly Action[],
    readonly origin: Origin,
    readonly index: number,
    private readonly arrival: Stamp,
  ) {}

  static of(rule: Rule, origin: Origin, index: number, arrival: Stamp): HeldRule {
    const held = new HeldRule(rule.nlri, rule.actions, origin, index, arrival);
    if (rule.written) held.withExtras().written = rule.written;
    if (hasPlainKey(rule)) return held;
    Object.assign(held.withExtras(), { key: ruleKey(rule), pathId: rule.pathId, part: rule.v2?.part ?? 0 });
    return held;
  }

  get frame(): number {
    return this.arrival.frame;
  }

  get time(): number {
    return this.arrival.time;
  }

  get key(): string {
    return this.extras?.key ?? this.nlri;
  }

  get pathId(): number | undefined {
    return this.extras?.pathId;
  }

  /** Which of its NLRI's rules it is. */
  get part(): number {
    return this.extras?.part ?? 0;
  }

  get written(): Written | undefined {
    return this.extras?.written;
  }

  get ended(): Moment | undefined {
    return this.extras?.ended;
  }

  withExtras(): Extras {
    this.extras ??= new Extras();
    return this.extras;
  }

  decode(): Rule {
    const { family, dialect } = this.origin;
    const pathIds = this.pathId !== undefined;
    const start = pathIds ? 4 : 0;
    const bytes = Buffer.allocUnsafe(start + this.nlri.length);
    writeOctets(this.nlri, bytes, start);
    if (this.pathId !== undefined) bytes.writeUInt32BE(this.pathId);
    const rule = decodeNlri(bytes, family, dialect, { pathIds }).rules[this.part];
    rule.actions = this.actions;
    rule.written = this.written;
    return rule;
  }

  caveatAt(index?: number): RuleCaveat | undefined {
    const { doubt, undelivered } = this.origin;
    if (this.written && doubtOf(this.written)) return 'text';
    if (doubt || undelivered.length === 0) return doubt;
    const family = this.origin.family.key;
    const kind = undelivered.find(({ from, caveat }) => from <= this.index && caveat.appliesAt(index, family))?.caveat
      .kind;
    return kind === 'unacknowledged' || kind === 'silent' || kind === 'stale-timer' ? kind : undefined;
  }

  statusAt(index = Number.MAX_SAFE_INTEGER): RuleStatus {
    if (this.caveatAt(index)) return 'doubtful';
    const staleSince = this.extras?.staleSince;
    return staleSince !== undefined && staleSince <= index ? 'stale' : 'active';
  }

  /** The status in a rule table: `held` if the router says that it does not apply the rule. */
  shownStatusAt(index?: number): RuleStatus | 'held' {
    return this.written?.routerSays === undefined ? this.statusAt(index) : 'held';
  }

  /** As it is now, or as it was when the rule ended. */
  get validation(): Validation {
    return this.validationAt();
  }

  validationAt(index = Number.POSITIVE_INFINITY): Validation {
    const { ended } = this;
    return this.validations.at(Math.max(this.index, ended ? Math.min(index, ended.index - 1) : index));
  }

  isHeldAt(index: number): boolean {
    return this.index <= index && index < (this.ended?.index ?? Number.POSITIVE_INFINITY);
  }
}

/** `hashText` of a rule's key. Most keys are just the NLRI, whose bytes are at hand. */
export function keyHash({ bytes, offset, length, nlri }: Rule, key: string): number {
  return key === nlri ? hashBytes(bytes, offset, offset + length) : hashText(key);
}

const hasNeedlessLongLength = ({ v2, bytes, offset }: Rule): boolean =>
  !v2 && bytes[offset] === LONG_LENGTH && bytes[offset + 1] < LONG_LENGTH;

/** Whether `ruleKey` is just the NLRI. */
function hasPlainKey(rule: Rule): boolean {
  for (let at = 0; at < rule.components.length; at++) {
    const component = rule.components[at];
    if (component.form === 'prefix' && component.padding) return false;
  }
  return rule.pathId === undefined && !rule.v2 && !hasNeedlessLongLength(rule);
}

/** What identifies a rule to BGP: its NLRI, apart from the length's form and a prefix's spare bits, and its path id. */
export function ruleKey(rule: Rule): string {
  let key = rule.nlri;
  if (hasPlainKey(rule)) return key;
  for (const component of rule.components) {
    const spare = component.form === 'prefix' ? component.padding : 0;
    const last = component.offset + component.length - 1 - rule.offset;
    if (spare) key = key.slice(0, last) + String.fromCharCode(key.charCodeAt(last) ^ spare) + key.slice(last + 1);
  }
  if (hasNeedlessLongLength(rule)) key = key.slice(1);
  // U+0100 is no octet, so these keys cannot collide with a plain one.
  return rule.pathId === undefined && !rule.v2 ? key : `${rule.pathId}/${rule.v2?.part}\u0100${key}`;
}
