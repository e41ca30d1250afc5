export function getOrCreate<K, V>(map: Map<K, V>, key: K, create: () => V): V {
  let value = map.get(key);
  if (value === undefined) {
    value = create();
    map.set(key, value);
  }
  return value;
}

/** For lists that mostly have one or two items: pushing onto a full array reserves room for sixteen more. */
export function appended<T>(list: T[] | undefined, item: T): T[] {
  if (list === undefined || list.length === 0) return [item];
  if (list.length === 1) return [list[0], item];
  list.push(item);
  return list;
}

export function groupBy<K, V>(items: Iterable<V>, keyOf: (item: V) => K): Map<K, V[]> {
  const groups = new Map<K, V[]>();
  for (const item of items) {
    const key = keyOf(item);
    groups.set(key, appended(groups.get(key), item));
  }
  return groups;
}

/** Removes and returns the `amount` values that were inserted first. */
export function takeOldest<K, V>(map: Map<K, V>, amount: number): V[] {
  const taken: V[] = [];
  for (const [key, value] of map) {
    if (taken.length >= amount) break;
    map.delete(key);
    taken.push(value);
  }
  return taken;
}

/** The first index in [start, end) at which `holds` is true, given that it stays true from there on. */
export function firstIndexWhere(start: number, end: number, holds: (index: number) => boolean): number {
  let [low, high] = [start, end];
  while (low < high) {
    const middle = low + ((high - low) >> 1);
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
