import { joinItems } from '../runtime/result';
import { compileSource } from './expression';
import { convert, type Env, type Value } from './value';

/** XSLT 1.0 takes the first item, and 2.0 joins them all. */
export function asText(value: Value, { program, tag }: Env, separator?: string): string {
  const isList = value.type === 'nodes' || value.type === 'items';
  if (!isList || (tag.isVersion1 && separator === undefined)) return convert(value, 'string', program);
  return program.call(joinItems, value.code, separator ?? `' '`);
}

/** Code for an attribute value template, in which braces enclose expressions. */
export function compileValueTemplate(text: string, attribute: string, env: Env): string {
  const parts: string[] = [];
  for (const match of text.matchAll(/\{\{|\}\}|\{((?:[^}'"]|'[^']*'|"[^"]*")*)\}|[^{}]+|[^]/g)) {
    const [token, expression] = match;
    if (expression !== undefined)
      parts.push(asText(compileSource({ text: expression, attribute, offset: match.index + 1 }, env), env));
    else if (token === '{' || token === '}') env.tag.fail('XTSE0350', `"${attribute}" has an unmatched "${token}"`);
    else parts.push(env.program.use(token === '{{' || token === '}}' ? token[0] : token));
  }
  return `(${parts.join('+') || `''`})`;
}

/** The value template in an attribute of the current instruction, if it is there. */
export function optionalText(attribute: string, env: Env): string | undefined {
  const text = env.tag.get(attribute);
  return text === undefined ? undefined : compileValueTemplate(text, attribute, env);
}

export function requiredText(attribute: string, env: Env): string {
  return compileValueTemplate(env.tag.required(attribute), attribute, env);
}
