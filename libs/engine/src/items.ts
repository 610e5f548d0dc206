import { castText, type Duration, isNode, type Item, xs } from '@busway/xquery';

/** The same value, sharing no node with the first. */
export const copyOf = (item: Item): Item => (isNode(item) ? item.copy() : item);

/** Throws unless the text is an `xs:dayTimeDuration`. */
export function durationMs(text: string): number {
  return (castText(text, xs.dayTimeDuration) as Duration).seconds.toNumber() * 1000;
}
