/** One line of the help. Each of `keys` lists the alternatives for one variant, and `run` is told which was pressed. */
export interface Binding<Target> {
  readonly keys: readonly (readonly string[])[];
  readonly help: string;
  /** What the bottom line of the screen says about it, if anything. */
  hint?(target: Target): Hint | false;
  run(target: Target, variant: number): void;
}

export type Hint = readonly [keys: string, words: string];

/** More steps than any list has rows. */
export const FAR = 2 ** 40;

/** Of a pair of keys, the first goes back and the second goes on. */
export const step = (variant: number): 1 | -1 => (variant === 0 ? -1 : 1);

/** Runs the first binding that has the key. Returns whether there was one. */
export function dispatch<Target>(bindings: readonly Binding<Target>[], target: Target, key: string): boolean {
  for (const binding of bindings) {
    const variant = binding.keys.findIndex((alternatives) => alternatives.includes(key));
    if (variant < 0) continue;
    binding.run(target, variant);
    return true;
  }
  return false;
}

export function hintsOf<Target>(bindings: readonly Binding<Target>[], target: Target): Hint[] {
  return bindings.map((binding) => binding.hint?.(target)).filter((hint) => typeof hint === 'object');
}
