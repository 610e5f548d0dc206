import type { Site } from '@busway/model';

/**
 * Results by the content that they were computed from. Estates repeat the same expression thousands of times, and hold
 * many copies of a project. They are kept for each site, since its custom functions change what compiles.
 */
export class ContentCache<Result> {
  private readonly bySite = new WeakMap<Site, Map<string, Result>>();

  /** A full cache starts afresh. */
  constructor(private readonly maxEntries: number) {}

  get(site: Site, content: string, compute: () => Result): Result {
    let results = this.bySite.get(site);
    if (!results) this.bySite.set(site, (results = new Map()));
    let result = results.get(content);
    if (result === undefined) {
      result = compute();
      if (results.size >= this.maxEntries) results.clear();
      results.set(content, result);
    }
    return result;
  }
}
