import { exceed, XQueryError } from '@busway/xquery';

const MAX_EXPANDED_LENGTH = 1_000_000;
const MAX_NESTING = 20;
const DECLARATION = /<!--[^]*?-->|<!ENTITY\s+([^\s%]+)\s+(?:"([^"]*)"|'([^']*)'|(?:SYSTEM|PUBLIC)\s)/g;
const REFERENCE = /<!--[^]*?-->|<!\[CDATA\[[^]*?\]\]>|&([^\s&;#]+);/g;

/** Replaces references to the entities that a DOCTYPE declares in place. An external one is never fetched. */
export function expandEntities(text: string): string {
  const doctype = /<!DOCTYPE[^[>]*\[[^]*?\]\s*>/.exec(text);
  if (!doctype) return text;
  const values = new Map<string, string | undefined>();
  for (const [, name, double, single] of doctype[0].matchAll(DECLARATION)) {
    if (name && !values.has(name) && !/^(lt|gt|amp|quot|apos)$/.test(name)) values.set(name, double ?? single);
  }
  let expanded = 0;
  const expand = (part: string, depth: number): string =>
    part.replace(REFERENCE, (whole, name: string) => {
      if (!values.has(name)) return whole;
      const value = values.get(name);
      if (value === undefined) {
        throw new XQueryError('XTSE0165', `The entity ${whole} is in another file, which is never read`, 'unsupported');
      }
      if ((expanded += value.length + 1) > MAX_EXPANDED_LENGTH || depth > MAX_NESTING) {
        exceed(`Entities expand past the limit of ${MAX_EXPANDED_LENGTH} characters or ${MAX_NESTING} levels`);
      }
      return expand(value.includes('<') ? value : value.replaceAll('"', '&quot;').replaceAll("'", '&apos;'), depth + 1);
    });
  const end = doctype.index + doctype[0].length;
  return text.slice(0, end) + expand(text.slice(end), 0);
}
