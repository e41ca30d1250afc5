import { type Prefix, wordMask } from '../../net/address.js';
import { TOP } from '../../structures/box-tree.js';
import type { Match } from './match.js';
import { FIELD, FIELD_COUNT } from './packet-fields.js';
import { highest, lowest, type ValueSet } from './value-set.js';

/**
 * A box is stored as (~low, high) for each axis, so that a larger box is higher in every coordinate.
 */
const SIGN = 1 << 31;

/** Shifts an address word so that signed order is address order. */
export const addressCoordinate = (word: number): number => word ^ SIGN;

function addPrefix(point: number[], prefix: Prefix | undefined, words: number): void {
  for (let index = 0; index < words; index++) {
    const low = prefix ? prefix.address[index] : 0;
    const high = low | ~(prefix ? wordMask(index, prefix.offset, prefix.length) : 0);
    point.push(~addressCoordinate(low), addressCoordinate(high));
  }
}

/** Where a field's two coordinates are. */
export function axesOfField(field: number, addressWords: number): number[] {
  const first = 4 * addressWords + 2 * field;
  return [first, first + 1];
}

/** The box around a match that is not empty. `portAxes` gives the coordinates for the three port fields. */
export function boundingBox(match: Match, portAxes?: (field: number) => readonly [number, number]): number[] {
  const point: number[] = [];
  addPrefix(point, match.destination, match.addressWords);
  addPrefix(point, match.source, match.addressWords);
  for (let field = 0; field < FIELD_COUNT; field++) {
    const values: ValueSet | undefined = match.values[field];
    if (portAxes && field >= FIELD.port && field <= FIELD.sourcePort) {
      const [low, high] = portAxes(field);
      point.push(~low, high);
    } else if (values) {
      point.push(~lowest(values), highest(values));
    } else {
      point.push(TOP, TOP);
    }
  }
  return point;
}
