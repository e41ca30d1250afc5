const PAGE_BITS = 14;
const IN_PAGE = (1 << PAGE_BITS) - 1;

/** A list that grows without being copied, which for a million items would keep a key press waiting. */
export class PagedList<T> {
  length = 0;
  private readonly pages: T[][] = [];

  get(index: number): T {
    return this.pages[index >> PAGE_BITS][index & IN_PAGE];
  }

  set(index: number, item: T): void {
    this.pages[index >> PAGE_BITS][index & IN_PAGE] = item;
  }

  /** Returns the item's index. */
  push(item: T): number {
    if ((this.length & IN_PAGE) === 0) this.pages.push([]);
    this.pages[this.length >> PAGE_BITS].push(item);
    return this.length++;
  }
}
