import { fail, quote } from '../error';
import { compileRegex, type Regex } from '../regex/regex';
import { checkCount, type Evaluation } from '../runtime/evaluation';
import { TextBuilder } from '../values/text';
import type { Definition } from './signature';

function nonEmptyRegex(run: Evaluation, pattern: string, flags: string | undefined): Regex {
  const regex = compileRegex(pattern, flags, run.loose);
  return regex.matchesEmpty(run)
    ? fail('FORX0003', `The regular expression ${quote(pattern)} matches the empty string`)
    : regex;
}

/** Literal text, and the numbers of groups. */
function readReplacement(replacement: string, groups: number): (string | number)[] {
  return [...replacement.matchAll(/\\([\\$])|\$(\d+)|[^\\$]+|./g)].flatMap(([text, escaped, digits]) => {
    if (text === '\\' || text === '$')
      fail('FORX0004', `In the replacement ${quote(replacement)}, write "\\" as "\\\\" and "$" as "\\$"`);
    if (!digits) return [escaped ?? text];
    let length = digits.length;
    while (length > 1 && Number(digits.slice(0, length)) > Math.max(groups, 9)) length--;
    return [Number(digits.slice(0, length)), digits.slice(length)];
  });
}

function replace(run: Evaluation, text: string, pattern: string, replacement: string, flags?: string): string {
  // OSB projects strip leading zeros with `^0*`, which XQuery refuses.
  const regex = run.loose ? compileRegex(pattern, flags, true) : nonEmptyRegex(run, pattern, flags);
  const parts = readReplacement(replacement, regex.groups);
  return regex.use(run, text, (expression) => {
    const result = new TextBuilder();
    let from = 0;
    for (let match; (match = expression.exec(text)); run.tick()) {
      result.add(text.slice(from, match.index));
      for (const part of parts) result.add(typeof part === 'string' ? part : (match[part] ?? ''));
      from = expression.lastIndex;
      if (!match[0]) expression.lastIndex += text.codePointAt(from)! > 0xffff ? 2 : 1;
    }
    result.add(text.slice(from));
    return result.finish();
  });
}

function tokenize(run: Evaluation, text: string, pattern: string, flags?: string): string[] {
  return nonEmptyRegex(run, pattern, flags).use(run, text, (expression) => {
    const tokens: string[] = [];
    let from = 0;
    for (let match; (match = expression.exec(text)) && match[0]; from = expression.lastIndex) {
      checkCount(tokens.push(text.slice(from, match.index)));
    }
    if (text) tokens.push(text.slice(from));
    return tokens;
  });
}

export const patternFunctions: readonly Definition[] = [
  [
    'matches(run, text, string, [string]) boolean',
    (run: Evaluation, text: string, pattern: string, flags?: string) =>
      compileRegex(pattern, flags, run.loose).test(run, text),
  ],
  ['replace(run, text, string, string, [string]) string', replace],
  ['tokenize(run, text, string, [string]) string*', tokenize],
];
