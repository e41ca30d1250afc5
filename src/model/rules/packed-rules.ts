import type { Action } from '../../flowspec/actions.js';
import type { Rule } from '../../flowspec/rule.js';
import { NumberMap } from '../../structures/number-map.js';
import type { Moment } from '../clock.js';
import { HeldRule } from './held-rule.js';
import type { Origin } from './origin.js';

const CHUNK_RULES = 2048;
/** A chunk also ends when its bytes do. The longest NLRI fits. */
const CHUNK_BYTES = 28 * CHUNK_RULES;

class Chunk {
  length = 0;
  readonly groups = new Int32Array(CHUNK_RULES);
  /** A rule's origin is gone once it has been taken. */
  private readonly origins: (Origin | undefined)[] = new Array(CHUNK_RULES);
  private readonly actions: (readonly Action[])[] = new Array(CHUNK_RULES);
  /** Index, frame and time. */
  private readonly moments = new Float64Array(3 * CHUNK_RULES);
  private readonly nlri = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  private readonly starts = new Uint16Array(CHUNK_RULES + 1);

  hasRoomFor(rule: Rule): boolean {
    return this.length < CHUNK_RULES && this.starts[this.length] + rule.length <= CHUNK_BYTES;
  }

  push(group: number, { bytes, offset, length, actions }: Rule, origin: Origin, { index, frame, time }: Moment): void {
    const { moments, nlri, starts } = this;
    const at = this.length++;
    const start = starts[at];
    for (let octet = 0; octet < length; octet++) nlri[start + octet] = bytes[offset + octet];
    starts[at + 1] = start + length;
    this.groups[at] = group;
    this.origins[at] = origin;
    this.actions[at] = actions;
    moments[3 * at] = index;
    moments[3 * at + 1] = frame;
    moments[3 * at + 2] = time;
  }

  take(at: number): HeldRule | undefined {
    const { moments, starts } = this;
    const origin = this.origins[at];
    if (!origin) return undefined;
    this.origins[at] = undefined;
    const arrival = { frame: moments[3 * at + 1], time: moments[3 * at + 2] };
    const nlri = this.nlri.toString('latin1', starts[at], starts[at + 1]);
    return new HeldRule(nlri, this.actions[at], origin, moments[3 * at], arrival);
  }
}

/**
 * Rules as bytes and numbers, at most one of each overlap group. In an attack on many hosts, most rules have
 * nothing to do with any other; as objects they would keep the garbage collector busy for a third of the time.
 */
export class PackedRules {
  size = 0;
  private readonly places = new NumberMap();
  private readonly chunks = [new Chunk()];

  /** Taken rules leave their room behind. */
  get isMostlyWaste(): boolean {
    return this.size < ((this.chunks.length - 1) * CHUNK_RULES) / 8;
  }

  /** Returns false, and adds nothing, if the group has had a rule. */
  add(group: number, rule: Rule, origin: Origin, moment: Moment): boolean {
    const { chunks } = this;
    if (!chunks[chunks.length - 1].hasRoomFor(rule)) chunks.push(new Chunk());
    const chunk = chunks[chunks.length - 1];
    if (!this.places.add(group, (chunks.length - 1) * CHUNK_RULES + chunk.length)) return false;
    chunk.push(group, rule, origin, moment);
    this.size++;
    return true;
  }

  take(group: number): HeldRule | undefined {
    const place = this.places.get(group);
    const held =
      place === undefined ? undefined : this.chunks[Math.floor(place / CHUNK_RULES)].take(place % CHUNK_RULES);
    if (held) this.size--;
    return held;
  }

  /** The groups that have had a rule, oldest first. */
  *groups(): Generator<number> {
    for (const chunk of this.chunks) yield* chunk.groups.subarray(0, chunk.length);
  }
}
