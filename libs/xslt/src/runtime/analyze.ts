import { compileRegex, fail } from '@busway/xquery';
import type { Run } from './run';

export interface Substring {
  readonly text: string;
  /** The match and its groups, or nothing for text between matches. */
  readonly groups: readonly (string | undefined)[];
}

/** Cuts text up for `xsl:analyze-string`. */
export function analyze(run: Run, text: string, pattern: string, flags: string): Substring[] {
  const matches = compileRegex(pattern, flags).use(run.evaluation, text, (regex) => {
    const everywhere = new RegExp(regex, regex.global ? regex.flags : `${regex.flags}g`);
    if (everywhere.test('')) fail('XTDE1150', `The regular expression "${pattern}" matches empty text`);
    return [...text.matchAll(everywhere)];
  });
  const parts: Substring[] = [];
  let done = 0;
  for (const match of matches) {
    parts.push({ text: text.slice(done, match.index), groups: [] }, { text: match[0], groups: match });
    done = match.index + match[0].length;
  }
  parts.push({ text: text.slice(done), groups: [] });
  return parts.filter((part) => part.text !== '');
}
