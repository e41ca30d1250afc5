import { addressCoordinate, boundingBox } from '../../flowspec/meaning/bounding-box.js';
import { isImpliedFragmentTest, type Match } from '../../flowspec/meaning/match.js';
import { FIELD, FIELD_COUNT, FRAGMENT } from '../../flowspec/meaning/packet-fields.js';
import { type Probe, UNKNOWN } from '../../flowspec/meaning/probe.js';
import type { Address } from '../../net/address.js';
import { BoxTree, TOP } from '../../structures/box-tree.js';
import { mapped, type Work } from '../work.js';

const MOST_BOXES = 16;
const BOTTOM = ~TOP;
const SPLIT_FIELDS = [FIELD.protocol, FIELD.port, FIELD.destinationPort, FIELD.sourcePort, FIELD.length];

/** Why lying in a box may not mean matching, as bits. Those below these stand for an unknown value of a FIELD. */
const DOUBT = { unknownAddress: 1 << FIELD_COUNT, laterFragment: 2 << FIELD_COUNT, always: 4 << FIELD_COUNT } as const;

/** A list of scattered ports has a wide box, so it is indexed as one narrow box a range. */
function narrowed(match: Match): Match[] {
  let [widest, ranges] = [0, 1];
  for (const field of SPLIT_FIELDS) {
    const size = (match.values[field]?.length ?? 0) / 2;
    if (size >= ranges && size <= MOST_BOXES) [widest, ranges] = [field, size];
  }
  if (ranges === 1) return [match];
  const values = match.values[widest] ?? [];
  return Array.from({ length: ranges }, (_, at) => ({
    ...match,
    values: match.values.with(widest, values.slice(2 * at, 2 * at + 2)),
  }));
}

/** The doubts that matter to a match's box. */
function doubtsOf({ destination, source, values, tests }: Match): number {
  let doubts: number = destination?.offset || source?.offset || tests ? DOUBT.always : DOUBT.unknownAddress;
  for (const [field, set] of values.entries()) {
    if (set) doubts |= 1 << field;
    if (set && set.length > 2) doubts |= isImpliedFragmentTest(set) ? DOUBT.laterFragment : DOUBT.always;
  }
  return doubts;
}

/** Narrows a list of matches down to those that a packet may satisfy. */
export class MatchIndex {
  /** Two numbers a box: the position of its match, and its doubts. Boxes are in the order of their matches. */
  private readonly facts: Int32Array;
  private readonly testedFields: readonly number[];
  private readonly point: Int32Array;
  /** The boxes of the latest search come first. */
  private readonly found: Int32Array;
  private foundCount = 0;
  private probeDoubts = 0;

  static *of(matches: readonly Match[], addressWords: number): Work<MatchIndex> {
    const parts = matches.flatMap((whole, position) =>
      whole.isEmpty ? [] : narrowed(whole).map((match) => ({ match, position })),
    );
    const tree = new BoxTree(yield* mapped(parts, ({ match }) => boundingBox(match)));
    return new MatchIndex(parts, tree, addressWords);
  }

  private constructor(
    parts: readonly { readonly match: Match; readonly position: number }[],
    private readonly tree: BoxTree,
    private readonly addressWords: number,
  ) {
    this.facts = Int32Array.from(parts.flatMap(({ match, position }) => [position, doubtsOf(match)]));
    this.testedFields = Object.values(FIELD).filter((field) => parts.some(({ match }) => match.values[field]));
    this.found = new Int32Array(2 * parts.length);
    this.point = new Int32Array(4 * addressWords + 2 * FIELD_COUNT).fill(BOTTOM);
  }

  /** Returns how many boxes hold the packet. `boxAt` then gives them in order. One match may have several. */
  search({ destination, source, values }: Probe): number {
    const isLater = (values[FIELD.fragment] & FRAGMENT.later) !== 0;
    this.foundCount = 0;
    this.probeDoubts = DOUBT.always | (isLater ? DOUBT.laterFragment : 0);
    this.placeAddress(destination, 0);
    this.placeAddress(source, 2 * this.addressWords);
    let testsEitherPort = false;
    for (const field of this.testedFields) {
      testsEitherPort ||= field === FIELD.port;
      this.placeValue(field, values[field === FIELD.port ? FIELD.sourcePort : field]);
    }
    this.tree.search(this.point, this.collect);
    if (testsEitherPort && values[FIELD.destinationPort] !== values[FIELD.sourcePort]) {
      this.placeValue(FIELD.port, values[FIELD.destinationPort]);
      this.tree.search(this.point, this.collect);
    }
    if (this.foundCount > 1) this.found.subarray(0, this.foundCount).sort();
    return this.foundCount;
  }

  boxAt(place: number): number {
    return this.found[place];
  }

  positionOf(box: number): number {
    return this.facts[2 * box];
  }

  /** Whether the last packet searched for, which the box holds, needs no further test. */
  proves(box: number): boolean {
    return (this.facts[2 * box + 1] & this.probeDoubts) === 0;
  }

  private placeValue(field: number, value: number): void {
    const axis = 4 * this.addressWords + 2 * field;
    if (value === UNKNOWN) this.probeDoubts |= 1 << field;
    this.point[axis] = value === UNKNOWN ? BOTTOM : ~value;
    this.point[axis + 1] = value === UNKNOWN ? BOTTOM : value;
  }

  private placeAddress(address: Address | undefined, start: number): void {
    if (!address) this.probeDoubts |= DOUBT.unknownAddress;
    for (let word = 0; word < this.addressWords; word++) {
      this.point[start + 2 * word] = address ? ~addressCoordinate(address[word]) : BOTTOM;
      this.point[start + 2 * word + 1] = address ? addressCoordinate(address[word]) : BOTTOM;
    }
  }

  private readonly collect = (box: number): void => {
    this.found[this.foundCount++] = box;
  };
}
