import { fail, quote } from '../error';
import { compileRegex, type Regex } from '../regex/regex';
import { checkCount, checkLength, type Evaluation } from '../runtime/evaluation';
import type { Definition } from './signature';

function nonEmptyRegex(run: Evaluation, pattern: string, flags: string | undefined): Regex {
  const regex = compileRegex(pattern, flags, run.loose);
  return regex.matchesEmpty(run)
    ? fail('FORX0003', `The regular expression ${quote(pattern)} matches the empty string`)
    : regex;
}

/** In JavaScript's notation, where a group's number has exactly two digits. */
function translateReplacement(replacement: string, groups: number): string {
  return replacement.replace(/\\([\\$])|\$(\d+)|[\\$]/g, (_, escaped?: string, digits?: string) => {
    if (escaped) return escaped === '$' ? '$$' : escaped;
    if (!digits)
      return fail('FORX0004', `In the replacement ${quote(replacement)}, write "\\" as "\\\\" and "$" as "\\$"`);
    let length = digits.length;
    while (length > 1 && Number(digits.slice(0, length)) > Math.min(Math.max(groups, 9), 99)) length--;
    const group = Number(digits.slice(0, length));
    return (group === 0 ? '$&' : group > groups ? '' : `$${String(group).padStart(2, '0')}`) + digits.slice(length);
  });
}

function replace(run: Evaluation, text: string, pattern: string, replacement: string, flags?: string): string {
  // OSB projects strip leading zeros with `^0*`, which XQuery refuses.
  const regex = run.loose ? compileRegex(pattern, flags, true) : nonEmptyRegex(run, pattern, flags);
  const translated = translateReplacement(replacement, regex.groups);
  const result = regex.use(run, text, (expression) => text.replace(expression, translated));
  checkLength(result.length);
  return result;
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
