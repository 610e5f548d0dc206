import { fail, quote } from '../error';
import { parseOffset } from '../values/moment';

const formats = new Map<string, Intl.DateTimeFormat>();

/** What a zone is called at an instant, in English. */
export function zoneName(zone: string, ms: number, style: 'short' | 'long' | 'longOffset'): string {
  const key = `${style} ${zone}`;
  let format = formats.get(key);
  if (!format) {
    try {
      format = new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: style, year: 'numeric' });
    } catch {
      fail(
        'FODT0003',
        `${quote(zone)} is not a time zone. Use a name such as Europe/Paris or an offset such as +01:00`,
      );
    }
    formats.set(key, format);
  }
  return format.formatToParts(ms).find(({ type }) => type === 'timeZoneName')!.value;
}

/** Zones change their offset only on a quarter of an hour. */
const STABLE_MS = 900_000;
let last = { zone: '', period: NaN, offset: 0 };

/** Minutes east of UTC, for an IANA name or an offset such as `+01:00`. */
export function offsetAt(zone: string | undefined, ms: number): number {
  if (zone === undefined || zone === 'UTC') return 0;
  const period = Math.floor(ms / STABLE_MS);
  if (last.zone !== zone || last.period !== period) {
    last = {
      zone,
      period,
      offset: parseOffset(zone) ?? parseOffset(zoneName(zone, ms, 'longOffset').slice(3, 9)) ?? 0,
    };
  }
  return last.offset;
}
