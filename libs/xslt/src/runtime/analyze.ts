import { compileRegex, fail, quote } from '@busway/xquery';
import type { Run } from './run';

export interface Substring {
  readonly text: string;
  /** The match and its groups, or nothing for text between matches. */
  readonly groups: readonly (string | undefined)[];
}

/** Cuts text up for `xsl:analyze-string`. */
export function analyze(run: Run, text: string, pattern: string, flags: string): Substring[] {
  const regex = compileRegex(pattern, flags, true);
  if (regex.matchesEmpty(run.evaluation))
    fail('XTDE1150', `The regular expression ${quote(pattern)} matches empty text`);
  const matches = regex.use(run.evaluation, text, (expression) => [...text.matchAll(expression)]);
  const parts: Substring[] = [];
  let done = 0;
  for (const match of matches) {
    parts.push({ text: text.slice(done, match.index), groups: [] }, { text: match[0], groups: match });
    done = match.index + match[0].length;
  }
  parts.push({ text: text.slice(done), groups: [] });
  return parts.filter((part) => part.text !== '');
}
