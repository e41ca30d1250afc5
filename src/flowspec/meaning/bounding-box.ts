import { type Prefix, wordMask } from '../../net/address.js';
import { TOP } from '../../structures/box-tree.js';
import { type Match, portPairs } from './match.js';
import { FIELD, FIELD_COUNT } from './packet-fields.js';
import { highest, lowest } from './value-set.js';

/* A box is stored as (~low, high) for each axis, so that a larger box is higher in every coordinate. */

const SIGN = 1 << 31;

type Point = number[] | Int32Array;

/** Shifts an address word so that signed order is address order. */
export const addressCoordinate = (word: number): number => word ^ SIGN;

export const boxAxes = (addressWords: number): number => 4 * addressWords + 2 * FIELD_COUNT;

const firstAxisOf = (field: number, addressWords: number): number => 4 * addressWords + 2 * field;

/** Where a field's two coordinates are. */
export function axesOfField(field: number, addressWords: number): number[] {
  return [firstAxisOf(field, addressWords), firstAxisOf(field, addressWords) + 1];
}

function putPrefix(point: Point, start: number, prefix: Prefix | undefined, words: number): void {
  for (let index = 0; index < words; index++) {
    const low = prefix ? prefix.address[index] : 0;
    const high = low | ~(prefix ? wordMask(index, prefix.offset, prefix.length) : 0);
    point[start + 2 * index] = ~addressCoordinate(low);
    point[start + 2 * index + 1] = addressCoordinate(high);
  }
}

function putBox<T extends Point>(match: Match, point: T): T {
  const { addressWords } = match;
  putPrefix(point, 0, match.destination, addressWords);
  putPrefix(point, 2 * addressWords, match.source, addressWords);
  for (let field = 0, at = 4 * addressWords; field < FIELD_COUNT; field++) {
    const values = match.values[field];
    point[at++] = values ? ~lowest(values) : TOP;
    point[at++] = values ? highest(values) : TOP;
  }
  return point;
}

/** The box around a match that is not empty. */
export const boundingBox = (match: Match): number[] => putBox(match, [] as number[]);

/**
 * A box that holds another's whenever its match covers the other. `port` may be either port, which a box cannot
 * say. Its axis holds the least that the higher port can be and the most that the lower one can be: both only widen
 * as a match grows.
 */
export function containmentBox<T extends Point>(match: Match, point: T): T {
  putBox(match, point);
  const either = firstAxisOf(FIELD.port, match.addressWords);
  const to = firstAxisOf(FIELD.destinationPort, match.addressWords);
  const from = firstAxisOf(FIELD.sourcePort, match.addressWords);
  for (let at = either; at < from + 2; at++) point[at] = at & 1 ? 0 : ~0xffff;
  for (const { 0: sources, 1: destinations } of portPairs(match)) {
    widen(point, from, lowest(sources), highest(sources));
    widen(point, to, lowest(destinations), highest(destinations));
    const leastHigher = Math.max(lowest(sources), lowest(destinations));
    widen(point, either, leastHigher, Math.min(highest(sources), highest(destinations)));
  }
  return point;
}

function widen(point: Point, at: number, low: number, high: number): void {
  point[at] = Math.max(point[at], ~low);
  point[at + 1] = Math.max(point[at + 1], high);
}
