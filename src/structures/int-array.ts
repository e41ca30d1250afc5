/*
 * A dynamic array of 32-bit integers, which grows fourfold. `withRoom` of 8 numbers and a length of 9 returns a copy
 * that has room for 32. With a length of 8 or less it returns the same array. Pages that are never written cost nothing.
 */

export function withRoom(numbers: Int32Array, length: number): Int32Array {
  if (length <= numbers.length) return numbers;
  const grown = new Int32Array(Math.max(length, 4 * numbers.length));
  grown.set(numbers);
  return grown;
}

export const NO_NUMBERS: Int32Array = new Int32Array(0);
