import { statuses } from '@busway/model';
import type { MigrationReport } from './report';

export interface Table {
  readonly title: string;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly (string | number)[])[];
}

const some = (names: readonly string[]): string =>
  names.length > 1 ? `${names[0]} and ${names.length - 1} more` : names[0];

/** The report's tables that have rows, for the terminal and the HTML page alike. */
export function tablesOf({ projects, blockers, missing, unused, outsideSystems }: MigrationReport): Table[] {
  const tables: Table[] = [
    {
      title: 'Projects',
      columns: ['Project', 'Proxies', 'Proxies ready', ...statuses],
      rows: projects.map(({ name, proxies, proxiesReady, resources }) => [
        name,
        proxies,
        proxiesReady,
        ...statuses.map((status) => resources[status]),
      ]),
    },
    {
      title: 'What stands in the way',
      columns: ['Proxies', 'Status', 'Cause', 'Where'],
      rows: blockers.map(({ proxies, status, message, files }) => [proxies, status, message, some(files)]),
    },
    {
      title: 'Missing resources',
      columns: ['Kind', 'Ref', 'Used by'],
      rows: missing.map(({ kind, ref, usedBy }) => [kind, ref, some(usedBy)]),
    },
    {
      title: 'Outside systems',
      columns: ['System', 'Used by'],
      rows: outsideSystems.map(({ system, services }) => [system, some(services)]),
    },
    {
      title: 'Resources that nothing names',
      columns: ['Kind', 'Ref'],
      rows: unused.map(({ kind, ref }) => [kind, ref]),
    },
  ];
  return tables.filter(({ rows }) => rows.length);
}

const MAX_COLUMN_WIDTH = 90;

/** A project's text cannot move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, ' ');
}

export function tableAsText({ title, columns, rows }: Table, maxRows: number): string {
  const shown = [columns, ...rows.slice(0, maxRows)].map((row) =>
    row.map((cell) => printable(String(cell)).replace(/\s+/g, ' ')),
  );
  const widths = columns.map((_, index) =>
    Math.min(
      MAX_COLUMN_WIDTH,
      shown.reduce((width, row) => Math.max(width, row[index].length), 0),
    ),
  );
  const lines = shown.map((row) =>
    row
      .map((cell, index) =>
        typeof rows[0][index] === 'number' ? cell.padStart(widths[index]) : cell.padEnd(widths[index]),
      )
      .join('  ')
      .trimEnd(),
  );
  if (rows.length > maxRows) lines.push(`… and ${rows.length - maxRows} more; --all shows them`);
  return `${title}\n${lines.map((line) => `  ${line}`).join('\n')}\n`;
}
