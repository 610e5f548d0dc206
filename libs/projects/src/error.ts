import type { Problem } from '@busway/model';

/** Nothing could be loaded. The message is ready to print. */
export class ProjectError extends Error {}

const MAX_EXCERPT = 160;

// Project files are other people's text, and must not drive the terminal.
const printable = (text: string): string => text.replace(/(?!\n)\p{Cc}/gu, ' ');

/** `file:line:column: message`, then the line itself if the text is known, then what to do. */
export function describeProblem(file: string, problem: Problem, text?: string): string {
  const { line, column, message, remedy } = problem;
  const place = [file, line, line && column].filter(Boolean).join(':');
  const lines = [`${place}: ${message}`];
  const source = line === undefined ? undefined : text?.split(/\r\n?|\n/, line)[line - 1];
  if (source?.trim() && !/password|secret|:\/\/[^/\s]*:[^/\s]*@/i.test(source)) {
    const indent = source.search(/\S/);
    const start = Math.max(Math.min(indent, (column ?? Infinity) - 1), (column ?? 0) - MAX_EXCERPT / 2);
    const margin = `  ${line} | `;
    lines.push(margin + source.slice(start, start + MAX_EXCERPT).trimEnd());
    if (column) lines.push(`${'| '.padStart(margin.length)}${' '.repeat(Math.max(0, column - 1 - start))}^`);
  }
  if (remedy) lines.push(`  ${remedy}`);
  return printable(lines.join('\n'));
}
