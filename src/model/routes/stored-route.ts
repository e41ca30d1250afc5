import { type Prefix, prefixText } from '../../net/address.js';
import type { Path } from './path.js';

/**
 * One path to a prefix, read out of its table. It is also the validation of each rule that it makes feasible, which is
 * the usual result, and is put into words only when asked.
 */
export class StoredRoute {
  constructor(
    readonly prefix: Prefix,
    readonly path: Path,
    readonly frame: number,
  ) {}

  get mention(): string {
    const { prefix, path, frame } = this;
    const via = path.originator === path.sender ? '' : `, originator ${path.originator}`;
    return `${prefixText(prefix)} from ${path.sender}${via} (${path.neighbourAs ? `AS ${path.neighbourAs}` : 'local'}, frame ${frame})`;
  }

  get status(): 'feasible' {
    return 'feasible';
  }

  get reason(): string {
    return `clause (b): the best-match route is ${this.mention}`;
  }
}
