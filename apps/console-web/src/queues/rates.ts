import type { Item } from '../api/client';
import { formatFigure } from '../ui/format';

export type QueuePoint = Item<'GET /statistics/queues'>['points'][number];

/** Per second. Streams and topics do not count their arrivals, so they have only the change in depth. */
export interface Rates {
  readonly timeMs: number;
  readonly growth: number;
  readonly arriving: number | null;
  readonly leaving: number | null;
}

export function ratesBetween(first: QueuePoint, last: QueuePoint): Rates {
  const seconds = (last.timeMs - first.timeMs) / 1000;
  const growth = (last.waiting + last.active - first.waiting - first.active) / seconds;
  const arriving =
    first.arrived === undefined || last.arrived === undefined
      ? null
      : Math.max(0, last.arrived - first.arrived) / seconds;
  return { timeMs: last.timeMs, growth, arriving, leaving: arriving === null ? null : Math.max(0, arriving - growth) };
}

/** Over the last three intervals. */
export function recentRate(points: readonly QueuePoint[] = []): string {
  if (points.length < 2) return '–';
  const { growth, arriving, leaving } = ratesBetween(points.at(-4) ?? points[0], points.at(-1)!);
  return arriving === null
    ? `${growth > 0 ? '+' : ''}${formatFigure(growth)} net`
    : `${formatFigure(arriving)} in, ${formatFigure(leaving!)} out`;
}
