import type { Exchange } from './exchange';

/**
 * The requests that have no answer yet, in the order of arrival. It is not a `Set`: V8 chains a busy set's discarded
 * tables together with what they held, so that every request would outlive the cheap collections.
 */
export class OpenExchanges {
  size = 0;
  oldest: Exchange | undefined;
  private newest: Exchange | undefined;

  add(exchange: Exchange): void {
    exchange.earlier = this.newest;
    if (this.newest) this.newest.later = exchange;
    else this.oldest = exchange;
    this.newest = exchange;
    this.size++;
  }

  /** Once for each exchange that was added. */
  delete(exchange: Exchange): void {
    const { earlier, later } = exchange;
    if (earlier) earlier.later = later;
    else this.oldest = later;
    if (later) later.earlier = earlier;
    else this.newest = earlier;
    exchange.earlier = exchange.later = undefined;
    this.size--;
  }
}
