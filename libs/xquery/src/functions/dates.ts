import { fail } from '../error';
import type { Evaluation } from '../runtime/evaluation';
import { Decimal } from '../values/decimal';
import { Duration } from '../values/duration';
import { Moment } from '../values/moment';
import { xs } from '../values/types';
import type { Definition } from './signature';

const offsetDuration = (offset: number | undefined): Duration | undefined =>
  offset === undefined ? undefined : Duration.ofSeconds(new Decimal(offset * 60, 0));

export function offsetOf(zone: Duration | undefined): number | undefined {
  const minutes = zone && zone.seconds.toNumber() / 60;
  if (minutes === undefined || (Number.isInteger(minutes) && Math.abs(minutes) <= 840)) return minutes;
  return fail('FODT0003', `${zone} is not a time zone`);
}

function dateTime(date: Moment, time: Moment): Moment {
  const offset = date.offset ?? time.offset;
  if (offset !== (time.offset ?? offset)) fail('FORG0008', 'The date and the time are in different time zones');
  return new Moment(xs.dateTime, date.year, date.month, date.day, time.hour, time.minute, time.second, offset);
}

const dateParts = (type: string): Definition[] => [
  [`year-from-${type}(${type}!) integer`, (value: Moment) => value.writtenYear],
  [`month-from-${type}(${type}!) integer`, (value: Moment) => value.month],
  [`day-from-${type}(${type}!) integer`, (value: Moment) => value.day],
];

const timeParts = (type: string): Definition[] => [
  [`hours-from-${type}(${type}!) integer`, (value: Moment) => value.hour],
  [`minutes-from-${type}(${type}!) integer`, (value: Moment) => value.minute],
  [`seconds-from-${type}(${type}!) decimal`, (value: Moment) => value.second],
];

export const durationParts = (
  name: string,
  parts: readonly (keyof ReturnType<Duration['components']>)[],
): Definition[] =>
  parts.map((part) => [
    `${part}-from-${name}(duration!) ${part === 'seconds' ? 'decimal' : 'integer'}`,
    (value: Duration) => value.components()[part],
  ]);

export const momentTypes = [xs.dateTime, xs.date, xs.time];

export const dateFunctions: readonly Definition[] = [
  ['dateTime(date!, time!) dateTime', dateTime],
  ['implicit-timezone(run) dayTimeDuration', (run: Evaluation) => offsetDuration(run.implicitOffset)],
  ...['dateTime', 'date'].flatMap(dateParts),
  ...['dateTime', 'time'].flatMap(timeParts),
  ...durationParts('duration', ['years', 'months', 'days', 'hours', 'minutes', 'seconds']),
  ...momentTypes.flatMap((type): Definition[] => {
    const { local } = type;
    return [
      [`current-${local}(run) ${local}`, (run: Evaluation) => run.now.as(type)],
      [`timezone-from-${local}(${local}!) dayTimeDuration?`, (value: Moment) => offsetDuration(value.offset)],
      [
        `adjust-${local}-to-timezone(run, ${local}!) ${local}`,
        (run: Evaluation, value: Moment) => value.adjustedTo(run.implicitOffset),
      ],
      [
        `adjust-${local}-to-timezone(${local}!, dayTimeDuration?) ${local}`,
        (value: Moment, zone: Duration | undefined) => value.adjustedTo(offsetOf(zone)),
      ],
    ];
  }),
];
