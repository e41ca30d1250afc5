/** A set of integers as sorted, disjoint, non-adjacent closed ranges: `[low, high, low, high, ...]`. */
export type ValueSet = readonly number[];

export const EMPTY: ValueSet = [];

function append(ranges: number[], low: number, high: number): void {
  const last = ranges.length - 1;
  if (last > 0 && low <= ranges[last] + 1) ranges[last] = Math.max(ranges[last], high);
  else ranges.push(low, high);
}

export function setOf(...values: number[]): ValueSet {
  return unionOf(values.map((value) => [value, value]));
}

export function setWhere(domain: ValueSet, belongs: (value: number) => boolean): ValueSet {
  const ranges: number[] = [];
  for (let index = 0; index < domain.length; index += 2) {
    for (let value = domain[index]; value <= domain[index + 1]; value++)
      if (belongs(value)) append(ranges, value, value);
  }
  return ranges;
}

export function unionOf(sets: readonly ValueSet[]): ValueSet {
  if (sets.length === 1) return sets[0];
  const pieces: [number, number][] = [];
  for (const set of sets) for (let index = 0; index < set.length; index += 2) pieces.push([set[index], set[index + 1]]);
  const ranges: number[] = [];
  for (const [low, high] of pieces.sort((a, b) => a[0] - b[0])) append(ranges, low, high);
  return ranges;
}

export function intersect(a: ValueSet, b: ValueSet): ValueSet {
  if (isSubset(a, b)) return a;
  if (a.length === 2 && b.length === 2)
    return a[0] > b[1] || b[0] > a[1] ? EMPTY : [Math.max(a[0], b[0]), Math.min(a[1], b[1])];
  const ranges: number[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    const low = Math.max(a[i], b[j]);
    const high = Math.min(a[i + 1], b[j + 1]);
    if (low <= high) ranges.push(low, high);
    if (a[i + 1] < b[j + 1]) i += 2;
    else j += 2;
  }
  return ranges;
}

export function without(set: ValueSet, taken: ValueSet): ValueSet {
  const gaps = [-1, ...taken, Number.POSITIVE_INFINITY].map((edge, at) => edge + (at % 2 === 0 ? 1 : -1));
  return intersect(set, taken[0] === 0 ? gaps.slice(2) : gaps);
}

export function isSubset(inner: ValueSet, outer: ValueSet): boolean {
  if (inner.length === 2 && outer.length === 2) return outer[0] <= inner[0] && inner[1] <= outer[1];
  for (let i = 0, j = 0; i < inner.length; i += 2) {
    while (j < outer.length && outer[j + 1] < inner[i]) j += 2;
    if (j >= outer.length || outer[j] > inner[i] || outer[j + 1] < inner[i + 1]) return false;
  }
  return true;
}

export function contains(set: ValueSet, value: number): boolean {
  let low = 0;
  let high = set.length >> 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (value > set[2 * middle + 1]) low = middle + 1;
    else if (value < set[2 * middle]) high = middle;
    else return true;
  }
  return false;
}

export const lowest = (set: ValueSet): number => set[0];
export const highest = (set: ValueSet): number => set[set.length - 1];
