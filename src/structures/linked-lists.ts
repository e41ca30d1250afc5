/*
 * Circular doubly linked lists of whole numbers, all in one typed array. A number is in at most one list, and a list is
 * known by its first number. `add(EMPTY, 4)` gives 4; `add(4, 9)` gives 4 again, now the list 4, 9; `remove(4, 4)` gives 9.
 */
import { NO_NUMBERS, withRoom } from './int-array.js';

export const EMPTY = -1;

export class LinkedLists {
  /** For each number, the one before it and the one after it. */
  private links = NO_NUMBERS;

  /** Adds at the end, and returns the list. */
  add(list: number, item: number): number {
    const links = withRoom(this.links, 2 * item + 2);
    const first = list === EMPTY ? item : list;
    const last = list === EMPTY ? item : links[2 * list];
    links[2 * item] = last;
    links[2 * item + 1] = first;
    links[2 * last + 1] = links[2 * first] = item;
    this.links = links;
    return first;
  }

  /** Returns the list. */
  remove(list: number, item: number): number {
    const { links } = this;
    const previous = links[2 * item];
    const next = links[2 * item + 1];
    links[2 * previous + 1] = next;
    links[2 * next] = previous;
    return next === item ? EMPTY : list === item ? next : list;
  }

  /** EMPTY after the last. */
  next(list: number, item: number): number {
    const next = this.links[2 * item + 1];
    return next === list ? EMPTY : next;
  }
}
