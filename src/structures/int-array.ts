/** The same numbers with room for at least `length`. */
export function withRoom(numbers: Int32Array, length: number): Int32Array {
  if (length <= numbers.length) return numbers;
  const grown = new Int32Array(Math.max(length, 2 * numbers.length));
  grown.set(numbers);
  return grown;
}

export const NO_NUMBERS: Int32Array = new Int32Array(0);
