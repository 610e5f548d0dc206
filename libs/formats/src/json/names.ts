import { isNcName } from '@busway/xml';

/** The root's only child stands for a bare array if it has this name. */
export const TOP_LEVEL_ARRAY = 'topLevelArray';

/** A character that an XML name cannot have there is written as `_x0020_`. */
export function toXmlName(property: string): string {
  if (isNcName(property) && !property.includes('_x')) return property;
  const escape = (character: string): string =>
    `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`;
  const fits = (character: string, index: number): boolean =>
    isNcName(index ? `a${character}` : character) && !/^_x([\dA-F]{4}|_)/.test(property.slice(index, index + 6));
  return (
    property.replace(/[^]/g, (character, index: number) => (fits(character, index) ? character : escape(character))) ||
    '_x_'
  );
}

export function toPropertyName(local: string): string {
  if (!local.includes('_x')) return local;
  return local === '_x_'
    ? ''
    : local.replace(/_x([\dA-F]{4})_/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}
