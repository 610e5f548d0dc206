import type { BusinessService, Endpoint } from '@busway/model';

/**
 * The order in which one call and its retries try the endpoints. `turn` counts the service's calls, and `random` gives
 * a number from 0 up to 1.
 */
export function planEndpoints(
  endpoints: readonly Endpoint[],
  balancing: BusinessService['loadBalancing'],
  turn: number,
  random: () => number = Math.random,
): string[] {
  if (balancing === 'none' || endpoints.length < 2) return endpoints.map(({ uri }) => uri);
  if (balancing === 'round-robin') return endpoints.map((_, i) => endpoints[(turn + i) % endpoints.length].uri);
  // Sorting by u^(1/weight) draws without replacement, in proportion to the weights. Weight 0 comes last.
  const rank = (weight: number): number => (weight > 0 ? random() ** (1 / weight) : -random());
  return endpoints
    .map(({ uri, weight }) => ({ uri, rank: rank(balancing === 'random' ? 1 : weight) }))
    .sort((a, b) => b.rank - a.rank)
    .map(({ uri }) => uri);
}
